"""Loop implementations of `base.matrix` for numba, which has no BLAS of its own."""

import math
from typing import Any

from numba.extending import overload, register_jitable

from attitude_node.estimation.base import matrix as numpy_forms
from attitude_node.estimation.compiled import matrix_view  # noqa: F401 (it registers itself)
from attitude_node.estimation.compiled.linking import InnerCompiler
from attitude_node.estimation.compiled.simd import (
    LANES,
    broadcast,
    horizontal_sum,
    load,
    multiply_add,
    store,
)

OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
KERNEL_OPTIONS = {**OPTIONS, "pipeline_class": InnerCompiler}
_FAST = {**KERNEL_OPTIONS, "fastmath": {"contract", "reassoc"}}


def _implements(function: Any) -> Any:
    return lambda loops: overload(function, jit_options=_FAST, strict=False)(lambda *_: loops)


@register_jitable(**_FAST)
def _row_dot(a: Any, i: int, b: Any, j: int) -> Any:
    """Return the dot product of two rows."""
    sums = broadcast(0.0)
    for k in range(0, a.shape[1], LANES):
        sums = multiply_add(sums, load(a, i, k), load(b, j, k))
    return horizontal_sum(sums)


@_implements(numpy_forms.product)
def _product(a: Any, b: Any, result: Any) -> None:
    width = result.shape[1]
    if b.strides[1] != b.itemsize:
        result.fill(0.0)
        for i in range(len(a)):
            for k in range(len(b)):
                factor = a[i, k]
                if factor != 0.0:  # transitions and jacobians are mostly zeros
                    for j in range(width):
                        result[i, j] += factor * b[k, j]
        return
    for j0 in range(0, width, 4 * LANES):
        j1, j2, j3 = j0 + LANES, j0 + 2 * LANES, j0 + 3 * LANES
        for i in range(len(a)):
            t0 = t1 = t2 = t3 = broadcast(0.0)
            for k in range(len(b)):
                if a[i, k] != 0.0:
                    each = broadcast(a[i, k])
                    t0, t1 = (
                        multiply_add(t0, each, load(b, k, j0)),
                        multiply_add(t1, each, load(b, k, j1)),
                    )
                    if j2 < width:
                        t2, t3 = (
                            multiply_add(t2, each, load(b, k, j2)),
                            multiply_add(t3, each, load(b, k, j3)),
                        )
            store(result, i, j0, t0)
            store(result, i, j1, t1)
            if j2 < width:
                store(result, i, j2, t2)
                store(result, i, j3, t3)


@_implements(numpy_forms.inner)
def _inner(a: Any, b: Any, result: Any) -> None:
    for i in range(len(a)):
        for j in range(len(b)):
            result[i, j] = _row_dot(a, i, b, j)


@_implements(numpy_forms.solve)
def _solve(a: Any, b: Any, result: Any) -> Any:
    # Gauss-Jordan elimination. A definite matrix needs no pivoting.
    determinant = 1.0
    numpy_forms.copy(result, b)
    for p in range(len(a)):
        determinant *= a[p, p]
        inverse = 1.0 / a[p, p]
        for i in range(len(a)):
            if i != p and a[i, p] != 0.0:
                factor = broadcast(-a[i, p] * inverse)
                for j in range(p - p % LANES, len(a), LANES):
                    store(a, i, j, multiply_add(load(a, i, j), factor, load(a, p, j)))
                for j in range(0, b.shape[1], LANES):
                    store(
                        result, i, j, multiply_add(load(result, i, j), factor, load(result, p, j))
                    )
    for i in range(len(a)):
        inverse = 1.0 / a[i, i]
        for j in range(b.shape[1]):
            result[i, j] *= inverse
    return determinant


@_implements(numpy_forms.transform)
def _transform(matrix: Any, covariance: Any, scratch: Any) -> None:
    # `moved` has a bit for each of the few rows of `matrix` that differ from the identity; see
    # `MAX_STATES`. A row counts as identity if its off-diagonal elements are all below 1e-8.
    size, moved = len(matrix), 0
    for i in range(size):
        if _row_dot(matrix, i, matrix, i) != 1.0 or matrix[i, i] != 1.0:
            moved |= 1 << i
            numpy_forms.product(matrix[i : i + 1], covariance, scratch[i : i + 1])
    for i in range(size):
        if moved >> i & 1:
            for j in range(size):
                if not moved >> j & 1:
                    covariance[i, j] = covariance[j, i] = scratch[i, j]
                elif j <= i:
                    covariance[i, j] = covariance[j, i] = _row_dot(scratch, i, matrix, j)


@_implements(numpy_forms.kalman_update)
def _kalman_update(
    covariance: Any,
    jacobian: Any,
    HP: Any,
    noise: Any,
    residual: Any,
    correction: Any,
    workspace: Any,
    scratch: Any,
) -> None:
    # Process the measurements sequentially. Each subtracts an outer product of one vector with
    # itself, so the result is exactly symmetric.
    (rows, size), zeros = jacobian.shape, broadcast(0.0)
    correction.fill(0.0)
    for i in range(rows):
        for k in range(i):
            scratch[0, k] = -_row_dot(jacobian, i, workspace, rows + k)
        S_terms = predicted = zeros
        for j in range(0, size, LANES):
            left, H_row = load(HP, i, j), load(jacobian, i, j)
            for k in range(i):
                left = multiply_add(left, broadcast(scratch[0, k]), load(workspace, k, j))
            store(workspace, i, j, left)
            S_terms, predicted = (
                multiply_add(S_terms, H_row, left),
                multiply_add(predicted, H_row, load(correction, 0, j)),
            )
        S = horizontal_sum(S_terms) + noise[i]
        step = broadcast((residual[0, i] - horizontal_sum(predicted)) / S)
        shrink = 1.0 / math.sqrt(abs(S))
        for j in range(0, size, LANES):
            left = load(workspace, i, j)
            store(correction, 0, j, multiply_add(load(correction, 0, j), step, left))
            store(workspace, i, j, multiply_add(zeros, broadcast(shrink), left))
            store(
                workspace,
                rows + i,
                j,
                multiply_add(zeros, broadcast(math.copysign(shrink, S)), left),
            )
    for j in range(0, size, LANES):
        for i in range(size):
            total = load(covariance, i, j)
            for k in range(rows):
                total = multiply_add(
                    total, broadcast(-workspace[rows + k, i]), load(workspace, k, j)
                )
            store(covariance, i, j, total)


@_implements(numpy_forms.subtract_product)
def _subtract_product(matrix: Any, a: Any, b: Any, scratch: Any) -> None:
    numpy_forms.product(a.T, b, scratch)
    for i in range(len(matrix)):
        for j in range(i + 1):
            matrix[i, j] = matrix[j, i] = matrix[i, j] - 0.5 * (scratch[i, j] + scratch[j, i])


@_implements(numpy_forms.add_to_diagonal)
def _add_to_diagonal(matrix: Any, values: Any) -> None:
    for i in range(len(values)):
        matrix[i, i] += values[i]


@_implements(numpy_forms.accumulate)
def _accumulate(total: Any, part: Any, factor: Any) -> None:
    for i in range(len(total)):
        total[i] += factor * part[i]


@_implements(numpy_forms.accumulate_diagonal)
def _accumulate_diagonal(total: Any, matrix: Any, factor: Any) -> None:
    for i in range(len(total)):
        total[i] += factor * matrix[i, i]


@_implements(numpy_forms.copy)
def _copy(target: Any, values: Any) -> None:
    for i in range(target.shape[0]):
        for j in range(target.shape[1]):
            target[i, j] = values[i, j]


@_implements(numpy_forms.scaled_copy)
def _scaled_copy(target: Any, values: Any, factor: float) -> None:
    for i in range(target.shape[0]):
        for j in range(target.shape[1]):
            target[i, j] = factor * values[i, j]


@_implements(numpy_forms.move_towards)
def _move_towards(target: Any, values: Any, fraction: float) -> None:
    for i in range(target.shape[0]):
        for j in range(target.shape[1]):
            target[i, j] += fraction * (values[i, j] - target[i, j])


@_implements(numpy_forms.quadratic)
def _quadratic(row: Any, matrix: Any) -> Any:
    total = 0.0
    for i in range(len(row)):
        if row[i] != 0.0:
            for j in range(len(row)):
                total += row[i] * matrix[i, j] * row[j]
    return total


@_implements(numpy_forms.write)
def _write(target: Any, values: Any) -> None:
    for i in range(len(values)):
        target[i] = values[i]


@_implements(numpy_forms.set_row)
def _set_row(matrix: Any, row: Any, values: Any) -> None:
    numpy_forms.write(matrix[row], values)


@_implements(numpy_forms.floats)
def _floats(values: Any) -> Any:
    return values
