"""A mechanism made ready to move: one freedom, and the way in which to follow it."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from mechgraph.equations.system import Array, System
from mechgraph.kinematics import continuation
from mechgraph.kinematics.circuit import Follower
from mechgraph.kinematics.mobility import check_drive, freedoms
from mechgraph.kinematics.plan.planner import Plan, pairs, plan_for
from mechgraph.model.checks import require
from mechgraph.model.errors import MobilityError, MotionError, listed
from mechgraph.model.mechanism import Mechanism

T = TypeVar("T")

METHODS = ("auto", "bilateration", "continuation")
MAX_PLANNED = 100  # turns and travels; past this a plan would not be run, so none is made


class Tracer:
    """The first input, `drive`, moves and the rest are held. `row @ q` is to grow at the start."""

    def __init__(
        self, m: Mechanism, distances: Iterable[Sequence[str]] = (), method: str = "auto"
    ) -> None:
        require("The method is", method, "methods", METHODS)
        self.unheld = self.system = System(m)
        check_drive(self.system)
        self.drive = m.input_names[0] if m.inputs else None
        self.held, self.method = m.input_names[1:], method
        if self.held:
            self.system = System(m, self.held, self.system.bodies)
            if len(freedoms(self.system)[1]) != 1:
                raise MobilityError(
                    f"Holding {listed(self.held)} does not leave exactly one freedom for "
                    f"{self.drive!r}: the inputs depend on each other, or one is at its limit."
                )
        system = self.system
        self.row = system.measure(self.drive) if self.drive else 0.5 ** np.arange(system.width)
        if not self.row.any():
            raise MobilityError(
                f"Input {self.drive!r} cannot move: the links it turns are rigid together."
            )
        self.plan: Plan | None = None
        named = pairs(m, distances)
        insist = bool(named) or method == "bilateration"
        if insist or system.width <= MAX_PLANNED:
            # With no input, a plan starts from the first link that can serve.
            for lead in [self.drive] if self.drive else self.movers():
                try:
                    self.plan, self.lead = plan_for(m, (lead, *self.held), named), lead
                    return
                except (MotionError, MobilityError) as error:
                    reason = error
            if insist:
                raise reason

    def movers(self) -> list[str]:
        """Return the names that could drive the mechanism, links on the ground first."""
        rigid = self.system.bodies
        grounded = {b for point in rigid.points[0] for b in rigid.at_point[point]}
        order = sorted(range(1, len(rigid.names)), key=lambda b: b not in grounded)
        return [rigid.names[b] for b in order]

    def branches(self, q: Array) -> list[Array]:
        return continuation.branches(self.system, q, self.row)

    def following(self, job: Callable[[Follower], T]) -> tuple[T, str]:
        """Do `job` by bilateration, or else with the general tracer; say which it was."""
        if self.plan and self.method != "continuation":
            from mechgraph.kinematics.plan.running import march

            try:
                return job(partial(march, self.system, self.plan, self.lead)), "bilateration"
            except MotionError:
                if self.method == "bilateration":
                    raise
        return job(partial(continuation.follow, self.system)), "continuation"
