"""The checks of what `diagram` and `branch` are asked for."""

from collections.abc import Iterable
from fractions import Fraction

from bifwork.continuation.engine import StepControl
from bifwork.errors import InputError, unknown
from bifwork.model.model import Model, named_totals_of, parameter_named
from bifwork.model.numbers import Number, Ranges, exact, items_of, scalar, spell
from bifwork.steady_states.system import System

MOST_DOUBLINGS = 8
STEP_RANGE = 1e-12, 1  # from just above the engine's shortest step to the scale itself
TOLERANCE_RANGE = 1e-15, 1e-3
MOST_STEPS = 1e6
_DIRECTIONS = {"both": (1, -1), "up": (1,), "down": (-1,)}
# Places in a window, as shares of its two ranges; none is a round number.
_PLACES = [(Fraction(a, 10007), Fraction(b, 10007)) for a in (4783, 9901, 103) for b in (3571, 9887, 113)]


def checked_marks(model: Model, marks: object, window: Ranges) -> dict[str, list[float]]:
    if (pairs := [] if marks is None else items_of(marks)) is None:
        raise InputError(f"marks must map the varied parameter to values, but is {marks!r}")
    found: dict[str, set[float]] = {varied: set() for varied in window}
    for key, given in pairs:
        if (varied := parameter_named(model, key)) not in window:
            raise InputError(f"mark {key}: only a varied parameter, {' or '.join(window)}, can be marked")
        several = isinstance(scalar(given), Iterable) and not isinstance(scalar(given), str)
        for value in (exact(value, f"mark {key}") for value in (given if several else [given])):
            low, high = window[varied]
            if not low <= value <= high:
                raise InputError(f"mark {varied}: {spell(value)} is outside the range {spell(low)}:{spell(high)}")
            found[varied].add(float(value))
    return {varied: sorted(values) for varied, values in found.items()}


def checked_doublings(doublings: Number) -> int:
    if (depth := exact(doublings, "doublings")) not in range(MOST_DOUBLINGS + 1):
        raise InputError(f"doublings must be a whole number from 0 to {MOST_DOUBLINGS}, but is {doublings}")
    return int(depth)


def checked_directions(direction: str) -> tuple[int, ...]:
    if direction not in _DIRECTIONS:
        raise unknown("direction", direction, _DIRECTIONS)
    return _DIRECTIONS[direction]


def _between(least: float, most: float, key: str, value: Number) -> float:
    if not least <= (number := float(exact(value, key))) <= most:
        raise InputError(f"{key} must lie between {least:g} and {most:g}, but is {value}")
    return number


def checked_steps(step: Number, max_step: Number, tolerance: Number, max_steps: Number) -> StepControl:
    ds = _between(*STEP_RANGE, "step", step)
    ds_max = _between(*STEP_RANGE, "max_step", max_step)
    allowed = _between(*TOLERANCE_RANGE, "tolerance", tolerance)
    return StepControl(min(ds, ds_max), ds_max, allowed, int(_between(1, MOST_STEPS, "max_steps", max_steps)))


def _system_within(model: Model, window: Ranges) -> System:
    """At some values in the window. The equations may be undefined in a part of it, but not everywhere."""
    errors = []
    for shares in _PLACES:
        place = {key: low + (high - low) * share for (key, (low, high)), share in zip(window.items(), shares)}
        try:
            return System(model.updated(place))
        except InputError as error:
            errors.append(error)
    raise errors[0]


def checked_system(model: Model, window: Ranges) -> System:
    system = System(model, *window)
    for total in system.loose_totals:
        raise InputError(
            f"{total} is conserved, so each value of it has a diagram of its own. "
            f"Fix it with [initial] values for {', '.join(total.weights)}."
        )
    frozen = _system_within(model, window)
    if len(frozen.totals) + len(frozen.loose_totals) > len(system.totals):
        raise InputError(
            f"vary {' and '.join(window)}: a conserved total has weights that depend on {' or '.join(window)}. "
            "Rescale the states so that they do not, or remove one state with that total."
        )
    if len(system.totals) > len(named := named_totals_of(model)):
        # Between them, the totals without a name may split a named one, and nothing says which part should change.
        for kept in (kept for kept in named if kept.parameter in window):
            parts = [total for total in system.totals if not total.weights.keys().isdisjoint(kept.weights)]
            if len(parts) > sum(not other.weights.keys().isdisjoint(kept.weights) for other in named):
                raise InputError(
                    f"vary {kept.parameter}: at these parameter values its parts are conserved separately "
                    f"({'; '.join(map(str, parts))}), so the total alone does not fix the equilibria"
                )
    return system
