"""Compile a kernel with Numba, to LLVM text that needs only the C library."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import count
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from bifwork.native.kernel import ENTRY, HELPERS, run

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_UNWRAPPED = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_WORD = ir.IntType(64)


@intrinsic
def _run(typing: Any, address: Any, inputs: Any, outputs: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = [context.make_array(signature.args[i])(context, builder, args[i]).data for i in (1, 2)]
        prototype = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in data])
        builder.call(builder.inttoptr(args[0], prototype.as_pointer()), data)
        return context.get_dummy_value()

    return types.void(address, inputs, outputs), generate


@cache
def _jitted(function: Callable[..., Any], subject: Any) -> Any:
    """A compiled copy of `function`, which sees compiled copies of the helpers that it calls.

    A `singledispatch` function among those is resolved for `subject`, the type of the kernel's first argument.
    """
    namespace = dict(function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(callee := namespace.get(name), FunctionType):
            if hasattr(callee, "dispatch"):
                callee = callee.dispatch(subject)
            namespace[name] = _run if callee is run else _jitted(callee, object) if callee in HELPERS else callee
    copy = FunctionType(function.__code__, namespace, function.__name__)
    return numba.njit(inline="always" if HELPERS.get(function) else "never", **_OPTIONS, **_UNWRAPPED)(copy)


def _type_of(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_type_of(part) for part in value], type(value))
    return types.float64 if isinstance(value, float) else types.int64


def _read(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """The counterpart of `kernel._flatten`."""
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_read(context, builder, part, words) for part in kind])
    if not isinstance(kind, types.Array):
        return builder.bitcast(next(words), context.get_value_type(kind))
    array = context.make_array(kind)(context, builder)
    data, shape = builder.inttoptr(next(words), array.data.type), [next(words) for _ in range(kind.ndim)]
    strides = [_WORD(kind.dtype.bitwidth // 8 if kind.dtype != types.boolean else 1)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


@intrinsic
def _write(typing: Any, results: Any, value: Any) -> Any:
    """Store a kernel's integers, and give their number."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        parts = [] if value == types.none else [args[1]]
        if isinstance(value, types.BaseTuple):
            parts = [builder.extract_value(args[1], index) for index in range(len(value))]
        for index, part in enumerate(parts):
            builder.store(part, builder.gep(args[0], [_WORD(index)]))
        return _WORD(len(parts))

    return types.int64(results, value), generate


def _without_runtime(text: str) -> str:
    """Numba's wrapper reports exceptions through its runtime. Kernels raise none, so those calls become traps."""
    trap = r"define internal \1 {\n  call void @abort()\n  unreachable\n}"
    if "@abort(" not in text:
        text += "\ndeclare void @abort()\n"
    text = re.sub(r"(?m)^declare (.*?@(?:numba_|NRT_|_?Py)\w+\(.*\)).*$", trap, text)
    return re.sub(r"(?m)^(@PyExc_\w+) = external .*$", r"\1 = internal global i8 0", text)


def llvm_text(function: Callable[..., Any], arguments: tuple[Any, ...]) -> str:
    """A module with `int64 ENTRY(int64 *arguments, int64 *results)`, for arguments like these."""
    subject: Any = type(arguments[0])
    target, kinds = _jitted(function, subject), _type_of(arguments)

    @intrinsic
    def read(typing: Any, words: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            loads = (builder.load(builder.gep(args[0], [_WORD(index)])) for index in count())
            return _read(context, builder, kinds, loads)

        return kinds(words), generate

    def entry(words: Any, results: Any) -> Any:
        return _write(results, target(*read(words)))

    pointer = types.CPointer(types.int64)
    compiled = numba.cfunc(types.int64(pointer, pointer), **_OPTIONS)(entry)
    return _without_runtime(re.sub(f'@"?{re.escape(compiled.native_name)}"?', f"@{ENTRY}", compiled.inspect_llvm()))
