"""The bookkeeping of every collector: what is left to follow, what that may cost, and what was not done."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

from bifwork.result import Unfinished

Task = TypeVar("Task")


class Budget(NamedTuple):
    """Counts and not times, so that an answer is the same in every run."""

    curves: int  # or branches
    work: float = math.inf  # in the collector's own unit


class Agenda(Generic[Task]):
    def __init__(self, budget: Budget, spent: Callable[[], Budget]) -> None:
        self.budget = budget
        self.spent = spent
        self.waiting: list[Task] = []
        self.unfinished: list[Unfinished] = []

    @property
    def is_exhausted(self) -> bool:
        spent = self.spent()
        return spent.curves >= self.budget.curves or spent.work > self.budget.work

    def add(self, tasks: Iterable[Task]) -> None:
        self.waiting += tasks

    def add_first(self, tasks: Iterable[Task]) -> None:
        """So that branches which meet get neighbouring numbers."""
        self.waiting[:0] = tasks

    def tasks(self, is_due: Callable[[Task], bool] = lambda task: True) -> Iterator[Task]:
        """Each in its turn, those added meanwhile too, while the budget lasts and the next one is due."""
        while self.waiting and is_due(self.waiting[0]) and not self.is_exhausted:
            yield self.waiting.pop(0)

    def leave(self, what: str, where: str = "") -> None:
        """Record something as not done. `what` is its warning, in which {where} stands for the place.

        One that also has {and_at_more} or {or_from_more} is given once for all its places.
        """
        if (entry := Unfinished(what, where)) not in self.unfinished:
            self.unfinished.append(entry)

    def leave_waiting(self, what: str, is_done: Callable[[Task], bool]) -> None:
        """Record that the budget has ended before a task that would have given something new."""
        if not all(map(is_done, self.waiting)):
            self.leave(what)

    def warnings(self) -> Iterator[str]:
        """Each has the class of its `what`, which may be an `Omission`."""
        for what in dict.fromkeys(entry.what for entry in self.unfinished):
            places = [entry.where for entry in self.unfinished if entry.what == what]
            more = len(places) - 1
            endings = {
                "and_at_more": f" and at {more} more" if more else "",
                "or_from_more": f" or from {more} more" if more else "",
            }
            for where in places[:1] if "_more}" in what else places:
                yield type(what)(what.format(where=where, **endings))
