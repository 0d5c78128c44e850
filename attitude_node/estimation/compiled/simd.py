"""A SIMD vector of eight floats for numba.

The compiler's automatic vectorisation only pays off on rows much longer than a filter's. Without
this module, `estimate` misses its target of 1.5 times VQF's run time. Matrix rows must be
contiguous. Past the end of a row, `load` returns zeros and `store` writes nothing.
"""

import platform
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8  # a processor with narrower registers splits each operation

_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)
_HAS_MASKS = platform.machine() in ("x86_64", "AMD64")  # elsewhere a mask costs eight branches


class _Lanes(types.Type):
    pass


_LANES = _Lanes("attitude_node.lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address_and_mask(
    context: Any, builder: Any, signature: Any, arguments: Any
) -> tuple[Any, Any, Any]:
    """Return an element's address, whether to skip the mask, and the mask of in-range lanes."""
    kind = signature.args[0]
    matrix = context.make_array(kind)(context, builder, arguments[0])
    item = cgutils.get_item_pointer(context, builder, kind, matrix, arguments[1:3])
    left = builder.sub(builder.extract_value(matrix.shape, 1), arguments[2])
    numbers = ir.VectorType(left.type, LANES)(list(range(LANES)))
    inside = builder.icmp_signed("<", numbers, _broadcast(builder, left))
    whole = cgutils.false_bit if _HAS_MASKS else builder.icmp_signed(">=", left, left.type(LANES))
    return builder.bitcast(item, _VECTOR.as_pointer()), whole, inside


def _broadcast(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, LANES)(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


def _masked(builder: Any, verb: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [item.type for item in arguments])
    name = f"llvm.masked.{verb}.v{LANES}f64.p0v{LANES}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@intrinsic
def broadcast(typing_context: Any, value: Any) -> Any:
    """Return a vector with the same float in every lane."""
    return _LANES(types.float64), lambda _, builder, __, values: _broadcast(builder, values[0])


@intrinsic
def multiply_add(typing_context: Any, total: Any, a: Any, b: Any) -> Any:
    """Return `total + a * b`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        part = builder.fmul(*arguments[1:], flags=["contract"])
        return builder.fadd(arguments[0], part, flags=["contract"])

    return _LANES(_LANES, _LANES, _LANES), generate


@intrinsic
def horizontal_sum(typing_context: Any, values: Any) -> Any:
    """Return the sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total, width = arguments[0], LANES
        while width := width // 2:
            upper = ir.VectorType(_INDEX, LANES)([(i + width) % LANES for i in range(LANES)])
            total = builder.fadd(total, builder.shuffle_vector(total, total, upper))
        return builder.extract_element(total, _INDEX(0))

    return types.float64(_LANES), generate


@intrinsic
def load(typing_context: Any, matrix: Any, row: Any, column: Any) -> Any:
    """Return eight consecutive elements of a row, starting at `column`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, whole, inside = _address_and_mask(context, builder, signature, arguments)
        result = cgutils.alloca_once(builder, _VECTOR)
        with builder.if_else(whole) as (plainly, masked):
            with plainly:
                builder.store(builder.load(address, align=8), result)
            with masked:
                values = _masked(
                    builder, "load", _VECTOR, address, _INDEX(8), inside, _VECTOR(None)
                )
                builder.store(values, result)
        return builder.load(result)

    return _LANES(matrix, types.intp, types.intp), generate


@intrinsic
def store(typing_context: Any, matrix: Any, row: Any, column: Any, values: Any) -> Any:
    """Write eight consecutive elements of a row, starting at `column`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address, whole, inside = _address_and_mask(context, builder, signature, arguments)
        with builder.if_else(whole) as (plainly, masked):
            with plainly:
                builder.store(arguments[3], address, align=8)
            with masked:
                _masked(builder, "store", ir.VoidType(), arguments[3], address, _INDEX(8), inside)

    return types.none(matrix, types.intp, types.intp, _LANES), generate
