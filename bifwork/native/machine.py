"""Turn LLVM text into object code, and object code into a function of this process."""

from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from bifwork.native.entrance import python_functions


@cache
def _host() -> tuple[Any, str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    for symbol, address in python_functions().items():
        llvm.add_symbol(symbol, address)
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # not known on every platform
        features = ""
    return llvm.Target.from_triple(llvm.get_process_triple()), llvm.get_host_cpu_name(), features


def _machine(effort: int) -> Any:
    target, cpu, features = _host()
    return target.create_target_machine(cpu=cpu, features=features, opt=effort, jit=True)


def description() -> str:
    """Object code can be shared between processes for which this is the same."""
    return " ".join([llvmlite.__version__, llvm.get_process_triple(), *_host()[1:]])


def object_code(text: str, effort: int) -> bytes:
    """`effort` is LLVM's level of optimisation, from 0 to 3. From 2 on the text is optimised first."""
    module, machine = llvm.parse_assembly(text), _machine(effort)
    if effort >= 2:
        options = llvm.create_pipeline_tuning_options(speed_level=effort)
        # The loops are short, and unrolling them only costs time, then and now.
        options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False
        passes = llvm.create_pass_builder(machine, options)
        passes.getModulePassManager().run(module, passes)
    return machine.emit_object(module)


def link(code: bytes, symbol: str) -> tuple[Any, int]:
    """The engine that holds the code, and the function's address, which is valid while the engine lives."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine(0))
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine, engine.get_function_address(symbol)
