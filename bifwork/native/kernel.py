"""Kernels: the inner loops, compiled once per installation and kept on disk as object code.

Numba compiles them, but is not imported to run them: its start-up alone takes longer than a whole
diagram. In exchange, compiled code neither allocates nor raises, nor counts indices from the end. A kernel
takes numbers, contiguous arrays and tuples of those, and returns nothing, an integer or up to four of them.
With NUMBA_BOUNDSCHECK=1 it checks each index, and its call ends in an IndexError.
"""

import ctypes
import logging
import os
import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

from platformdirs import user_cache_dir

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.native import machine
from bifwork.native.entrance import CLASSES, ENTRANCE, FAILED, classes_in, entrance_text
from bifwork.native.fingerprint import compiler_digest, kernel_digest

F = TypeVar("F", bound=Callable[..., Any])

HELPERS: set[Callable[..., Any]] = set()  # the functions that compiled code may call

_loading = threading.Lock()


def helper(function: F) -> F:
    """A function for kernels to call."""
    HELPERS.add(function)
    return function


def run(address: int, inputs: Floats, outputs: Floats) -> None:
    """Call the `Program` at `address`. In a kernel this is a plain machine call."""
    ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)(address)(inputs.ctypes.data, outputs.ctypes.data)


def _cache_path(function: Callable[..., Any], entrance: str, arguments: tuple[Any, ...]) -> Path:
    folder = Path(os.environ.get("BIFWORK_CACHE") or user_cache_dir("bifwork"), compiler_digest())
    digest = kernel_digest(function, type(arguments[0]), HELPERS, entrance)
    return folder / f"{function.__module__}.{function.__name__}.{digest}"


@cache
def _warn_of_cache(folder: Path, cause: str | None) -> None:
    """Once in a process. It is in no result, since it bears only on the time that one takes."""
    logging.getLogger("bifwork").warning(
        f"warning: the kernel cache {folder} cannot be written ({cause}), so every run compiles the kernels anew. "
        "Set BIFWORK_CACHE to a folder that can be written."
    )


def _object_code(function: Callable[..., Any], entrance: str, arguments: tuple[Any, ...]) -> bytes:
    """A cached file starts with its checksum, so that a damaged one is compiled again and never run."""
    path = _cache_path(function, entrance, arguments)
    with suppress(OSError):
        stored = path.read_bytes()
        if sha256(stored[32:]).digest() == stored[:32]:
            return stored[32:]
    with progress.task("Compiling the numerical kernels (once per installation)"):
        from bifwork.native.compiler import llvm_text

        code = machine.object_code(llvm_text(function, arguments), effort=2)
    temporary = path.with_name(secrets.token_hex(8))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.write_bytes(sha256(code).digest() + code)
        temporary.replace(path)
    except OSError as error:
        _warn_of_cache(path.parents[1], error.strerror)
        with suppress(OSError):
            temporary.unlink()
    return code


def kernel(function: F) -> F:
    """Run `function` as machine code, without the interpreter's lock. It is compiled for each set of types."""
    engines: dict[tuple[str, tuple[type, ...]], Any] = {}  # they keep the code alive, and their keys the classes
    entrances: list[Callable[[tuple[Any, ...]], Any]] = []

    def load(arguments: tuple[Any, ...]) -> None:
        text = entrance_text(arguments)
        classes = tuple(classes_in(arguments))
        with _loading:
            if (text, classes) in engines:
                return
            engine, address = machine.link(_object_code(function, text, arguments), ENTRANCE)
            table = (ctypes.c_void_p * len(classes)).from_address(engine.get_global_value_address(CLASSES))
            table[:] = [id(each) for each in classes]
            engines[text, classes] = engine
            entrances.append(ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object)(address))

    @wraps(function)
    def call(*arguments: Any) -> Any:
        for _ in range(2):
            for entrance in entrances:
                results = entrance(arguments)
                if results is FAILED:
                    raise IndexError(f"{function.__name__}, or a helper of it, has gone beyond an array or a range")
                if results is not False:
                    return results
            load(arguments)
        raise TypeError(f"{function.__name__} takes only numbers, arrays and tuples of those")

    return cast(F, call)
