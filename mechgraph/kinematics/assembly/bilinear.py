"""All roots of 2a equations that are linear in each of two projective vectors of length a + 1.

A loop equation and its conjugate put a rigid group in this form. The equations read M(x) y = 0, so
the maximal minors of M(x) vanish. Multiplying by a coordinate of x then acts on the minors' null
space as a matrix of size C(2a, a), whose eigenvectors are the roots: an eigenproblem of the same
size as Dixon's, which also covers sliders. Every array has a leading axis over many systems.
"""

from functools import cache
from itertools import combinations, combinations_with_replacement

import numpy as np

from mechgraph.equations.system import Array


def roots(tensor: Array, seed: int) -> Array:
    """Return (x, y) joined, for each root of `x · tensor[equation] · y = 0`.

    The roots must be isolated, as they are once the tensor has been perturbed.
    """
    count, _, size, _ = tensor.shape
    minors = np.ones((count, 1, 1), complex)
    for column in range(size):
        rows, smaller, signs, products, total = _tables(size, column + 1)
        # Expand each minor along its last column, as a polynomial in x.
        factors = tensor[..., column][:, rows] * signs[:, None]
        parts = factors.mT @ minors[:, smaller]
        minors = np.zeros((count, len(rows), total), complex)
        for variable, places in enumerate(products):
            minors[..., places] += parts[:, :, variable]
    null = np.linalg.qr(minors.conj().mT, mode="complete")[0][..., minors.shape[1] :]
    shifted = null[:, products]
    mixes = np.random.default_rng(seed).normal(size=(2, 2 * size)).view(complex)
    base, other = np.tensordot(mixes, shifted, (1, 1))
    vectors = np.linalg.eig(np.linalg.solve(base, other))[1]
    x = _unit(((base @ vectors).conj()[:, None] * (shifted @ vectors[:, None])).sum(axis=2).mT)
    # y spans the null space of M(x); one step of inverse iteration finds it.
    matrices = np.einsum("kri,keij->krej", x, tensor)
    normal = matrices.conj().mT @ matrices + 1e-15 * np.eye(size)
    return np.concatenate([x, _unit(np.linalg.solve(normal, mixes[0]))], axis=-1)


def refined(tensor: Array, found: Array, rounds: int) -> tuple[Array, Array, Array]:
    """Apply Newton's method to each root; return them, their residuals and their last steps."""
    count, each, _ = found.shape
    size = tensor.shape[-1]
    found, owner = found.reshape(count * each, -1).copy(), np.repeat(np.arange(count), each)
    gaps, steps = np.zeros(len(found)), np.zeros(len(found))
    active = np.arange(len(found))
    for turn in range(rounds + 1):
        matrix, gap = linearised(tensor[owner[active]], found[active])
        gaps[active] = np.abs(gap).max(axis=1)
        going = gaps[active] > 1e-15
        if turn == rounds or not going.any():
            break
        active = active[going]
        matrix = matrix[going] + 1e-17 * np.eye(2 * size)  # never exactly singular
        step = np.linalg.solve(matrix, gap[going, :, None])[..., 0]
        steps[active] = np.abs(step).max(axis=1)
        step /= np.maximum(1, 5 * steps[active, None])
        found[active] = _unit((found[active] - step).reshape(-1, 2, size)).reshape(len(active), -1)
    return found.reshape(count, each, -1), gaps.reshape(count, each), steps.reshape(count, each)


def linearised(tensor: Array, found: Array) -> tuple[Array, Array]:
    """Return Newton's matrix and residual for one root of each system, bordered to keep scale."""
    size = tensor.shape[-1]
    x, y = found[:, :size], found[:, size:]
    matrix = np.zeros((len(found), 2 * size, 2 * size), complex)
    matrix[:, :-2, :size] = np.einsum("keij,kj->kei", tensor, y)
    matrix[:, :-2, size:] = np.einsum("keij,ki->kej", tensor, x)
    gap = (matrix[:, :, :size] * x[:, None]).sum(axis=2)
    matrix[:, -2, :size], matrix[:, -1, size:] = x.conj(), y.conj()
    return matrix, gap


def separations(found: Array) -> Array:
    """Return the distance between each two roots of each system, and 1 from a root to itself."""
    halves = found.reshape(*found.shape[:2], 2, -1)
    probe = np.exp(1j * np.arange(halves.shape[-1]) ** 1.5)
    phases = np.exp(-1j * np.angle(halves @ probe))
    marks = (halves * phases[..., None]).reshape(found.shape) @ np.tile(probe.conj() ** 2, 2)
    return np.abs(marks[:, None] - marks[:, :, None]) + np.eye(found.shape[1])


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


@cache
def _tables(size: int, degree: int) -> tuple[Array, Array, Array, Array, int]:
    """Index the minors on `degree` rows by those on one fewer, and likewise the monomials."""
    equations = range(2 * size - 2)
    before = {rows: i for i, rows in enumerate(combinations(equations, degree - 1))}
    chosen = list(combinations(equations, degree))
    smaller = [[before[rows[:i] + rows[i + 1 :]] for i in range(degree)] for rows in chosen]
    monomials = {m: i for i, m in enumerate(combinations_with_replacement(range(size), degree))}
    lower = list(combinations_with_replacement(range(size), degree - 1))
    products = [[monomials[tuple(sorted((*m, v)))] for m in lower] for v in range(size)]
    signs = (-1.0) ** np.arange(degree)
    return np.array(chosen), np.array(smaller), signs, np.array(products), len(monomials)
