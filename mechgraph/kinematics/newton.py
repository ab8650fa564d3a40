"""Linear solves with a system's Jacobian, dense or sparse, and Newton's method on them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mechgraph.equations.system import Array, System

ROUNDING = 1e-14  # a residual that no further step can improve
TOLERANCE = 5e-10  # the residual that still counts as assembled: dimensions given to ten digits
_DAMPING = 1e-13

Solver = Callable[[Array], Array]


def solver(system: System, q: Array, border: Array) -> Solver:
    """Factor the Jacobian with `border` as its last row; least squares if rows are redundant.

    Raises `numpy.linalg.LinAlgError` if the matrix is exactly singular.
    """
    square = system.height + 1 == system.width
    if not system.sparse:
        matrix = system.jacobian(q, border)
        inverse = np.linalg.inv(matrix) if square else np.linalg.pinv(matrix)
        return inverse.__matmul__
    sparse = _sparse(system, q, border)
    if square:
        return _factored(sparse).solve
    from scipy.sparse import block_array, eye_array

    # The augmented system gives least squares without squaring the condition number.
    height = system.height + 1
    factors = _factored(block_array([[1e-3 * eye_array(height), sparse], [sparse.T, None]]))
    return lambda b: factors.solve(np.concatenate([b, np.zeros(system.width)]))[height:]


def damped_step(system: System, q: Array, gap: Array, border: Array | None = None) -> Array:
    """Return the shortest step that closes `gap`. It stays small at a singular pose."""
    if not system.sparse:
        matrix = system.jacobian(q, border)
        normal = matrix @ matrix.mT + _DAMPING * np.eye(matrix.shape[-2])
        return (matrix.mT @ np.linalg.solve(normal, gap[..., None]))[..., 0]
    if q.ndim > 1:
        return np.array([damped_step(system, *pair, border) for pair in zip(q, gap)])
    from scipy.sparse import eye_array

    sparse = _sparse(system, q, border)
    return sparse.T @ _factored(sparse @ sparse.T + _DAMPING * eye_array(len(gap))).solve(gap)


def polished(system: System, poses: Array, keep: Array | None = None) -> Array:
    """Take poses from within tolerance to full precision, by moves at right angles to `keep`."""
    poses = poses.copy()
    gaps = system.residual(poses)
    rough = np.flatnonzero(np.abs(gaps).max(axis=1) > ROUNDING)
    for first in range(0, len(rough), 1024):  # in batches, to bound the memory
        rows = rough[first : first + 1024]
        gap = gaps[rows] if keep is None else np.pad(gaps[rows], ((0, 0), (0, 1)))
        better = poses[rows] - damped_step(system, poses[rows], gap, keep)
        gain = np.abs(system.residual(better)).max(axis=1) < np.abs(gaps[rows]).max(axis=1) / 2
        poses[rows[gain]] = better[gain]
    return poses


def projected(system: System, guess: Array, normal: Array) -> Array | None:
    """Return an assembled pose on the plane through `guess`, or None. Singular poses are safe."""
    q, best, stalled = guess, np.inf, 0
    for _ in range(60):
        gap = np.append(system.residual(q), normal @ (q - guess))
        error = np.abs(gap).max()
        stalled = stalled + 1 if error > 0.9 * best else 0
        best = min(best, error)
        if error < ROUNDING or stalled > (0 if error < TOLERANCE else 6):
            break
        step = damped_step(system, q, gap, normal)
        q = q - step / max(1.0, 10 * np.abs(step).max())
    return q if error < TOLERANCE else None


def least_singular_value(system: System, poses: Array, borders: Array) -> Array:
    """Return how near each pose's bordered Jacobian is to losing rank."""
    if not system.sparse:
        return np.linalg.svd(system.jacobian(poses, borders), compute_uv=False)[:, -1]
    from scipy.sparse import block_array, eye_array

    values = []
    for q, border in zip(poses, borders):
        matrix = _sparse(system, q, border)
        height, width = matrix.shape
        shift = 1e-10  # keeps an exactly singular matrix solvable
        blocks = [[shift * eye_array(height), matrix], [matrix.T, -shift * eye_array(width)]]
        factors = _factored(block_array(blocks))
        vector = np.random.default_rng(0).normal(size=width)
        for _ in range(4):  # inverse iteration
            vector = factors.solve(np.concatenate([np.zeros(height), vector]))[height:]
            vector /= np.linalg.norm(vector)
        values.append(np.linalg.norm(matrix @ vector))
    return np.array(values)


def _sparse(system: System, q: Array, border: Array | None) -> Any:
    from scipy.sparse import csc_array

    rows, columns, slopes = system.entries(q)
    if border is not None:
        filled = np.flatnonzero(border)
        rows = np.concatenate([rows, np.full(len(filled), system.height)])
        columns = np.concatenate([columns, filled])
        slopes = np.concatenate([slopes, border[filled]])
    shape = system.height + (border is not None), system.width
    return csc_array((slopes, (rows, columns)), shape=shape)


def _factored(matrix: Any) -> Any:
    from scipy.sparse.linalg import splu

    try:
        return splu(matrix.tocsc())
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None
