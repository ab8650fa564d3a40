"""The typed graph in Graphviz's DOT language."""

from mechgraph.model.checks import GROUND
from mechgraph.model.mechanism import Mechanism

_SHAPES = {
    "link": "box",
    "pin": "ellipse",
    "slider": "diamond",
    "slot": "hexagon",
    "coupling": "octagon",
}


def to_dot(m: Mechanism) -> str:
    """Return the graph of links and joints. Names go only into labels, and are escaped."""
    import pydot

    graph, dot = m.graph, pydot.Dot("mechanism", graph_type="graph")
    ids = {node: f"n{i}" for i, node in enumerate(graph)}
    for node, data in graph.nodes(data=True):
        style = {"style": "filled"} if node == GROUND else {}
        kind, label = data["kind"], _quoted(data["name"])
        dot.add_node(pydot.Node(ids[node], label=label, kind=kind, shape=_SHAPES[kind], **style))
    for a, b, data in graph.edges(data=True):
        label = f"{data['ratio']:g}" if "ratio" in data else data.get("role")
        dot.add_edge(pydot.Edge(ids[a], ids[b], **({"label": _quoted(label)} if label else {})))
    return dot.to_string()


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'
