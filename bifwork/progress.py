"""Progress of long work, shown on standard error when that is a terminal."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")

_display: Any = None


def _new_display() -> Any:
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TaskProgressColumn, TimeElapsedColumn

    columns = SpinnerColumn(), "{task.description}", TaskProgressColumn(), TimeElapsedColumn()
    return Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)


@contextmanager
def task(description: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Show a line while the block runs; the value yielded counts one unit of `total` as done."""
    global _display
    if not (sys.stderr and sys.stderr.isatty()) or threading.current_thread() is not threading.main_thread():
        yield lambda: None
        return
    outermost = _display is None
    if outermost:
        _display = _new_display()
        _display.start()
    display = _display
    line = display.add_task(description, total=total)
    try:
        yield lambda: display.advance(line)
    finally:
        display.remove_task(line)
        if outermost:
            display.stop()
            _display = None


def each(items: Sequence[T], description: str) -> Iterator[T]:
    """Iterate over `items` and show how far it has come."""
    with task(description, len(items)) as advance:
        for item in items:
            yield item
            advance()
