"""A cognate's dimensions as formulas in the original's."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from mechgraph.cognate.find import as_permutation
from mechgraph.cognate.results import Cognate
from mechgraph.cognate.skeleton import Skeleton, skeleton
from mechgraph.equations.symbolic import symbols
from mechgraph.model.errors import CognateError

MAX_LINKS = 20


@dataclass(frozen=True)
class Formulas:
    """Complex formulas in the original's points `z_A` and the cognate's free points `w_A`.

    Attributes
    ----------
    stretch_rotations
        The value of each `gamma_j_k` that is not 0 or ±1. The cognate's loop j is the sum over k
        of `gamma_j_k` times the original's loop k. Its tracers' equations, numbered on from the
        loops, are the original's plus such a sum.
    vectors
        Each moving link's dimensions: the vector from its first point to each other one, keyed by
        the two points and written with the gammas.
    points
        The place of each pin and tracer, with no gammas.
    values
        The number that each `z` and `w` has in this cognate.
    """

    stretch_rotations: Mapping[sp.Symbol, sp.Expr]
    vectors: Mapping[tuple[str, str], sp.Expr]
    points: Mapping[str, sp.Expr]
    values: Mapping[sp.Symbol, complex]


def cognate_formulas(c: Cognate) -> Formulas:
    """Return exact formulas that give `c` from any original of the same graph.

    Raises
    ------
    CognateError
        If `c` exists only for special dimensions, or has more than 20 links.

    Examples
    --------
    >>> import mechgraph as mg
    >>> formulas = cognate_formulas(mg.cognates(mg.load("four-bar"))[1])
    >>> formulas.vectors["J01", "J12"]
    gamma_1_1*(-z_J01 + z_J12)
    """
    sk = skeleton(c.original, c.function)
    if len(sk.bodies.links) > MAX_LINKS:
        raise CognateError(f"Formulas are limited to {MAX_LINKS} links; this has more.")
    turns = as_permutation(sk, c.rotation_of)
    z, w = symbols("z", c.original.points), symbols("w", c.original.points)
    old = sk.strides.astype(object) @ np.array([z[p] for p in sk.sites])
    numbers = [(j, k) for j in range(len(old)) for k in range(sk.loops)]
    gammas = [sp.Symbol(f"gamma_{j + 1}_{k + 1}") for j, k in numbers]
    points, solved = _solved(sk, turns, gammas, z, w)
    if len({p for p, place in points.items() if place == w[p]}) != c.free_points:
        raise CognateError(_SPECIAL)

    named = {g: value for g, value in solved.items() if not value.is_number}
    mix = np.array([g if g in named else solved[g] for g in gammas], object)
    new = mix.reshape(len(old), sk.loops) @ old[: sk.loops]
    new[sk.loops :] += old[sk.loops :]
    vectors = {}
    for body, (first, *others) in list(enumerate(sk.bodies.points))[1:]:
        # Each equation's coefficient for this body is a signed sum of the body's vectors.
        signs = sp.Matrix(sk.strides[:, body, [sk.sites[p] for p in others]])
        rows = list(signs.T.rref()[1])
        column = sp.Matrix([new[j, turns[body]] for j in rows])
        vectors |= dict(zip([(first, p) for p in others], signs[rows, :].inv() * column))
    values = {z[p]: complex(*c.original.points[p]) for p in sk.sites}
    values |= {w[p]: complex(*c.mechanism.points[p]) for p in points if points[p] == w[p]}
    return Formulas(named, vectors, points, values)


_SPECIAL = "This cognate depends on the original's special dimensions, so it has no general formula."


def _solved(
    sk: Skeleton,
    turns: tuple[int, ...],
    gammas: list[sp.Symbol],
    z: dict[str, sp.Symbol],
    w: dict[str, sp.Symbol],
) -> tuple[dict[str, sp.Expr], dict[sp.Symbol, sp.Expr]]:
    """Match each rotation's coefficient in each equation, over the rational functions of z."""
    field = sp.QQ.frac_field(*(z[p] for p in sk.sites))
    old = [
        [sum((int(n) * g for n, g in zip(row, field.gens) if n), field.zero) for row in equation]
        for equation in sk.strides
    ]
    # Elimination leaves the last unknowns free, and ground pivots are what users want to place.
    sites = list(sk.sites)[::-1]
    width = len(gammas) + len(sites)
    rows = []
    for j, equation in enumerate(sk.strides):
        for body, label in enumerate(turns):
            row = {j * sk.loops + k: -old[k][label] for k in range(sk.loops)}
            row |= {width - 1 - i: field(int(n)) for i, n in enumerate(equation[body])}
            row[width] = old[j][label] if j >= sk.loops else field.zero
            if row := {column: entry for column, entry in row.items() if entry}:
                rows.append(row)
    rows.sort(key=len)
    reduced, pivots = DomainMatrix(dict(enumerate(rows)), (len(rows), width + 1), field).rref(
        method="GJ"
    )
    if width in pivots:
        raise CognateError(_SPECIAL)
    unknowns = [*gammas, *(w[p] for p in sites)]
    answers = dict(zip(unknowns, unknowns))
    for pivot, row in zip(pivots, map(reduced.to_dod().get, range(len(pivots)))):
        parts = {k: sp.factor(field.to_sympy(entry)) for k, entry in row.items() if k != pivot}
        free = sum(part * unknowns[k] for k, part in parts.items() if k < width)
        answers[unknowns[pivot]] = sp.S(parts.get(width, 0) - free)
    return {p: answers[w[p]] for p in sk.sites}, {g: answers[g] for g in gammas}
