"""The decorator for compiled inner loops, and their cache on disk."""

import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.core import event
from numba.extending import intrinsic
from platformdirs import user_cache_dir

from bifwork import progress

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
# Every file that holds a kernel. Numba does not notice an edit to a callee in another file.
KERNEL_SOURCES = (
    "native/*.py",
    "continuation/engine.py",
    "continuation/curve.py",
    "simulation/integrator.py",
)


def _cache_folder() -> str:
    sources = sorted(path for pattern in KERNEL_SOURCES for path in _PACKAGE.glob(pattern))
    digest = sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    return str(Path(os.environ.get("BIFWORK_CACHE") or user_cache_dir("bifwork"), digest))


_CACHE = _cache_folder()
# Compiled code does not allocate, which spares it all reference counting.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile `function` at its first call from Python, once per installation."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    # The setting is Numba's own and global, so it is put back for the user's other code.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE
    try:
        with suppress(RuntimeError):  # nowhere to write: compile in every process
            compiled.enable_caching()
    finally:
        numba.config.CACHE_DIR = previous
    return compiled


def helper(function: F) -> F:
    """A function that only kernels can call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: F) -> F:
    """A helper with one caller. Numba compiles a helper again with each function above it, so depth is costly."""
    return numba.njit(inline="always", **_OPTIONS)(function)


@intrinsic
def run(context: Any, address: Any, inputs: Any, outputs: Any) -> Any:
    """Inside a kernel, call the `Program` at `address` on two contiguous arrays."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = [context.make_array(signature.args[i])(context, builder, args[i]).data for i in (1, 2)]
        prototype = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in data])
        builder.call(builder.inttoptr(args[0], prototype.as_pointer()), data)
        return context.get_dummy_value()

    return numba.void(address, inputs, outputs), generate


class _CompilationNotice(event.Listener):
    def __init__(self) -> None:
        self.shown = ExitStack()

    @staticmethod
    def concerns_us(happening: Any) -> bool:
        dispatcher = happening.data["dispatcher"]
        return dispatcher.py_func.__module__.startswith("bifwork.") and "nogil" in dispatcher.targetoptions

    def on_start(self, happening: Any) -> None:
        if self.concerns_us(happening):
            self.shown.enter_context(progress.task("Compiling the numerical kernels (once per installation)"))

    def on_end(self, happening: Any) -> None:
        if self.concerns_us(happening):
            self.shown.close()


event.register("numba:compile", _CompilationNotice())
