"""Work on many orbits, spread over all cores."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from bifwork.parallel import cores


def in_batches(work: Callable[[slice], None], count: int, size: int) -> None:
    """Call `work` on each slice of so many rows. It should spend its time in a kernel, which frees the interpreter."""
    batches = [slice(first, first + size) for first in range(0, count, size)]
    for rows in batches[:1]:  # all compiling is done here, where it can show its progress
        work(rows)
    if batches[1:]:
        with ThreadPoolExecutor(cores()) as pool:
            list(pool.map(work, batches[1:]))
