"""How a kernel's arguments look to Numba. They arrive as 64-bit words, as `entrance` writes them.

A named tuple is passed on as a pointer into those words, and a field is read where it is used. Passed by
value, its arrays would make a hundred arguments of every call.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

WORD = ir.IntType(64)


class Fields(types.Type):
    def __init__(self, parts: dict[str, Any]) -> None:
        self.parts = parts
        super().__init__(f"Fields{abs(hash(tuple(parts.items()))):x}")


@register_model(Fields)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Fields) -> None:
        super().__init__(manager, kind, WORD.as_pointer())


def type_of(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
    if hasattr(value, "_fields"):
        return Fields({key: type_of(part) for key, part in value._asdict().items()})
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([type_of(part) for part in value])
    return types.float64 if isinstance(value, float) else types.int64


def _length(kind: Any) -> int:
    if isinstance(kind, Fields | types.BaseTuple):
        return sum(map(_length, kind.parts.values() if isinstance(kind, Fields) else kind))
    return 1 + kind.ndim if isinstance(kind, types.Array) else 1


def read(context: Any, builder: Any, kind: Any, words: Any, first: int = 0) -> Any:
    """The value that starts at this word."""

    def word(index: int) -> Any:
        load = builder.load(builder.gep(words, [WORD(first + index)]))
        load.set_metadata("invariant.load", builder.module.add_metadata([]))
        return load

    if isinstance(kind, Fields):
        return builder.gep(words, [WORD(first)])
    if isinstance(kind, types.BaseTuple):
        starts = np.cumsum([first, *map(_length, kind)]).tolist()
        parts = [read(context, builder, part, words, start) for part, start in zip(kind, starts)]
        return context.make_tuple(builder, kind, parts)
    if not isinstance(kind, types.Array):
        return builder.bitcast(word(0), context.get_value_type(kind))
    array = context.make_array(kind)(context, builder)
    data, shape = builder.inttoptr(word(0), array.data.type), [word(1 + axis) for axis in range(kind.ndim)]
    strides = [WORD(kind.dtype.bitwidth // 8 if kind.dtype != types.boolean else 1)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = Fields

    def generic_resolve(self, kind: Fields, field: str) -> Any:
        return kind.parts.get(field)


@lower_getattr_generic(Fields)
def _field(context: Any, builder: Any, kind: Fields, words: Any, field: str) -> Any:
    before = list(kind.parts.values())[: list(kind.parts).index(field)]
    return read(context, builder, kind.parts[field], words, sum(map(_length, before)))
