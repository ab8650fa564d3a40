"""Four-bar loops inside a mechanism that can go flat: parallelograms, crossed ones and kites."""

from typing import NamedTuple

from mechgraph.model.bodies import Bodies, places
from mechgraph.model.mechanism import Mechanism

_EXACT = 1e-11  # of a cell's perimeter


class Cell(NamedTuple):
    """Four pins in a ring. Body i holds pins i and i + 1, and `sides[i]` runs between them."""

    pins: tuple[str, ...]
    bodies: tuple[int, ...]
    sides: tuple[complex, ...]

    @property
    def is_parallelogram(self) -> bool:
        """Whether it is one, and far enough from flat to be sure of staying one."""
        a, b, c, _ = self.sides
        return abs(a + c) < _EXACT * (abs(a) + abs(b)) and abs((a / b).imag) > 1e-4 * abs(a / b)

    @property
    def is_crossed(self) -> bool:
        a, b, c, d = map(abs, self.sides)
        return abs(a - c) + abs(b - d) < _EXACT * (a + b) and not self.is_parallelogram


def shared_turns(found: list[Cell], count: int) -> list[int]:
    """Number `count` bodies from 0, so that the opposite sides of each parallelogram agree."""
    root = list(range(count))

    def find(body: int) -> int:
        while root[body] != body:
            body = root[body]
        return body

    for cell in (cell for cell in found if cell.is_parallelogram):
        for sides in (cell.bodies[::2], cell.bodies[1::2]):
            first, second = sorted(map(find, sides))
            root[second] = first
    numbers: dict[int, int] = {}
    return [numbers.setdefault(find(body), len(numbers)) for body in range(count)]


def cells(m: Mechanism, rigid: Bodies) -> list[Cell]:
    """Return each loop of four pins in which two sides add up to the other two."""
    z = places(m)
    number = {p: i for i, (p, on) in enumerate(rigid.at_point.items()) if len(on) > 1}
    near: dict[str, list[tuple[str, int]]] = {p: [] for p in number}
    for body, points in enumerate(rigid.points):
        pins = [p for p in points if p in number]
        for p in pins:
            near[p] += [(q, body) for q in pins if z[q] != z[p]]
    found = []
    for p in number:
        # Two ways of two steps from the first pin to the same pin make a ring.
        ways: dict[str, list[tuple[str, int, int]]] = {}
        for q, a in ((q, a) for q, a in near[p] if number[q] > number[p]):
            for r, b in ((r, b) for r, b in near[q] if b != a and number[r] > number[p]):
                for s, d, c in ways.get(r, ()):
                    if s != q and len({a, b, c, d}) == 4:
                        sides = z[q] - z[p], z[r] - z[q], z[s] - z[r], z[p] - z[s]
                        least, second, third, most = sorted(map(abs, sides))
                        if abs(least + most - second - third) < _EXACT * most:
                            found.append(Cell((p, q, r, s), (a, b, c, d), sides))
                ways.setdefault(r, []).append((q, a, b))
    return found
