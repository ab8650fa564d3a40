"""Linkages without dimensions: chains, inversions and curve types. See docs/topology-studies.md."""

from mechgraph.topology.chain import Chain
from mechgraph.topology.dimensions import random_mechanism
from mechgraph.topology.enumeration import assur_groups, chains, count, curve_types, inversions
from mechgraph.topology.graphs import from_graph6, from_networkx, to_graph6, to_networkx
from mechgraph.topology.matching import automorphisms, isomorphism, orbits
from mechgraph.topology.names import name_of, named
from mechgraph.topology.rooted import CurveType, Inversion
from mechgraph.topology.structure import assur_decomposition, rigid_subchains

__all__ = [
    "Chain",
    "CurveType",
    "Inversion",
    "assur_decomposition",
    "assur_groups",
    "automorphisms",
    "chains",
    "count",
    "curve_types",
    "from_graph6",
    "from_networkx",
    "inversions",
    "isomorphism",
    "name_of",
    "named",
    "orbits",
    "random_mechanism",
    "rigid_subchains",
    "to_graph6",
    "to_networkx",
]
