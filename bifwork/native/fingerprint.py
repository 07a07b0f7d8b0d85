"""All that a kernel's machine code depends on, so that the cache never gives out code that was made for another."""

import os
import sys
from collections.abc import Callable, Collection, Iterator
from enum import EnumMeta
from functools import cache
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from bifwork.native import machine

DIGITS = 16  # of a digest; enough that two never agree by chance


def checks_bounds() -> bool:
    """Whether kernels are to check each index. Numba's own variable asks for that."""
    return os.environ.get("NUMBA_BOUNDSCHECK", "0") not in ("", "0")


@cache
def numba_version() -> bytes:
    """The file that states it. Importing Numba, or asking for its metadata, takes longer than a small diagram."""
    spec = find_spec("numba")
    return Path(spec.origin).with_name("_version.py").read_bytes() if spec and spec.origin else b""


@cache
def _translator() -> bytes:
    """A digest of this package's source, which translates the kernels."""
    return sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))).digest()


def compiler_digest() -> str:
    """Of the processor, the tools and their settings."""
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    tools = repr([machine.description(), sys.version, settings]).encode()
    return sha256(tools + numba_version() + _translator()).hexdigest()[:DIGITS]


def resolved(function: Any, subject: type) -> Any:
    """A `singledispatch` function stands for what is registered for the kernel's first argument."""
    return function.dispatch(subject) if hasattr(function, "dispatch") else function


def kernel_digest(function: Callable[..., Any], subject: type, helpers: Collection[Any], signature: str) -> str:
    """Of the bytecode of a kernel and of its helpers, and of each constant that they name, wherever that is defined."""
    seen = set()

    def parts(value: Any, names: tuple[str, ...]) -> Iterator[object]:
        if isinstance(value, FunctionType):
            value = resolved(value, subject)
            yield value.__qualname__
            if (value is function or value in helpers) and value not in seen:
                seen.add(value)
                yield from code_parts(value.__code__, value.__globals__)
        elif isinstance(value, ModuleType) and value not in seen:
            seen.add(value)  # only while it is read, since modules refer to each other
            yield from named_parts(names, vars(value))
            seen.remove(value)
        elif isinstance(value, np.ndarray):
            yield value.dtype.str, value.shape, value.tobytes()
        elif isinstance(value, tuple | EnumMeta):
            yield getattr(value, "_fields", ()), len(value)
            for part in value:
                yield from parts(part, names)
        elif isinstance(value, int | float | complex | str | np.generic):
            yield value
        else:
            yield getattr(value, "__name__", type(value).__name__), getattr(value, "_fields", ())

    def named_parts(names: tuple[str, ...], namespace: dict[str, Any]) -> Iterator[object]:
        for name in names:
            if name in namespace:
                yield from parts(namespace[name], names)

    def code_parts(code: CodeType, namespace: dict[str, Any]) -> Iterator[object]:
        yield code.co_code, code.co_names
        for constant in code.co_consts:
            yield from code_parts(constant, namespace) if isinstance(constant, CodeType) else [constant]
        yield from named_parts(code.co_names, namespace)

    return sha256(repr([signature, *parts(function, ())]).encode()).hexdigest()[:DIGITS]
