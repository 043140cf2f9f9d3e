"""Sixteen numbers at a time, for inner loops too short for the compiler to vectorize.

In Python these are slices. In a kernel they are LLVM vectors, which suit any processor. They take
``+``, ``-`` and ``*`` with numbers or other lanes, and the result has the type of the left one.
Arrays must be flat and contiguous, and no bounds are checked.
"""

import functools
import math
import operator
from typing import Any

import numpy as np

from .._types import Array

LANES = 16


def aligned(shape: tuple[int, ...], dtype: Any) -> Array:
    """An empty array that starts with a cache line, so that no load straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.empty(size + 64, np.uint8)
    return room[-room.ctypes.data % 64 :][:size].view(dtype).reshape(shape)


def load(array: Array, start: Any) -> Array:
    return array[start : start + LANES].copy()


def store(array: Array, start: Any, lanes: Array) -> None:
    array[start : start + LANES] = lanes


def positive_part(lanes: Array) -> Array:
    return np.maximum(lanes, 0)


def teach_numba() -> None:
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

    def place(context: Any, builder: Any, array: Any, args: Any) -> Any:
        first = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
        return builder.bitcast(first, context.get_value_type(Lanes(array.dtype)).as_pointer())

    type_callable(load)(lambda context: lambda array, start: Lanes(array.dtype))
    type_callable(store)(lambda context: lambda array, start, lanes: types.none)
    type_callable(positive_part)(lambda context: lambda lanes: lanes)

    @lower_builtin(load, types.Array, types.Integer)
    def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(place(context, builder, signature.args[0], args), align=1)

    @lower_builtin(store, types.Array, types.Integer, Lanes)
    def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], place(context, builder, signature.args[0], args), align=1)
        return context.get_dummy_value()

    @lower_builtin(positive_part, Lanes)
    def _positive_part(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zero = ir.Constant(args[0].type, None)
        return builder.select(builder.fcmp_ordered(">", args[0], zero), args[0], zero)

    def arithmetic(name: str, context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (kind, other), (left, right) = signature.args, args
        if not isinstance(other, Lanes):
            number, indices = context.cast(builder, right, other, kind.dtype), ir.IntType(32)
            right = builder.insert_element(ir.Constant(left.type, None), number, indices(0))
            everywhere = ir.Constant(ir.VectorType(indices, LANES), None)
            right = builder.shuffle_vector(right, right, everywhere)
        elif other != kind:
            right = builder.sext(right, left.type)
        return getattr(builder, "f" * isinstance(kind.dtype, types.Float) + name)(left, right)

    for name in ("add", "sub", "mul"):
        operation = getattr(operator, name)
        type_callable(operation)(lambda context: lambda a, b: a if isinstance(a, Lanes) else None)
        for other in (Lanes, types.Number):
            lower_builtin(operation, Lanes, other)(functools.partial(arithmetic, name))
