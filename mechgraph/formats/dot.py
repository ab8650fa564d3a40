"""The typed graph in Graphviz's DOT language."""

from mechgraph.model.checks import GROUND
from mechgraph.model.mechanism import Mechanism, owners

_SHAPES = {
    "link": "box",
    "pin": "ellipse",
    "slider": "diamond",
    "slot": "hexagon",
    "coupling": "octagon",
}


def to_dot(m: Mechanism) -> str:
    """Return the graph of links and joints, grouped by part. Names are escaped labels."""
    import pydot

    graph, dot = m.graph, pydot.Dot("mechanism", graph_type="graph")
    ids = {node: f"n{i}" for i, node in enumerate(graph)}
    part_of, groups = owners(m), dict[str, pydot.Graph]()
    for part in dict.fromkeys(part_of.values()):
        groups[part] = group = pydot.Subgraph(f"cluster_{len(groups)}", label=_quoted(part))
        dot.add_subgraph(group)
    for node, data in graph.nodes(data=True):
        kind, label = data["kind"], _quoted(data["name"])
        style = "filled" if node == GROUND else "solid"
        # A joint goes with its part if all that it joins does.
        parts = {part_of.get(k) for k in ([node] if kind == "link" else graph[node])}
        home = groups.get(parts.pop() or "", dot) if len(parts) == 1 else dot
        home.add_node(
            pydot.Node(ids[node], label=label, kind=kind, shape=_SHAPES[kind], style=style)
        )
    for a, b, data in graph.edges(data=True):
        edge = pydot.Edge(ids[a], ids[b])
        if label := f"{data['ratio']:g}" if "ratio" in data else data.get("role"):
            edge.set("label", _quoted(label))
        dot.add_edge(edge)
    return dot.to_string()


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'
