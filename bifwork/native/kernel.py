"""Kernels: the inner loops, compiled once per installation and kept on disk as object code.

Numba compiles them, but is not imported to run them: its start-up alone takes longer than a whole
diagram. In exchange, compiled code neither allocates nor raises, nor counts indices from the end. A kernel
takes numbers, contiguous arrays and tuples of those, and returns nothing, an integer or a tuple of integers.
"""

import ctypes
import os
import secrets
import struct
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from platformdirs import user_cache_dir

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.native import machine

F = TypeVar("F", bound=Callable[..., Any])

ENTRY = "bifwork_entry"
MOST_RESULTS = 4
HELPERS: set[Callable[..., Any]] = set()  # the functions that compiled code may call
# Every file with a kernel or a helper; an edit to any of them makes a new cache.
SOURCES = (
    *("native/*.py", "continuation/engine.py", "continuation/curve.py"),
    *("collocation/*.py", "simulation/*.py"),
)

_loading = threading.Lock()


def helper(function: F) -> F:
    """A function for kernels to call."""
    HELPERS.add(function)
    return function


def run(address: int, inputs: Floats, outputs: Floats) -> None:
    """Call the `Program` at `address`. In a kernel this is a plain machine call."""
    ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)(address)(inputs.ctypes.data, outputs.ctypes.data)


@cache
def _cache_folder() -> Path:
    sources = sorted(path for pattern in SOURCES for path in Path(__file__).parents[1].glob(pattern))
    digest = sha256(b"".join([machine.description().encode(), *(path.read_bytes() for path in sources)]))
    return Path(os.environ.get("BIFWORK_CACHE") or user_cache_dir("bifwork"), digest.hexdigest()[:16])


def _object_code(function: Callable[..., Any], layout: str, arguments: tuple[Any, ...]) -> bytes:
    """A cached file starts with its checksum, so that a damaged one is compiled again and never run."""
    path = _cache_folder() / f"{function.__module__}.{function.__name__}.{sha256(layout.encode()).hexdigest()[:8]}"
    with suppress(OSError):
        stored = path.read_bytes()
        if sha256(stored[32:]).digest() == stored[:32]:
            return stored[32:]
    with progress.task("Compiling the numerical kernels (once per installation)"):
        from bifwork.native.compiler import llvm_text

        code = machine.object_code(llvm_text(function, arguments), effort=2)
    with suppress(OSError):  # with nowhere to write, every process compiles for itself
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary = path.with_name(secrets.token_hex(8))
        temporary.write_bytes(sha256(code).digest() + code)
        temporary.replace(path)
    return code


def _flatten(value: Any, words: list[Any], codes: list[str], kinds: list[str]) -> None:
    """Append `value` as 64-bit words, in the order in which the compiled entry reads them."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("a kernel takes contiguous arrays only")
        words += (value.ctypes.data, *value.shape)
        codes.append("Q" + "q" * value.ndim)
        kinds.append(value.dtype.char)
    elif isinstance(value, tuple):
        for part in value:
            _flatten(part, words, codes, kinds)
    else:
        words.append(value)
        codes.append("d" if isinstance(value, float) else "q")


def kernel(function: F) -> F:
    """Run `function` as machine code, without the interpreter's lock."""
    loaded: dict[str, tuple[Any, Any]] = {}

    @wraps(function)
    def call(*arguments: Any) -> Any:
        words: list[Any] = []
        codes: list[str] = ["="]
        kinds: list[str] = []
        _flatten(arguments, words, codes, kinds)
        layout = "".join(codes + kinds)
        if layout not in loaded:
            with _loading:
                if layout not in loaded:
                    engine, address = machine.link(_object_code(function, layout, arguments), ENTRY)
                    loaded[layout] = (
                        engine,
                        ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p, ctypes.c_void_p)(address),
                    )
        results = (ctypes.c_int64 * MOST_RESULTS)()
        count = loaded[layout][1](struct.pack("".join(codes), *words), results)
        return tuple(results[:count]) if count > 1 else results[0] if count else None

    return cast(F, call)
