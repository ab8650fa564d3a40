"""The loop equations as arrays, with their Jacobian.

The coordinates `q` are each body's turn and then each slider's and slot's travel, all zero in the
mechanism's own pose. Loops and points are linear in the *terms*: `exp(i turn)` for a body, and
`travel * exp(i turn of the guide)` for a slider or slot. Lengths are in units of the mechanism's
size and each equation is scaled to 1, so that one tolerance suits every mechanism.
"""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mechgraph.equations.walks import Stride, Walk, walks
from mechgraph.model.bodies import (
    SAME_PLACE,
    Bodies,
    bodies,
    directions,
    displacement,
    places,
    size,
)
from mechgraph.model.mechanism import Mechanism, guided, is_turn

Array = NDArray[Any]

SPARSE_FROM = 70  # coordinates; below this, dense arrays are faster


class System:
    """The equations of `m`, with the displacements named in `held` kept at zero.

    A method that takes `q` also takes a stack of them. Bodies that are known to turn alike, as the
    opposite sides of a parallelogram do, may share a coordinate: `shared` gives each body's.
    """

    def __init__(
        self,
        m: Mechanism,
        held: Iterable[str] = (),
        rigid: Bodies | None = None,
        shared: Sequence[int] | None = None,
    ) -> None:
        self.mechanism = m
        self.bodies = rigid or bodies(m)
        self.walks = walks(m, self.bodies)
        self.size = size(m)
        self.shared = shared or range(len(self.bodies.links))
        self.turns = max(self.shared) + 1
        rails = guided(m)
        self.width = self.turns + len(rails)
        self.sparse = self.width >= SPARSE_FROM
        self.column = {link: self.shared[body] for link, body in self.bodies.of_link.items()}
        self.column |= {name: i for i, name in enumerate(rails, self.turns)}
        #: The body that each term turns with.
        self.carrier = np.array(
            [*range(self.turns), *(self.column[joint.guide] for joint in rails.values())]
        )
        self._places = places(m)
        self._ways = directions(m)

        self.loops = _scaled(
            self._rows(self.walks.loops, self._places, self._ways, self.size), SAME_PLACE
        )
        self.loops = _independent(self.loops) if shared else self.loops
        # A slider's link turns with its guide, and the ground does not turn.
        ties = [np.eye(1, self.width)[0]]
        ties += [self.combined({s.link: 1, s.guide: -1}) for s in m.sliders.values()]
        ties += [self.combined(coupling.ratios) for coupling in m.couplings.values()]
        ties += [self.measure(name) for name in held]
        self.ties = _scaled(np.array(ties), 0.0)
        self.levels = np.zeros(2 * len(self.loops) + len(self.ties))

    @property
    def height(self) -> int:
        """The number of real equations."""
        return len(self.levels)

    def tied(self, rows: Array, levels: Array) -> "System":
        """Return these equations and also `rows @ q = levels`."""
        other = copy(self)
        other.ties, other.levels = np.vstack([self.ties, rows]), np.append(self.levels, levels)
        for cached in ("_operators", "_pattern"):
            vars(other).pop(cached, None)
        return other

    def unit(self, name: str) -> float:
        """Return what one unit of a displacement's coordinate is in radians or lengths."""
        return 1.0 if is_turn(self.mechanism, name) else self.size

    def combined(self, weights: Mapping[str, float]) -> Array:
        """Return the row that takes `q` to a weighted sum of turns and travels."""
        row = np.zeros(self.width)
        for name, weight in weights.items():
            row[self.column[name]] += weight * self.unit(name)
        return row

    def measure(self, name: str) -> Array:
        """Return the row that takes `q` to a displacement, in radians or lengths."""
        return self.combined(displacement(self.mechanism, name))

    @cached_property
    def input_rows(self) -> Array:
        return np.reshape([self.measure(k) for k in self.mechanism.input_names], (-1, self.width))

    @cached_property
    def input_units(self) -> Array:
        return np.array([self.unit(name) for name in self.mechanism.input_names])

    def with_inputs_at(self, values: Array | float = 0.0) -> "System":
        """Return these equations with the inputs held at `values`, in radians or lengths."""
        units = self.input_units
        return self.tied(self.input_rows / units[:, None], values / units)

    @cached_property
    def point_rows(self) -> Array:
        """The rows that take a change in the terms to each point's move, over the size."""
        rows = self._rows([*map(self.walks.to, self._places)], self._places, self._ways, self.size)
        rows[:, 0] = 0
        return rows

    @cached_property
    def shortest(self) -> float:
        """The least distance between two points of one link, over the size."""
        z, links = self._places, self.mechanism.links.values()
        arms = (abs(z[p] - z[q]) / self.size for on in links for p, q in combinations(on, 2))
        return min((arm for arm in arms if arm > SAME_PLACE), default=1.0)

    def random_loops(self, rng: np.random.Generator) -> Array:
        """Return the loops of the same graph with random whole numbers for dimensions."""
        z, ways = (
            dict(zip(names, rng.integers(2**31, size=(len(names), 2)) @ [1, 1j]))
            for names in (self._places, self._ways)
        )
        return self._rows(self.walks.loops, z, ways, 1.0)

    def terms(self, q: Array) -> Array:
        terms = np.exp(1j * q[..., self.carrier])
        terms[..., self.turns :] *= q[..., self.turns :]
        return terms

    def term_rates(self, q: Array, rate: Array) -> Array:
        """Return how fast the terms change when `q` changes at `rate`."""
        rates = 1j * self.terms(q) * rate[..., self.carrier]
        guides = self.carrier[self.turns :]
        rates[..., self.turns :] += np.exp(1j * q[..., guides]) * rate[..., self.turns :]
        return rates

    def term_curvatures(self, q: Array, rate: Array) -> Array:
        """Return the terms' second derivative when `q` changes at the steady `rate`."""
        spin = rate[..., self.carrier]
        return 2j * spin * self.term_rates(q, rate) + spin**2 * self.terms(q)

    def points(self, q: Array) -> Array:
        """Return every point as a complex number, in the mechanism's own units."""
        change = self.terms(q)
        change[..., : self.turns] -= 1
        return np.array([*self._places.values()]) + self.size * (change @ self.point_rows.T)

    def residual(self, q: Array) -> Array:
        return self.apply(self.terms(q), q) - self.levels

    def apply(self, terms: Array, q: Array) -> Array:
        """Return the loops' real parts, their imaginary parts and then the ties."""
        loops, ties = self._operators
        gaps = (loops @ terms.T).T
        return np.concatenate([gaps.real, gaps.imag, (ties @ q.T).T], axis=-1)

    def jacobian(self, q: Array, border: Array | None = None) -> Array:
        """Return the residual's derivative as a dense array, with `border` as one more row."""
        rows, columns, slopes = self.entries(q)
        matrix = np.zeros((*q.shape[:-1], self.height + (border is not None), self.width))
        matrix[..., rows, columns] = slopes
        if border is not None:
            matrix[..., -1, :] = border
        return matrix

    def entries(self, q: Array) -> tuple[Array, Array, Array]:
        """Return the rows, columns and values of the Jacobian's entries that can be nonzero."""
        rows, columns, source, weight, starts = self._pattern
        sources = [1j * self.terms(q), np.exp(1j * q[..., self.carrier[self.turns :]])]
        factors = np.concatenate([*sources, np.ones((*q.shape[:-1], 1))], axis=-1)
        return rows, columns, np.add.reduceat((factors[..., source] * weight).real, starts, axis=-1)

    @cached_property
    def _operators(self) -> tuple[Any, Any]:
        if not self.sparse:
            return self.loops, self.ties
        from scipy.sparse import csr_array

        return csr_array(self.loops), csr_array(self.ties)

    @cached_property
    def _pattern(self) -> tuple[Array, ...]:
        """Each entry is a sum of real parts of a weight times one of the factors in `entries`."""
        travels = self.width - self.turns
        parts = np.vstack([self.loops, -1j * self.loops])
        row, term = np.nonzero(parts)
        slid = term >= self.turns
        tie, tied = np.nonzero(self.ties)
        rows = np.concatenate([row, row[slid], len(parts) + tie])
        columns = np.concatenate([self.carrier[term], term[slid], tied])
        source = np.concatenate([term, term[slid] + travels, 0 * tie + self.width + travels])
        weight = np.concatenate([parts[row, term], parts[row, term][slid], self.ties[tie, tied]])
        cell = columns * self.height + rows
        order = np.argsort(cell)
        starts = np.flatnonzero(np.diff(cell[order], prepend=-1))
        return rows[order][starts], columns[order][starts], source[order], weight[order], starts

    def _rows(
        self, routes: list[Walk], z: Mapping[str, complex], ways: Mapping[str, complex], unit: float
    ) -> Array:
        rows = np.zeros((len(routes), self.width), complex)
        for row, walk in zip(rows, routes):
            for step in walk:
                if not isinstance(step, Stride):
                    row[self.column[step.joint]] += step.sign * ways[step.joint]
                elif step.start is not None:
                    row[self.shared[step.body]] += (z[step.end] - z[step.start]) / unit
        return rows


def _independent(rows: Array) -> Array:
    """Drop the rows that depend on others, keeping the sparsest."""
    basis, kept = np.zeros((0, rows.shape[1]), complex), []
    for i in np.argsort((np.abs(rows) > 1e-13).sum(axis=1), kind="stable"):
        rest = rows[i] - (basis.conj() @ rows[i]) @ basis
        rest -= (basis.conj() @ rest) @ basis
        if (length := np.linalg.norm(rest)) > 1e-9:
            basis = np.vstack([basis, rest / length])
            kept.append(i)
    return np.where(np.abs(rows[kept]) > 1e-14, rows[kept], 0)


def _scaled(rows: Array, floor: float) -> Array:
    """Scale each row's largest entry to 1; a row no larger than `floor` becomes zero."""
    largest = np.abs(rows).max(axis=1, keepdims=True, initial=0)
    return rows / np.where(largest > floor, largest, np.inf)
