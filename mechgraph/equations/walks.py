"""Walks through a mechanism's graph: its loops, and the way from the ground to each point.

Every form of the loop equations is a sum over the strides of these walks.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from mechgraph.model.bodies import Bodies
from mechgraph.model.mechanism import Mechanism


class Stride(NamedTuple):
    """From one point to another across a body; None stands for the origin."""

    body: int
    start: str | None
    end: str


class Shift(NamedTuple):
    """Along a slider or slot, forwards (+1) or backwards (-1)."""

    joint: str
    sign: int


class _Edge(NamedTuple):
    """A body's hold on a point: fixed, or through the slider or slot `joint`."""

    body: int
    point: str
    joint: str | None = None


Walk = list[Stride | Shift]
_Node = int | str  # a body or a point


@dataclass(frozen=True)
class Walks:
    """A short basis of loops, and a spanning tree that leads to every point."""

    loops: list[Walk]
    _parent: dict[_Node, _Edge]

    def to(self, point: str) -> Walk:
        """Return the walk from the origin, across the ground, to `point`."""
        edges: list[_Edge] = []
        node: _Node = point
        while node != 0:
            edges.append(self._parent[node])
            node = _across(edges[-1], node)
        return _walk(edges[::-1], None)


def walks(m: Mechanism, rigid: Bodies) -> Walks:
    """Search outwards from the ground; each edge left over closes the shortest loop it can."""
    edges = [_Edge(body, p) for body, points in enumerate(rigid.points) for p in points]
    edges += [_Edge(rigid.of_link[s.guide], m.links[s.link][0], k) for k, s in m.sliders.items()]
    edges += [_Edge(rigid.of_link[s.guide], s.point, k) for k, s in m.slots.items()]
    around: dict[_Node, list[_Edge]] = {}
    for edge in edges:
        around.setdefault(edge.body, []).append(edge)
        around.setdefault(edge.point, []).append(edge)

    parent: dict[_Node, _Edge] = {}
    used: dict[_Node, list[_Edge]] = {0: []}
    loops = []
    queue: list[_Node] = [0]
    for node in queue:
        for edge in around[node]:
            if edge in used[node]:
                continue
            other = _across(edge, node)
            if other in used:
                loop = [*_shortest(used, edge.body, edge.point), edge]
                first = min(range(0, len(loop), 2), key=lambda i: loop[i].body)
                loop = loop[first:] + loop[:first]
                loops.append(_walk(loop, loop[-1].point))
            else:
                parent[other], used[other] = edge, []
                queue.append(other)
            used[node].append(edge)
            used[other].append(edge)
    return Walks(loops, parent)


def _across(edge: _Edge, node: _Node) -> _Node:
    return edge.point if node == edge.body else edge.body


def _shortest(around: dict[_Node, list[_Edge]], start: _Node, end: _Node) -> list[_Edge]:
    toward: dict[_Node, _Edge | None] = {end: None}
    queue = deque([end])
    while start not in toward:
        node = queue.popleft()
        for edge in around[node]:
            if (other := _across(edge, node)) not in toward:
                toward[other] = edge
                queue.append(other)
    path = []
    while step := toward[start]:
        path.append(step)
        start = _across(step, start)
    return path


def _walk(edges: list[_Edge], point: str | None) -> Walk:
    """Follow edges that lead in turn out of a body and into the next, starting at `point`."""
    walk: Walk = []
    for i, edge in enumerate(edges):
        leaving = i % 2 == 0
        if leaving and edge.point != point:
            walk.append(Stride(edge.body, point, edge.point))
        if edge.joint is not None:
            walk.append(Shift(edge.joint, 1 if leaving else -1))
        point = edge.point
    return walk
