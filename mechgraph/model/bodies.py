"""Rigid bodies: links that are pinned so that they can only move as one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from mechgraph.model.checks import GROUND
from mechgraph.model.mechanism import Mechanism, guided
from mechgraph.model.records import Input

SAME_PLACE = 1e-12  # of the mechanism's size


@dataclass(frozen=True)
class Bodies:
    """A mechanism's links, grouped into bodies. Body 0 is the ground."""

    links: Sequence[Sequence[str]]
    points: Sequence[Sequence[str]]

    @cached_property
    def names(self) -> list[str]:
        """Each body goes by the name of its first link."""
        return [links[0] for links in self.links]

    @cached_property
    def of_link(self) -> dict[str, int]:
        return {link: body for body, links in enumerate(self.links) for link in links}

    @cached_property
    def at_point(self) -> dict[str, list[int]]:
        held: dict[str, list[int]] = {}
        for body, points in enumerate(self.points):
            for point in points:
                held.setdefault(point, []).append(body)
        return held


def places(m: Mechanism) -> dict[str, complex]:
    """Return the points as complex numbers."""
    return {name: complex(x, y) for name, (x, y) in m.points.items()}


def directions(m: Mechanism) -> dict[str, complex]:
    """Return each slider's and slot's direction as a complex number of length 1."""
    ways = {name: complex(*joint.direction) for name, joint in guided(m).items()}
    return {name: way / abs(way) for name, way in ways.items()}


def size(m: Mechanism) -> float:
    """Return twice the greatest distance of a point from their mean, or 1 if they all coincide."""
    z = places(m).values()
    centre = sum(z) / len(z)
    return 2 * max(abs(p - centre) for p in z) or 1.0


def displacement(m: Mechanism, name: str) -> dict[str, float]:
    """Write a link's turn, a travel or a named input as a sum over links, sliders and slots."""
    for i in m.inputs:
        if isinstance(i, Input) and i.name == name:
            return {i.link: 1.0, i.against: -1.0}
    if name == GROUND:
        return {}
    return {name: 1.0, GROUND: -1.0} if name in m.links else {name: 1.0}


def bodies(m: Mechanism, welds: Iterable[tuple[str, str]] = ()) -> Bodies:
    """Merge links that share two points, triangles of links, and `welds`, until none is left."""
    z, gap = places(m), SAME_PLACE * size(m)
    order = {link: i for i, link in enumerate(dict.fromkeys([GROUND, *m.links]))}
    members = {link: [link] for link in order}
    points = {link: dict.fromkeys(m.links[link]) for link in order}
    held: dict[str, set[str]] = {point: set() for point in m.points}
    for link in order:
        for point in points[link]:
            held[point].add(link)

    def merge(*group: str) -> str:
        first, *rest = sorted(set(group), key=order.__getitem__)
        for other in rest:
            members[first] += members.pop(other)
            for point in points.pop(other):
                points[first][point] = None
                held[point] = held[point] - {other} | {first}
        return first

    def rigid_with(a: str) -> tuple[str, ...]:
        pin: dict[str, str] = {}
        for p in points[a]:
            for b in held[p]:
                if b != a and abs(z[pin.setdefault(b, p)] - z[p]) > gap:
                    return (b,)
        for b, p in pin.items():
            for r in points[b]:
                if abs(z[r] - z[p]) > gap:
                    for c in held[r]:
                        q = pin.get(c, p)
                        if abs(z[q] - z[p]) > gap and abs(z[q] - z[r]) > gap:
                            return b, c
        return ()

    for weld in welds:
        merge(*(body for body, links in members.items() if set(weld) & set(links)))
    for link in order:
        while link in members and (others := rigid_with(link)):
            link = merge(link, *others)
    groups = [sorted(links, key=order.__getitem__) for links in members.values()]
    return Bodies(groups, [list(dict.fromkeys(p for k in g for p in m.links[k])) for g in groups])
