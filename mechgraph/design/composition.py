"""Build one mechanism from others."""

from cmath import rect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from mechgraph.equations.system import Array, System
from mechgraph.kinematics.mobility import freedoms, nearby
from mechgraph.model import values
from mechgraph.model.bodies import places
from mechgraph.model.checks import GROUND, require
from mechgraph.model.errors import MechanismError, MobilityError, listed
from mechgraph.model.mechanism import Mechanism, guided, is_turn
from mechgraph.model.records import Coupling, Input, Part, record
from mechgraph.model.values import Pair

_MEET = 1e-10  # of the machine's extent

Join = tuple[str, Any]  # "pin" or "weld" with two names, or "coupling" with a name and a record


def placed(m: Mechanism, at: Pair = (0, 0), turn: float = 0.0, scale: float = 1.0) -> Mechanism:
    """Return `m` scaled and turned (in radians) about the origin, which then moves to `at`.

    Examples
    --------
    >>> import mechgraph as mg
    >>> placed(mg.load("four-bar"), at=(10, 0), scale=2).points["J03"]
    (16.0, 1.6)
    """
    if (scale := values.number(scale, "scale")) <= 0:
        raise MechanismError(f"scale must be positive, not {scale:g}.")
    shift, spin = complex(*values.pair(at, "at")), rect(1, values.number(turn, "turn"))

    def xy(z: complex) -> Pair:
        return z.real, z.imag

    def unit(name: str) -> float:
        return 1.0 if is_turn(m, name) else scale

    def steered(joints: Mapping[str, Any]) -> dict[str, Any]:
        return {
            k: replace(j, direction=xy(complex(*j.direction) * spin)) for k, j in joints.items()
        }

    def geared(c: Coupling) -> Coupling:
        wheels = [
            replace(w, phase=w.phase + turn, module=w.module and w.module * scale) for w in c.wheels
        ]
        return replace(c, ratios={k: r / unit(k) for k, r in c.ratios.items()}, wheels=wheels)

    return m.replace(
        points={p: xy(shift + scale * spin * z) for p, z in places(m).items()},
        sliders=steered(m.sliders),
        slots=steered(m.slots),
        couplings={name: geared(coupling) for name, coupling in m.couplings.items()},
        limits={name: np.multiply(span, unit(name)) for name, span in m.limits.items()},
        pens={p: np.multiply(spans, unit(m.input_names[0])) for p, spans in m.pens.items()},
    )


def with_ports(m: Mechanism, name: str, **ports: str) -> Mechanism:
    """Return `m` as one part called `name`, whose `ports` stand for its links, points or joints."""
    inner = {key: part for key, part in m.parts.items() if key != name}
    whole = Part([link for link in m.links if link != GROUND], ports)
    return m.replace(parts=inner | {name: whole}, name=m.name or name)


def compose(
    parts: Mapping[str, Mechanism],
    *,
    pins: Iterable[Sequence[str]] = (),
    welds: Iterable[Sequence[str]] = (),
    couplings: Mapping[str, Any] | None = None,
    inputs: Sequence[str] | None = None,
    tracers: Sequence[str] | None = None,
    name: str = "",
) -> Mechanism:
    """Join mechanisms, as they stand, into one that remembers which links came from which part.

    Every name gets its part's key as a prefix, and the arguments use such names: "part.port", or
    "part.link" and "part.point". Each part's ground is the ground, unless a weld mounts it on a
    moving link.

    Parameters
    ----------
    pins
        Pairs of points to become one. They must already lie in one place.
    welds
        Pairs of links to become one, under the first name. Its points in one place become one.
    couplings
        New couplings, as in `Mechanism`.
    inputs, tracers
        By default those of the parts, less any input that the earlier ones now fix.

    Raises
    ------
    MechanismError
        If a name is unknown, or two points to be pinned do not meet.
    MobilityError
        If a join locks the machine, or a part that has an input.

    Examples
    --------
    >>> from mechgraph.design import multiplicator, reversor
    >>> m = compose({"a": reversor(), "b": multiplicator(3)}, welds=[("a.output", "b.input")])
    >>> m.inputs, m.parts["b"].ports["output"]
    (('a.input',), 'b.output')
    """
    parts = values.table(parts, "part to compose", _part)
    if not parts:
        raise MechanismError("There are no parts to compose.")
    given = values.table(couplings or {}, "coupling", partial(record, Coupling))
    joins: list[Join] = [("weld", _two(pair, "a weld")) for pair in values.items(welds, "welds")]
    joins += [("pin", _two(pair, "a pin")) for pair in values.items(pins, "pins")]
    joins += [("coupling", pair) for pair in given.items()]
    machine = _Machine(parts, joins)
    m = machine.mechanism
    system = System(m)
    directions = freedoms(system)[1]
    if machine.locked(system, directions):
        _blame(parts, joins)
    if inputs is None:
        kept: list[str] = []
        for candidate in m.input_names:
            rows = [system.measure(k) / system.unit(k) for k in (*kept, candidate)]
            kept += [candidate] * bool(np.linalg.matrix_rank(rows @ directions.T, 1e-8) > len(kept))
    else:
        kept = [machine.mover(k, "inputs lists") for k in values.names(inputs, "inputs")]
    drawing = m.tracers
    if tracers is not None:
        drawing = [machine.point(p, "tracers lists") for p in values.names(tracers, "tracers")]
    own = dict(zip(m.input_names, m.inputs))
    return m.replace(
        inputs=[own.get(k, k) for k in kept],
        tracers=drawing,
        limits={k: span for k, span in m.limits.items() if k in kept},
        pens={
            p: spans for p, (k, spans) in machine.pens.items() if p in drawing and [k] == kept[:1]
        },
        name=name,
    )


def _part(value: Any, what: str) -> Mechanism:
    if not isinstance(value, Mechanism):
        raise MechanismError(f"{what} must be a Mechanism, not {type(value).__name__}.")
    return value


def _two(value: Any, what: str) -> tuple[str, ...]:
    if len(pair := values.names(value, what)) != 2:
        raise MechanismError(f"{what} is two names, not {listed(pair)}.")
    return pair


def _blame(parts: Mapping[str, Mechanism], joins: list[Join]) -> None:
    """Raise an error that names the first join after which some part can no longer move."""
    low, high, stuck = 0, len(joins), list[str]()
    while low < high or not stuck:
        middle = (low + high) // 2
        machine = _Machine(parts, joins[:middle])
        system = System(machine.mechanism)
        locked = machine.locked(system, freedoms(system)[1])
        low, high, stuck = (low, middle, locked) if locked else (middle + 1, high, stuck)
    kind, what = joins[high - 1]
    ends = f"{what[0]!r}" if kind == "coupling" else f"of {what[0]!r} to {what[1]!r}"
    raise MobilityError(f"The {kind} {ends} locks the machine: {listed(stuck)} cannot move.")


class _Names(dict[str, str]):
    """Names that merge. Each maps to an earlier one, or to itself."""

    def root(self, name: str) -> str:
        while self[name] != name:
            name = self[name]
        return name

    def merge(self, first: str, second: str) -> None:
        first, second = sorted((self.root(first), self.root(second)), key=lambda k: k != GROUND)
        self[second] = first


class _Machine:
    """The parts under their prefixes, with some joins made."""

    def __init__(self, parts: Mapping[str, Mechanism], joins: list[Join]) -> None:
        self.parts = parts
        self.z = self._gathered(places)
        self.links = _Names({k: k for k in (GROUND, *self._gathered(lambda m: m.links))})
        self.points = _Names({p: p for p in self.z})
        self.others = self._gathered(lambda m: dict.fromkeys([*guided(m), *m.input_names]))
        self.ports = {
            f"{key}.{port}": f"{key}.{end}"
            for key, m in parts.items()
            for port, end in _whole(m)[1].ports.items()
        }
        self.reach = _MEET * max(abs(z) for z in self.z.values())
        mounted = set()
        for first, second in (what for kind, what in joins if kind == "weld"):
            ends = [self._resolved(k, "A weld names", "links", self.links) for k in (first, second)]
            # A part's ground that is welded rides on the other link, and takes that one's name.
            ends.sort(key=lambda k: k.endswith(f".{GROUND}"))
            mounted.add(ends[1])
            self.links.merge(*ends)
        for ground in (f"{key}.{GROUND}" for key in parts):
            if ground not in mounted:
                self.links.merge(GROUND, ground)
        for first, second in (what for kind, what in joins if kind == "pin"):
            p, q = (self.point(k, "A pin names") for k in (first, second))
            if (gap := abs(self.z[p] - self.z[q])) > self.reach:
                a, b = (f"({self.z[k].real:.10g}, {self.z[k].imag:.10g})" for k in (p, q))
                raise MechanismError(
                    f"{first!r} at {a} and {second!r} at {b} do not meet: they are {gap:.3g} "
                    "apart. Place one of the parts so that they do."
                )
            self.points.merge(p, q)
        self.mechanism = self._built(dict(what for kind, what in joins if kind == "coupling"))

    def point(self, name: str, subject: str = "") -> str:
        return self.points.root(self._resolved(name, subject, "points", self.points))

    def mover(self, name: str, subject: str = "") -> str:
        end = self._resolved(name, subject, "links and joints", {**self.others, **self.links})
        return self._renamed(end)

    def locked(self, system: System, directions: Array) -> list[str]:
        """Return the driven parts that could move alone but cannot now; or all, if none can."""

        def still(key: str, moves: Array) -> bool:
            m = self.parts[key]
            columns = [system.column[self._renamed(f"{key}.{k}")] for k in (*m.links, *guided(m))]
            base = moves[:, [system.column[self._renamed(f"{key}.{GROUND}")]]]
            relative = moves[:, columns] - base * (np.array(columns) < system.turns)
            return bool(np.abs(relative).max(initial=0) < 1e-11)

        driven = [key for key, m in self.parts.items() if m.inputs or not len(directions)]
        stuck = [key for key in driven if still(key, directions)]
        if stuck and len(directions):  # a part may only be pausing at a dead point
            poses = np.reshape(
                [*nearby(system, np.zeros(system.width), directions, 4)], (-1, system.width)
            )
            stuck = [key for key in stuck if still(key, poses)]
        return [key for key in stuck if len(freedoms(System(self.parts[key]))[1])]

    def _gathered(self, table: Any) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, m in self.parts.items():
            for name, value in table(m).items():
                if f"{key}.{name}" in found:
                    raise MechanismError(f"Two parts would both name something '{key}.{name}'.")
                found[f"{key}.{name}"] = value
        return found

    def _resolved(self, name: str, subject: str, noun: str, known: Mapping[str, Any]) -> str:
        if self.ports.get(name) in known:
            return self.ports[name]
        if name not in known:
            ports = [port for port, end in self.ports.items() if end in known]
            require(subject, name, f"ports and {noun}", [*ports, *known])
        return name

    def _renamed(self, name: str) -> str:
        return self.links.root(name) if name in self.links else name

    def _held(self) -> dict[str, list[str]]:
        """Return each link's points, having merged those that two parts bring to one place."""
        held: dict[str, list[tuple[str, str]]] = {GROUND: []}
        for key, m in self.parts.items():
            for link, points in m.links.items():
                entry = held.setdefault(self.links.root(f"{key}.{link}"), [])
                entry += [(key, f"{key}.{p}") for p in points]
        for entry in held.values():
            for (one, p), (two, q) in combinations(entry, 2):
                if one != two and abs(self.z[p] - self.z[q]) <= self.reach:
                    self.points.merge(p, q)
        return {k: [*dict.fromkeys(self.points.root(p) for _, p in on)] for k, on in held.items()}

    def _coupling(self, c: Coupling, prefix: str, subject: str) -> Coupling | None:
        ratios: dict[str, float] = {}
        for name, ratio in c.ratios.items():
            mover = self._renamed(prefix + name) if prefix else self.mover(name, subject)
            ratios[mover] = ratios.get(mover, 0) + ratio
            if prefix and mover in self.links:  # the part's own ground may now be turning
                base = self._renamed(prefix + GROUND)
                ratios[base] = ratios.get(base, 0) - ratio
        wheels = [
            replace(w, link=self.mover(prefix + w.link), centre=self.point(prefix + w.centre))
            for w in c.wheels
        ]
        ratios = {name: ratio for name, ratio in ratios.items() if ratio and name != GROUND}
        return replace(c, ratios=ratios, wheels=wheels) if ratios else None

    def _built(self, new: Mapping[str, Coupling]) -> Mechanism:
        links = self._held()
        fields: dict[str, dict[str, Any]] = {k: {} for k in ("sliders", "slots", "limits", "parts")}
        couplings, inputs, tracers = {}, {}, []
        self.pens: dict[str, tuple[str, Any]] = {}
        for key, m in self.parts.items():

            def link(name: str, key: str = key) -> str:
                return self._renamed(f"{key}.{name}")

            def point(name: str, key: str = key) -> str:
                return self.points.root(f"{key}.{name}")

            for k, s in m.sliders.items():
                fields["sliders"][link(k)] = replace(s, link=link(s.link), guide=link(s.guide))
            for k, t in m.slots.items():
                fields["slots"][link(k)] = replace(t, point=point(t.point), guide=link(t.guide))
            couplings |= {
                f"{key}.{k}": self._coupling(c, f"{key}.", "") for k, c in m.couplings.items()
            }
            driven = {}
            for k, i in zip(m.input_names, m.inputs):
                a, b = (
                    (link(i), link(GROUND))
                    if isinstance(i, str)
                    else map(link, (i.link, i.against))
                )
                if isinstance(i, str) and (b == GROUND or not is_turn(m, k)):
                    driven[k], entry = a, a
                else:
                    driven[k] = f"{key}.{k}" + ".input" * isinstance(i, str)
                    entry = Input(driven[k], a, b)
                inputs |= {driven[k]: entry} if a != b else {}
            fields["limits"] |= {driven[k]: s for k, s in m.limits.items() if driven[k] in inputs}
            self.pens |= {point(p): (driven[m.input_names[0]], s) for p, s in m.pens.items()}
            tracers += map(point, m.tracers)
            outer, whole = _whole(m)
            inner = {f"{key}.{k}": part for k, part in m.parts.items() if k != outer}
            for k, part in (inner | {key: whole}).items():
                ends = {
                    port: point(end) if end in m.points and end not in m.links else link(end)
                    for port, end in part.ports.items()
                }
                fields["parts"][k] = Part(
                    [link(name) for name in part.links if link(name) == f"{key}.{name}"],
                    ends,
                )
        couplings |= {k: self._coupling(c, "", f"coupling {k!r} names") for k, c in new.items()}
        return Mechanism(
            {p: (z.real, z.imag) for p, z in self.z.items() if self.points[p] == p},
            links,
            list(inputs.values()),
            list(dict.fromkeys(tracers)),
            couplings={k: c for k, c in couplings.items() if c},
            **fields,
        )


def _whole(m: Mechanism) -> tuple[str | None, Part]:
    """Return the part that covers all of `m`, which holds its ports."""
    moving = [link for link in m.links if link != GROUND]
    covering = ((k, part) for k, part in [*m.parts.items()][::-1] if {*moving} <= {*part.links})
    return next(covering, (None, Part(moving)))
