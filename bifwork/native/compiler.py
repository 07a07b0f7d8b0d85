"""Compile a kernel with Numba, to LLVM text that needs only the C library.

Left to itself, Numba optimises and links each helper again with every function above it. Here it only
translates, and the whole kernel is optimised once.
"""

import re
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any
from unittest.mock import patch

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import compiler, config
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate
from numba.extending import intrinsic, lower_builtin, typeof_impl

from bifwork.native import pack_types, packs, restrictions
from bifwork.native.arguments import WORD, read, type_of
from bifwork.native.entrance import BODY, entrance_text
from bifwork.native.fingerprint import checks_bounds, resolved
from bifwork.native.kernel import HELPERS, run


@intrinsic
def _run(typing: Any, address: Any, inputs: Any, outputs: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = [context.make_array(signature.args[i])(context, builder, args[i]).data for i in (1, 2)]
        prototype = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in data])
        builder.call(builder.inttoptr(args[0], prototype.as_pointer()), data)
        return context.get_dummy_value()

    return types.void(address, inputs, outputs), generate


_INTRINSICS: dict[Any, Any] = {run: _run, packs.packed: pack_types.packed}


class _Translation(JITCodeLibrary):
    """One function, left unoptimised. `needs` are the translations that it calls."""

    def __init__(self) -> None:
        super().__init__(cpu_target.target_context.codegen(), "kernel")
        self.texts: list[str] = []
        self.needs: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        self.texts.append(str(module))

    def add_linking_library(self, library: Any) -> None:
        self.needs.append(library)


class _Callee:
    """What the name of a helper stands for in compiled code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        class Call(AbstractTemplate):
            key = self

            def generic(self, args: Any, keywords: Any) -> Any:
                return _translated(function, tuple(map(types.unliteral, args)), object).signature

        @lower_builtin(self, types.VarArg(types.Any))
        def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            result = _translated(function, tuple(signature.args), object)
            context.add_linking_libs([result.library])
            return context.call_internal(builder, result.fndesc, signature, args)

        self.kind = types.Function(Call)


typeof_impl.register(_Callee, lambda callee, context: callee.kind)
_callee = cache(_Callee)


@cache
def _translated(function: Callable[..., Any], kinds: tuple[Any, ...], subject: Any) -> Any:
    """A `singledispatch` function among those that it calls is resolved for the type `subject`."""
    restrictions.check(function)
    namespace = dict(function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(callee := namespace.get(name), FunctionType):
            callee = resolved(callee, subject)
            namespace[name] = _callee(callee) if callee in HELPERS else _INTRINSICS.get(callee, callee)
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
    flags.error_model, flags.nrt = "numpy", False
    copy = FunctionType(function.__code__, namespace, function.__name__)
    contexts = cpu_target.typing_context, cpu_target.target_context
    return compiler.compile_extra(*contexts, copy, kinds, None, flags, {}, library=_Translation())


def _body(result: Any, kinds: Any) -> str:
    """The function that the entrance calls. It reads the words, and stores the kernel's integers."""
    context = cpu_target.target_context.subtarget(enable_nrt=False)
    module = context.create_module("body")
    body = ir.Function(module, ir.FunctionType(WORD, [WORD.as_pointer()] * 2), BODY)
    body.attributes.add("noinline")
    builder, (words, results) = ir.IRBuilder(body.append_basic_block()), body.args
    packed = read(context, builder, kinds, words)
    arguments = [builder.extract_value(packed, index) for index in range(len(kinds))]
    status, value = context.call_internal_no_propagate(builder, result.fndesc, result.signature, arguments)
    with builder.if_then(status.is_error, likely=False):
        builder.ret(WORD(-1))
    returned = result.signature.return_type
    parts = [] if returned == types.none else [value]
    if isinstance(returned, types.BaseTuple):
        parts = [builder.extract_value(value, index) for index in range(len(returned))]
    for index, part in enumerate(parts):
        builder.store(part, builder.gep(results, [WORD(index)]))
    builder.ret(WORD(len(parts)))
    return str(module)


def _without_runtime(text: str) -> str:
    """Numba reports exceptions through its runtime. Kernels raise none, so those calls become traps."""
    trap = r"define internal \1 {\n  call void @abort()\n  unreachable\n}"
    if "@abort(" not in text:
        text += "\ndeclare void @abort()\n"
    text = re.sub(r"(?m)^declare (.*?@(?:numba_|NRT_|_?Py)\w+\(.*\)).*$", trap, text)
    return re.sub(r"(?m)^(@PyExc_\w+) = external .*$", r"\1 = internal global i8 0", text)


def llvm_text(function: Callable[..., Any], arguments: tuple[Any, ...]) -> str:
    """A module with an entrance for arguments like these."""
    kinds = type_of(arguments)
    subject: Any = type(arguments[0])
    config.reload_config()
    with (
        global_compiler_lock,
        # Kernels use no negative indices, and the test for them would slow every loop.
        patch("numba.cpython.slicing.fix_index", lambda builder, index, size: index),
        # A program that uses Numba itself may have set these. A kernel cannot run uncompiled.
        patch.multiple(config, DISABLE_JIT=False, BOUNDSCHECK=checks_bounds()),
    ):
        cpu_target.target_context.refresh()
        result = _translated(function, tuple(kinds), subject)
        module, libraries = llvm.parse_assembly(_body(result, kinds)), [result.library]
        for library in libraries:
            if isinstance(library, _Translation):
                libraries += [need for need in dict.fromkeys(library.needs) if need not in libraries]
                for text in library.texts:
                    module.link_in(llvm.parse_assembly(text))
            else:
                module.link_in(library._get_module_for_linking(), preserve=True)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != BODY:
            value.linkage = "internal"
    module = llvm.parse_assembly(_without_runtime(str(module)))
    module.link_in(llvm.parse_assembly(entrance_text(arguments)))
    return str(module)
