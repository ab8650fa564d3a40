"""Dress a solution as a `Mechanism` in the original's names, and say what kind of cognate it is."""

from dataclasses import replace

from mechgraph.cognate.results import Cognate
from mechgraph.cognate.skeleton import Skeleton
from mechgraph.cognate.solve import Solution, movable
from mechgraph.model.bodies import places
from mechgraph.model.checks import GROUND
from mechgraph.model.mechanism import Mechanism
from mechgraph.model.records import Input, Part
from mechgraph.model.values import Pair, Table


def cognate(sk: Skeleton, solution: Solution, original: bool = False) -> Cognate:
    """Return the cognate that `solution` describes; the `original` keeps its idle links."""
    m, rigid, turns = sk.mechanism, sk.bodies, solution.permutation
    rotation_of = {
        link: link if turns[body] == body else rigid.names[turns[body]]
        for link, body in rigid.of_link.items()
        if link != GROUND
    }
    timed = _timed(sk, turns)
    if original:
        mechanism = m if m.inputs else m.replace(inputs=[_drive(sk, turns, timed)[0]])
        rotation_of |= {link: link for link in sk.idle}
    else:
        mechanism = _mechanism(sk, solution, timed)
    moves = dict(zip(sk.sites, movable(solution))) if len(solution.free) else {}
    holding = [set(rigid.at_point[p]) for p in sk.tracers]
    return Cognate(
        mechanism,
        rotation_of=Table(rotation_of),
        free_points=len(solution.free),
        movable=tuple(p for p in mechanism.points if moves.get(sk.site_of[p])),
        coupler_cognate=bool(holding) and all(on & {turns[b] for b in on} for on in holding),
        timed_inputs=tuple(timed),
        error=solution.error,
        original=m,
        function=sk.function or None,
    )


def _timed(sk: Skeleton, turns: tuple[int, ...]) -> dict[str, str | Input]:
    """Map each way to drive the original to the cognate's joint that keeps time with it."""
    rigid = sk.bodies
    drives = {rigid.names[b]: (b, 0) for b in sk.grounded}
    for i in sk.mechanism.inputs:
        name, *ends = (i, i, GROUND) if isinstance(i, str) else (i.name, i.link, i.against)
        if all(link in rigid.of_link for link in ends):
            pair = rigid.of_link[ends[0]], rigid.of_link[ends[1]]
            drives = {name: pair} | {k: v for k, v in drives.items() if v != pair}
    timed = {}
    for name, (link, against) in drives.items():
        a, b = turns.index(link), turns.index(against)
        if a != b and not set(rigid.points[a]).isdisjoint(rigid.points[b]):
            timed[name] = _alike(sk, turns, name)
    return timed


def _alike(sk: Skeleton, turns: tuple[int, ...], name: str) -> str | Input:
    """Return the cognate's input that has the same value as the original's input `name`."""

    def twin(link: str) -> str:
        body = sk.bodies.of_link[link]
        return link if turns[body] == body else sk.bodies.names[turns.index(body)]

    for i in sk.mechanism.inputs:
        if isinstance(i, Input) and i.name == name:
            return replace(i, link=twin(i.link), against=twin(i.against))
    return twin(name)


def _drive(
    sk: Skeleton, turns: tuple[int, ...], timed: dict[str, str | Input]
) -> tuple[str | Input, bool]:
    """Choose the cognate's input, and say whether it has the value of the original's."""
    m = sk.mechanism
    if sk.function:
        return _alike(sk, turns, sk.function[0]), m.input_names == sk.function[:1]
    for i, name in zip(m.inputs, m.input_names):
        ends = {i} if isinstance(i, str) else {i.link, i.against}
        # Limits and pens mean something only on the same rotation, wherever that now is.
        if name in timed or ((m.limits or m.pens) and ends.isdisjoint(sk.idle)):
            return _alike(sk, turns, name), True
    return next(iter(timed.values()), sk.bodies.names[sk.grounded[0]]), False


def _mechanism(sk: Skeleton, solution: Solution, timed: dict[str, str | Input]) -> Mechanism:
    m = sk.mechanism
    drive, same = _drive(sk, solution.permutation, timed)
    name = drive if isinstance(drive, str) else drive.name
    links = {link: points for link, points in m.links.items() if link in sk.bodies.of_link}
    points = _points(sk, solution)
    known = {*links, *points, name}
    return m.replace(
        points=points,
        links=links,
        inputs=[drive],
        tracers=[p for p in m.tracers if p in points],
        limits=dict.fromkeys([name], *m.limits.values()) if same and m.limits else {},
        pens={p: ranges for p, ranges in m.pens.items() if same and p in points},
        parts={
            key: Part(
                [link for link in part.links if link in links],
                {port: end for port, end in part.ports.items() if end in known},
            )
            for key, part in m.parts.items()
        },
        name=f"cognate of {m.name}" if m.name else "",
        description="",
        source="",
    )


def _points(sk: Skeleton, solution: Solution) -> dict[str, Pair]:
    """Place the sites; any other point keeps its place in the figure of two sites of its body."""
    m, old = sk.mechanism, places(sk.mechanism)
    site = dict(zip(sk.sites, (sk.centre + sk.size * solution.z).tolist()))
    # What the cognate does not move stays exactly where it was typed.
    site = {p: old[p] if abs(z - old[p]) < 1e-14 * sk.size else z for p, z in site.items()}
    new = {p: site[s] for p, s in sk.site_of.items() if s in site}
    for links, (a, *others) in zip(sk.bodies.links, sk.bodies.points):
        for p in (p for link in links for p in m.links[link] if p not in new):
            b = max(others, key=lambda q: abs(old[q] - old[a]), default=None)
            stretch = 1 if b is None else (site[b] - site[a]) / (old[b] - old[a])
            new[p] = site[a] + stretch * (old[p] - old[a])
    return {p: (new[p].real, new[p].imag) for p in m.points if p in new}
