"""Maps between the links of like topologies. A ground and a coupler map to their own kind."""

from collections.abc import Iterator

from mechgraph.topology.chain import fingerprint, incidence
from mechgraph.topology.rooted import Topology, parts


def isomorphism(source: Topology, target: Topology) -> tuple[int, ...] | None:
    """Return the link of `target` that each link of `source` maps to, or None if they differ."""
    return next(_maps(source, target)) if _key(source) == _key(target) else None


def automorphisms(topology: Topology) -> Iterator[tuple[int, ...]]:
    """Yield each permutation of the links that keeps every joint.

    Examples
    --------
    >>> from mechgraph.topology import named
    >>> len(list(automorphisms(named("four-bar"))))
    8
    """
    parts(topology)
    return _maps(topology, topology)


def orbits(topology: Topology) -> list[tuple[int, ...]]:
    """Return the classes of links that automorphisms exchange. A chain has an inversion for each.

    Examples
    --------
    >>> from mechgraph.topology import named
    >>> orbits(named("stephenson"))
    [(0, 2), (1, 3), (4, 5)]
    """
    chain, *roots = parts(topology)
    classes: dict[str, list[int]] = {}
    for link in range(chain.links):
        key = str(link) if link in roots else fingerprint(chain, [*roots, link])
        classes.setdefault(key, []).append(link)
    return [tuple(links) for links in classes.values()]


def _key(topology: Topology) -> str:
    chain, *roots = parts(topology)
    return fingerprint(chain, roots)


def _maps(source: Topology, target: Topology) -> Iterator[tuple[int, ...]]:
    import networkx as nx

    graphs = []
    for chain, *roots in (parts(source), parts(target)):
        neighbours, colours = incidence(chain, roots)
        graphs.append(nx.Graph(dict(enumerate(neighbours))))
        nx.set_node_attributes(graphs[-1], dict(enumerate(colours)), "colour")
    seen = set()  # maps that differ only in two like joints are one map of the links
    for image in nx.vf2pp_all_isomorphisms(*graphs, node_label="colour"):
        if (links := tuple(image[link] for link in range(chain.links))) not in seen:
            seen.add(links)
            yield links
