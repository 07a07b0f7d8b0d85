"""Refuse Python that a kernel would compile, but not run as Python does."""

import ast
import inspect
import textwrap
from collections.abc import Callable, Iterator
from numbers import Real
from typing import Any


def _indices(subscript: ast.expr) -> Iterator[ast.expr]:
    """Each index, and each end of a slice."""
    for part in subscript.elts if isinstance(subscript, ast.Tuple) else [subscript]:
        yield from filter(None, (part.lower, part.upper)) if isinstance(part, ast.Slice) else [part]


def _is_negative(index: ast.expr, namespace: dict[str, Any]) -> bool:
    if isinstance(index, ast.Name):
        value = namespace.get(index.id)
        return isinstance(value, Real) and value < 0
    return isinstance(index, ast.UnaryOp) and isinstance(index.op, ast.USub)


def _objection(node: ast.AST, namespace: dict[str, Any]) -> str | None:
    if isinstance(node, ast.Raise | ast.Assert):
        return f"a kernel cannot `{type(node).__name__.lower()}`; return a number that says what went wrong"
    if isinstance(node, ast.Subscript) and any(_is_negative(index, namespace) for index in _indices(node.slice)):
        return f"a kernel cannot count from the end, as `{ast.unparse(node)}` does; subtract from the length"
    return None


def check(function: Callable[..., Any]) -> None:
    """An index that turns negative only as the kernel runs is left to the bounds checks."""
    try:
        lines, first = inspect.getsourcelines(function)
    except OSError:  # installed without its source
        return
    code = function.__code__
    namespace = {name: value for name, value in function.__globals__.items() if name not in code.co_varnames}
    for node in ast.walk(ast.parse(textwrap.dedent("".join(lines)))):
        if objection := _objection(node, namespace):
            line = first + getattr(node, "lineno", 1) - 1
            raise TypeError(f"{code.co_filename}, line {line}, in {function.__name__}: {objection}")
