"""Follow a branch until it closes or ends, and find the events on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import tau

import numpy as np

from mechgraph.equations.system import Array, System
from mechgraph.kinematics.continuation import backwards, follow
from mechgraph.kinematics.newton import least_singular_value
from mechgraph.kinematics.path import Function, Path, bracketed, zeros
from mechgraph.model.errors import MotionError
from mechgraph.model.mechanism import is_turn

MAX_TURNS = 100  # of the input, or of any link if there is no input
MAX_TRAVEL = 100  # of any slider or slot, in sizes of the mechanism
MAX_PIECES = 200_000


@dataclass(frozen=True)
class Circuit:
    """The part of `path` from arc length `start` to `end`. `cut` says why it was given up."""

    path: Path
    start: float
    end: float
    closed: bool
    cut: str = ""

    def grid(self, each: int) -> Array:
        grid = self.path.grid(each)
        margin = 1e-6 * (self.end - self.start)
        inside = grid[(grid > self.start + margin) & (grid < self.end - margin)]
        return np.concatenate([[self.start], inside, [self.end]])


def circuit(system: System, jet: Array, drive: str | None) -> Circuit:
    """Trace from `jet` until the motion repeats; if it ends instead, trace the other way too."""
    limits = system.mechanism.limits.get(drive) if drive else None
    ahead = _run(system, follow(system, jet), jet, drive)
    if ahead.closed and (not limits or limits[0] <= 0 <= limits[1]):
        return ahead
    if ahead.cut == "turns":
        return ahead
    behind = _run(system, follow(system, backwards(jet)), backwards(jet), drive)
    if behind.closed and limits and limits[0] <= 0 <= limits[1]:
        return Circuit(behind.path.reversed(), -behind.end, 0.0, True)
    path = Path.joined([behind.path.reversed(), ahead.path])
    whole = Circuit(path, -behind.end, ahead.end, False, ahead.cut or behind.cut)
    if drive and limits:
        whole = _within(whole, system, drive, limits)
    closed = _alike(system, path, whole.start, whole.end)
    return Circuit(path, whole.start, whole.end, closed, whole.cut)


def limit_positions(loop: Circuit, row: Array) -> Array:
    """Return the arc lengths at which the displacement measured by `row` turns round."""
    return sign_changes(loop, loop.path.along(row / np.abs(row).max()).rate, 1e-8)


def sign_changes(loop: Circuit, f: Function, noise: float) -> Array:
    """Return where `f` changes sign, counting the seam of a closed circuit once."""
    grid = loop.grid(16)
    found = zeros(f, grid, noise)
    if loop.closed and abs(f(grid[:1])[0]) <= noise:
        values = f(grid)
        signs = np.signbit(values[np.abs(values) > noise])
        if len(signs) and signs[0] != signs[-1]:
            found = np.concatenate([grid[:1], found])
    return found


def change_points(system: System, loop: Circuit) -> Array:
    """Return the arc lengths at which the equations lose rank, so that branches cross."""
    if not len(system.loops):
        return np.zeros(0)
    path = loop.path

    def clearance(s: Array) -> Array:
        batches = np.array_split(s, len(s) // 512 + 1)
        return np.concatenate(
            [least_singular_value(system, path(b), path.rate(b)) for b in batches]
        )

    grid = loop.grid(2 if system.sparse else 6)
    values = np.concatenate([[np.inf], clearance(grid), [np.inf]])
    around = np.nan_to_num(np.stack([values[:-2], values[2:]]), posinf=0).max(axis=0)
    here = values[1:-1]
    dips = np.flatnonzero((here <= values[:-2]) & (here < values[2:]) & (here < 0.85 * around))
    if not len(dips):
        return np.zeros(0)
    # Near a zero the clearance is a V; each round moves to where its sides meet.
    s = grid[dips]
    gaps = np.diff(grid, prepend=grid[0], append=grid[-1])
    width = np.maximum(gaps[dips], gaps[dips + 1])
    for shrink in (3, 4, 8, 16, 64, 1):
        sides = np.clip([s - width, s + width], path.breaks[0], path.breaks[-1])
        left, right = clearance(sides[0]), clearance(sides[1])
        s = sides[0] + (sides[1] - sides[0]) * left / (left + right + 1e-300)
        width = width / shrink
    inside = (s > loop.start - 1e-7) & (s < loop.end + (-1e-7 if loop.closed else 1e-7))
    s = np.clip(s, loop.start, loop.end)
    return s[inside & (clearance(s) < np.minimum(1e-6, 1e-3 * around[dips]))]


def _run(system: System, pieces: Iterator[Path], jet: Array, drive: str | None) -> Circuit:
    rows, low, high, reasons = _bounds(system, drive)
    witness = _witness(system, jet)
    taken: list[Path] = []
    for piece in pieces:
        taken.append(piece)
        grid = piece.grid(8)
        poses = piece(grid)
        ends = [(s, True, "") for s in _returns(system, piece, grid, poses, jet, witness)]
        values = poses @ rows.T
        outside = (values < low - 1e-12) | (values > high + 1e-12)
        for k in np.flatnonzero(outside.any(axis=0)):
            i = max(int(outside[:, k].argmax()), 1)
            bound = low[k] if values[i, k] < low[k] else high[k]
            s = bracketed(piece.along(rows[k]), grid[[i - 1]], grid[[i]], bound)
            ends.append((s[0] + 1e-13, False, reasons[k]))
        if len(taken) == MAX_PIECES:
            ends.append((grid[-1], False, "steps"))
        if ends:
            # A circuit that closes exactly at a limit is closed.
            end, closed, cut = min(ends, key=lambda e: e[0] - 1e-7 * e[1])
            return Circuit(Path.joined(taken), 0.0, float(end), closed, cut)
    raise AssertionError("a branch has no last piece")


def _bounds(system: System, drive: str | None) -> tuple[Array, Array, Array, list[str]]:
    """Return rows, the least and most that each may reach, and what to call reaching it."""
    m, unit = system.mechanism, np.eye(system.width)
    bounds = []
    if drive and drive in m.limits:
        low, high = np.divide(m.limits[drive], system.unit(drive))
        bounds.append((system.measure(drive) / system.unit(drive), min(low, 0), max(high, 0), ""))
    else:
        turning = [system.measure(drive)] if drive and is_turn(m, drive) else None
        turns = turning or list(unit[: system.turns])
        bounds += [(row, -MAX_TURNS * tau, MAX_TURNS * tau, "turns") for row in turns]
    most = max([MAX_TRAVEL, *(2 * abs(v) / system.size for v in m.limits.get(drive or "", ()))])
    bounds += [(row, -most, most, "travel") for row in unit[system.turns :]]
    rows, lows, highs, reasons = zip(*bounds)
    return np.array(rows), np.array(lows), np.array(highs), list(reasons)


def _witness(system: System, jet: Array) -> int:
    """Pick a coordinate that changes fast at the start and shows in the points."""
    shows = np.abs(system.point_rows).max(axis=0) > 1e-12
    speed = np.abs(jet[1])
    return int(np.argmax(speed * shows if (speed * shows).max() > 1e-6 else speed))


def _returns(
    system: System, piece: Path, grid: Array, poses: Array, jet: Array, witness: int
) -> Iterator[float]:
    """Yield the arc lengths in `piece` at which all points are back, moving as they started."""
    gone = (poses[:, witness] - jet[0, witness]) * np.sign(jet[1, witness])
    laps = np.floor(gone / tau) if witness < system.turns else np.where(gone < 0, -1.0, 0.0)
    for i in np.flatnonzero(np.diff(laps) > 0):
        target = jet[0, witness] + np.sign(jet[1, witness]) * tau * laps[i + 1]
        s = bracketed(lambda s: piece(s)[:, witness], grid[[i]], grid[[i + 1]], target)
        if s[0] > 1e-7 and _same_state(system, jet[:2], np.vstack([piece(s), piece.rate(s)])):
            yield float(s[0])


def _alike(system: System, path: Path, a: float, b: float) -> bool:
    s = np.array([a, b])
    return b - a > 1e-7 and _same_state(system, *np.stack([path(s), path.rate(s)], axis=1))


def _same_state(system: System, a: Array, b: Array) -> bool:
    """Compare two poses, each with its rate, by what the points do."""
    rows = system.point_rows
    if np.abs(rows @ system.term_rates(*a)).max() < 1e-9:  # nothing but bare wheels moves
        rows = np.eye(system.width)
    moved = rows @ (system.terms(a[0]) - system.terms(b[0]))
    swerved = rows @ (system.term_rates(*a) - system.term_rates(*b))
    return bool(np.abs(moved).max() < 1e-7 and np.abs(swerved).max() < 1e-4)


def _within(whole: Circuit, system: System, drive: str, limits: tuple[float, float]) -> Circuit:
    """Drop the way from the mechanism's own pose to limits that do not include it."""
    low, high = limits
    if low <= 0 <= high:
        return whole
    value, edge = whole.path.along(system.measure(drive)), low if low > 0 else high
    cuts = [whole.start, *zeros(value, whole.grid(16), level=edge), whole.end]
    spans = [(a, b) for a, b in pairwise(cuts) if low < value(np.array([(a + b) / 2])) < high]
    if not spans:
        raise MotionError(f"Input {drive!r} cannot reach the range given in its limits.")
    start, end = min(spans, key=lambda span: min(map(abs, span)))
    return Circuit(whole.path, start, end, False, whole.cut)
