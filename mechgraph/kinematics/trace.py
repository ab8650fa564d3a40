"""Move a mechanism through its circuit."""

import numpy as np

from mechgraph.equations.system import Array, System
from mechgraph.kinematics.circuit import (
    MAX_PIECES,
    MAX_TRAVEL,
    MAX_TURNS,
    Circuit,
    change_points,
    circuit,
    limit_positions,
)
from mechgraph.kinematics.continuation import branches
from mechgraph.kinematics.mobility import check_drive, freedoms
from mechgraph.kinematics.motion import Event, Motion, period
from mechgraph.kinematics.newton import polished
from mechgraph.kinematics.path import bracketed, zeros
from mechgraph.model import values
from mechgraph.model.errors import MobilityError, listed
from mechgraph.model.mechanism import Mechanism

MAX_STEPS = 1_000_000
_CUTS = {
    "turns": f"The motion has not closed after {MAX_TURNS} turns, so the trace ends there.",
    "travel": f"The trace ends where a travel reaches {MAX_TRAVEL} times the mechanism's size.",
    "steps": f"The motion has not closed after {MAX_PIECES:,} steps, so the trace ends there.",
}


def trace(m: Mechanism, steps: int = 360) -> Motion:
    """Move `m` through the whole circuit that holds its pose, or between its input's limits.

    The motion turns round at limit positions and keeps the smooth branch at change points. Of
    several inputs the first moves and the others are held.

    The path does not depend on `steps`, which only samples it: evenly in the input if that never
    turns round, and otherwise evenly in arc length. The result has `steps + 1` rows, and one more
    for each event and each end of a pen's range that falls between them.

    Raises
    ------
    MobilityError
        If `m` cannot move, or its inputs do not match its freedoms.

    Examples
    --------
    >>> import mechgraph as mg
    >>> motion = trace(mg.load("four-bar"))
    >>> motion.closed, [event.kind for event in motion.events]
    (True, ['limit', 'limit'])
    """
    steps = values.whole(steps, "steps", MAX_STEPS)
    system, drive, row = driven(m)
    first, *others = branches(system, np.zeros(system.width), row)
    notes = [f"Only {drive!r} moves; {listed(m.input_names[1:])} held."] if m.inputs[1:] else []
    if others:
        notes.append(
            f"The pose is a change point of {len(others) + 1} branches. This is the one on which "
            "the links turn most nearly in proportion."
        )
    return sampled(system, circuit(system, first, drive), steps, notes)


def driven(m: Mechanism) -> tuple[System, str | None, Array]:
    """Return the one-freedom system of `m`, the input that drives it, and the row to increase."""
    system = System(m)
    check_drive(system)
    drive, *held = m.input_names or (None,)
    if held:
        system = System(m, held, system.bodies)
        if len(freedoms(system)[1]) != 1:
            raise MobilityError(
                f"Holding {listed(held)} does not leave exactly one freedom for {drive!r}: "
                "the inputs depend on each other, or one is at the end of its range."
            )
    # With no input, any fixed row will do to pick a direction.
    row = system.measure(drive) if drive else 0.5 ** np.arange(system.width)
    if not row.any():
        raise MobilityError(f"Input {drive!r} cannot move: the links it turns are rigid together.")
    return system, drive, row


def sampled(system: System, loop: Circuit, steps: int, notes: list[str]) -> Motion:
    """Turn a circuit into rows: an even grid, and a row for each event."""
    m = system.mechanism
    found = [(s, "change_point") for s in change_points(system, loop)]
    rows = np.linspace(loop.start, loop.end, steps + 1)
    extra, keep = np.zeros(0), None
    if m.inputs:
        row, grid = system.input_rows[0], loop.grid(16)
        value = loop.path.along(row)
        reached = value(grid)
        still = np.ptp(reached) <= 1e-9 * system.unit(m.input_names[0])
        if still:
            notes = [*notes, f"Input {m.input_names[0]!r} stays still while other links move."]
        turning = limit_positions(loop, row)
        found += [(s, "limit") for s in turning]
        if not len(turning) and not still:
            sign = np.sign(reached[-1] - reached[0])
            targets = np.linspace(reached[0], reached[-1], steps + 1)[1:-1]
            i = np.searchsorted(sign * reached, sign * targets)
            rows[1:-1] = bracketed(value, grid[i - 1], grid[i], targets)
            keep = row / np.abs(row).max()
        edges = _pen_edges(m, reached, period(m, reached) * loop.closed)
        extra = np.concatenate([extra, *(zeros(value, grid, level=e) for e in edges)])
    found.sort()
    rows, indices = _with_rows(rows, np.array([*(s for s, _ in found), *extra]))
    q = polished(system, loop.path(rows), keep)
    q[:, 0] = 0
    q[rows == 0] = loop.path(np.zeros(1)).round(13)
    z = np.ascontiguousarray(system.points(q).T)
    return Motion(
        m,
        inputs=q @ system.input_rows.T,
        points=dict(zip(m.points, z.view(float).reshape(*z.shape, 2))),
        angles={link: q[:, system.column[link]].copy() for link in m.links},
        travels={k: q[:, system.column[k]] * system.size for k in (*m.sliders, *m.slots)},
        closed=loop.closed,
        events=tuple(Event(kind, int(i)) for (_, kind), i in zip(found, indices)),
        notes=(*notes, *([_CUTS[loop.cut]] if loop.cut else [])),
    )


def _pen_edges(m: Mechanism, reached: Array, repeat: float) -> set[float]:
    edges = {edge for ranges in m.pens.values() for pair in ranges for edge in pair}
    low = min(reached[0], reached[-1])
    return edges | {low + (edge - low) % repeat for edge in edges if repeat}


def _with_rows(rows: Array, wanted: Array) -> tuple[Array, Array]:
    """Add the `wanted` arc lengths that have no row yet; return the rows and the index of each."""
    near = 1e-7
    new = np.sort(wanted)
    new = new[np.diff(new, prepend=-np.inf) > near]
    new = new[np.searchsorted(rows, new - near) == np.searchsorted(rows, new + near)]
    rows = np.sort(np.concatenate([rows, new]))
    return rows, np.minimum(np.searchsorted(rows, wanted - near), len(rows) - 1)
