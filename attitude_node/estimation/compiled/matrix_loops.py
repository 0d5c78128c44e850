"""What numba runs in place of `base.matrix`'s numpy calls: it has no BLAS of its own."""

from typing import Any

from numba.extending import overload

from attitude_node.estimation.base import matrix as numpy_forms

OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _stands_for(function: Any) -> Any:
    options = {**OPTIONS, "fastmath": {"contract", "reassoc"}}
    return lambda loops: overload(function, jit_options=options, strict=False)(lambda *_: loops)


@_stands_for(numpy_forms.product)
def _product(a: Any, b: Any, result: Any) -> None:
    result.fill(0.0)
    for i in range(a.shape[0]):
        row = result[i]
        for k in range(a.shape[1]):
            factor = a[i, k]
            if factor != 0.0:  # transitions and jacobians are mostly zeros
                other = b[k]
                for j in range(len(row)):
                    row[j] += factor * other[j]


@_stands_for(numpy_forms.solve)
def _solve(a: Any, b: Any, result: Any) -> None:
    size, width = result.shape
    for i in range(size):
        for j in range(width):
            result[i, j] = b[i, j]
    for i in range(size):  # a definite matrix needs no pivoting
        pivot, inverse = result[i], 1.0 / a[i, i]
        for j in range(size):
            a[i, j] *= inverse
        for j in range(width):
            pivot[j] *= inverse
        for k in range(size):
            factor, row = a[k, i], result[k]
            if k != i and factor != 0.0:
                for j in range(size):
                    a[k, j] -= factor * a[i, j]
                for j in range(width):
                    row[j] -= factor * pivot[j]


@_stands_for(numpy_forms.transform)
def _transform(matrix: Any, covariance: Any, scratch: Any) -> None:
    # `moved` has a bit for each of the few states that do not just carry over, so 63 at the most.
    size, moved = len(matrix), 0
    for i in range(size):
        total = 0.0
        for k in range(size):
            total += abs(matrix[i, k])
        if total != 1.0 or matrix[i, i] != 1.0:
            moved |= 1 << i
            numpy_forms.product(matrix[i : i + 1], covariance, scratch[i : i + 1])
    for i in range(size):
        if moved >> i & 1:
            for j in range(size):
                value = scratch[i, j]
                if moved >> j & 1:
                    value = 0.0
                    for k in range(size):
                        value += scratch[i, k] * matrix[j, k]
                covariance[i, j] = covariance[j, i] = value


@_stands_for(numpy_forms.subtract_product)
def _subtract_product(matrix: Any, a: Any, b: Any, scratch: Any) -> None:
    last = len(a) - 1
    for k in range(0, len(a), 4):  # four rows in one pass take a third of the time
        k1, k2, k3 = min(k + 1, last), min(k + 2, last), min(k + 3, last)
        b0, b1, b2, b3 = b[k], b[k1], b[k2], b[k3]
        for i in range(len(matrix)):
            a0, a1 = a[k, i], a[k1, i] * (k1 > k)
            a2, a3, row = a[k2, i] * (k2 > k1), a[k3, i] * (k3 > k2), matrix[i]
            if a0 != 0.0 or a1 != 0.0 or a2 != 0.0 or a3 != 0.0:
                for j in range(len(row)):
                    row[j] -= a0 * b0[j] + a1 * b1[j] + a2 * b2[j] + a3 * b3[j]
    for i in range(len(matrix)):
        for j in range(i):
            matrix[j, i] = matrix[i, j]


@_stands_for(numpy_forms.add_to_diagonal)
def _add_to_diagonal(matrix: Any, values: Any) -> None:
    for i in range(len(values)):
        matrix[i, i] += values[i]


@_stands_for(numpy_forms.accumulate)
def _accumulate(total: Any, part: Any, factor: Any) -> None:
    for i in range(len(total)):
        total[i] += factor * part[i]


@_stands_for(numpy_forms.accumulate_squares)
def _accumulate_squares(total: Any, part: Any, factor: Any) -> None:
    for i in range(len(total)):
        total[i] += factor * part[i] * part[i]


@_stands_for(numpy_forms.accumulate_diagonal)
def _accumulate_diagonal(total: Any, matrix: Any, factor: Any) -> None:
    for i in range(len(total)):
        total[i] += factor * matrix[i, i]


@_stands_for(numpy_forms.copy)
def _copy(target: Any, values: Any) -> None:
    for i in range(target.shape[0]):
        for j in range(target.shape[1]):
            target[i, j] = values[i, j]


@_stands_for(numpy_forms.relax)
def _relax(covariance: Any, variances: Any, share: Any) -> None:
    for i in range(len(variances)):
        for j in range(len(variances)):
            covariance[i, j] *= 1.0 - share
        covariance[i, i] += share * variances[i]


@_stands_for(numpy_forms.quadratic)
def _quadratic(row: Any, matrix: Any) -> Any:
    total = 0.0
    for i in range(len(row)):
        if row[i] != 0.0:
            for j in range(len(row)):
                total += row[i] * matrix[i, j] * row[j]
    return total


@_stands_for(numpy_forms.write)
def _write(target: Any, values: Any) -> None:
    for i in range(len(values)):
        target[i] = values[i]


@_stands_for(numpy_forms.floats)
def _floats(values: Any) -> Any:
    return values
