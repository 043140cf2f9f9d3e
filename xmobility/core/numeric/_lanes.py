"""SIMD vectors of sixteen lanes, for inner loops too short for the compiler to vectorize.

In Python a vector is a slice of an array. In a kernel it is an LLVM vector, which suits any
processor. A vector takes ``+``, ``-`` and ``*`` with a number or another vector on its right, and
the result has the type of the left operand. Arrays must be flat and contiguous, and no bounds are
checked.
"""

import functools
import math
import operator
from typing import Any

import numpy as np

from .._types import Array

LANES = 16
_CACHE_LINE = 64  # bytes


def aligned(shape: tuple[int, ...], dtype: Any) -> Array:
    """Return an empty array that starts on a cache line, so that no load straddles two."""
    n_bytes = math.prod(shape) * np.dtype(dtype).itemsize
    buffer = np.empty(n_bytes + _CACHE_LINE, np.uint8)
    start = -buffer.ctypes.data % _CACHE_LINE
    return buffer[start : start + n_bytes].view(dtype).reshape(shape)


def load(array: Array, start: Any) -> Array:
    """Return the vector of ``LANES`` values that begins at ``array[start]``."""
    return array[start : start + LANES].copy()


def store(array: Array, start: Any, lanes: Array) -> None:
    """Write a vector into the array, beginning at ``array[start]``."""
    array[start : start + LANES] = lanes


def positive_part(lanes: Array) -> Array:
    """Return the vector with its negative lanes set to zero."""
    return np.maximum(lanes, 0)


def register_with_numba() -> None:
    """Define the vector type and the functions above for kernels, by numba's extension API."""
    from llvmlite import ir
    from numba import types
    from numba.extending import lower_builtin, models, register_model, type_callable

    class Lanes(types.Type):
        def __init__(self, dtype: Any) -> None:
            self.dtype = dtype
            super().__init__(f"Lanes({dtype})")

    @register_model(Lanes)
    class Model(models.PrimitiveModel):
        def __init__(self, manager: Any, kind: Any) -> None:
            item = manager.lookup(kind.dtype).get_value_type()
            super().__init__(manager, kind, ir.VectorType(item, LANES))

    def vector_pointer(context: Any, builder: Any, array: Any, args: Any) -> Any:
        """Emit the address of ``array[start]``, as a pointer to a vector."""
        data = context.make_array(array)(context, builder, args[0]).data
        first = builder.gep(data, [args[1]])
        return builder.bitcast(first, context.get_value_type(Lanes(array.dtype)).as_pointer())

    # The type that each function returns, given the types of its arguments.
    type_callable(load)(lambda context: lambda array, start: Lanes(array.dtype))
    type_callable(store)(lambda context: lambda array, start, lanes: types.none)
    type_callable(positive_part)(lambda context: lambda lanes: lanes)

    @lower_builtin(load, types.Array, types.Integer)
    def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(vector_pointer(context, builder, signature.args[0], args), align=1)

    @lower_builtin(store, types.Array, types.Integer, Lanes)
    def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], vector_pointer(context, builder, signature.args[0], args), align=1)
        return context.get_dummy_value()

    @lower_builtin(positive_part, Lanes)
    def _positive_part(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zero = ir.Constant(args[0].type, None)
        return builder.select(builder.fcmp_ordered(">", args[0], zero), args[0], zero)

    def arithmetic(name: str, context: Any, builder: Any, signature: Any, args: Any) -> Any:
        """Emit the instruction ``name``, after giving the right operand the left one's type."""
        left_type, right_type = signature.args
        left, right = args
        if not isinstance(right_type, Lanes):
            # Broadcast the number: put it in lane 0, then copy lane 0 to every lane.
            number = context.cast(builder, right, right_type, left_type.dtype)
            int32 = ir.IntType(32)
            right = builder.insert_element(ir.Constant(left.type, None), number, int32(0))
            all_zeros = ir.Constant(ir.VectorType(int32, LANES), None)
            right = builder.shuffle_vector(right, right, all_zeros)
        elif right_type != left_type:
            right = builder.sext(right, left.type)  # widen narrower integers
        instruction = f"f{name}" if isinstance(left_type.dtype, types.Float) else name
        return getattr(builder, instruction)(left, right)

    for name in ("add", "sub", "mul"):
        operation = getattr(operator, name)
        type_callable(operation)(lambda context: lambda a, b: a if isinstance(a, Lanes) else None)
        for other in (Lanes, types.Number):
            lower_builtin(operation, Lanes, other)(functools.partial(arithmetic, name))
