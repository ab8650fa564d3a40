"""The result of moving a mechanism."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import tau

import numpy as np

from mechgraph.equations.system import Array
from mechgraph.model.mechanism import Mechanism, is_turn


@dataclass(frozen=True)
class Event:
    """Something that happens at row `index` of a motion.

    `kind` is "limit" where the input turns round, or "change_point" where branches cross.
    """

    kind: str
    index: int


@dataclass(frozen=True, eq=False)
class Motion:
    """A mechanism in n poses. Displacements count from its own pose and are never wrapped.

    Attributes
    ----------
    inputs
        The inputs' values, shaped (n, number of inputs).
    points
        Each point's positions, shaped (n, 2).
    angles, travels
        Each link's turn in radians, and each slider's and slot's travel, shaped (n,).
    closed
        Whether the last pose is the first again, with all points moving the same way.
    notes
        Choices made on the caller's behalf, in words.
    """

    mechanism: Mechanism = field(repr=False)
    inputs: Array = field(repr=False)
    points: Mapping[str, Array] = field(repr=False)
    angles: Mapping[str, Array] = field(repr=False)
    travels: Mapping[str, Array] = field(repr=False)
    closed: bool = False
    events: tuple[Event, ...] = ()
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.inputs)

    def drawing(self, tracer: str) -> Array:
        """Return, for each pose, whether the tracer's pen is down."""
        m = self.mechanism
        if tracer not in m.pens:
            return np.ones(len(self), bool)
        value, down = self.inputs[:, 0], np.zeros(len(self), bool)
        repeat = period(m, value) * self.closed  # a range also holds a period later or earlier
        for low, high in m.pens[tracer]:
            slack = 1e-9 * (high - low)
            past = (value - low + slack) % repeat if repeat else value - low + slack
            down |= (past >= 0) & (past <= high - low + 2 * slack)
        return down


def period(m: Mechanism, values: Array) -> float:
    """Return how far the first input turns round a closed circuit, given its `values` there."""
    return tau * abs(round((values[-1] - values[0]) / tau)) * is_turn(m, m.input_names[0])
