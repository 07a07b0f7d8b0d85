"""The parameter space of a classification: which parameters are free, and what is assumed of them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from bifwork.algebra.polynomials import sign
from bifwork.algebra.quotients import leaves_of
from bifwork.errors import InputError
from bifwork.model.derivatives import derivative
from bifwork.model.expression import substitute
from bifwork.model.model import Model, parameter_named, resolver
from bifwork.model.parser import NAME, Comparison, Condition, Logic, parse_condition, plain
from bifwork.regions.catalogues.catalogue import Catalogue
from bifwork.regions.catalogues.conditions import comparisons
from bifwork.regions.classification.results import ALWAYS


@dataclass(frozen=True)
class Space:
    """`assume` is the text of the `condition`, in which the `fixed` values stand for their names.

    `signs` has those parameters that keep one sign throughout. The user allowed those in `edges` to be zero too.
    """

    free: tuple[str, ...]
    fixed: dict[str, Fraction]
    signs: dict[str, int]
    assume: str
    condition: Condition
    edges: tuple[str, ...]


def _with_values(condition: Condition, values: Mapping[str, Fraction]) -> Condition:
    if isinstance(condition, Comparison):
        return Comparison(substitute([condition.difference], values)[0], condition.signs)
    return Logic(condition.op, tuple(_with_values(part, values) for part in condition.parts))


def _conjuncts(condition: Condition) -> Iterator[Condition]:
    if isinstance(condition, Logic) and condition.op == "and":
        for part in condition.parts:
            yield from _conjuncts(part)
    else:
        yield condition


def _bound(comparison: Comparison) -> tuple[str, Fraction, set[int]] | None:
    """If it compares one parameter with a number: these two, and the signs that their difference may have."""
    if len(comparison.difference.names) != 1:
        return None
    (key,) = comparison.difference.names
    slope = derivative(comparison.difference, key)
    (offset,) = substitute([comparison.difference], {key: 0})
    if not (slope.is_number and slope.value and offset.is_number):
        return None
    return key, -offset.value / slope.value, {side * sign(slope.value) for side in comparison.signs}


def _read(model: Model, text: str, fixed: Mapping[str, Fraction]) -> Condition:
    place = f"assume '{text}'"
    condition = _with_values(parse_condition(text, place, resolver(model, place)), fixed)
    for comparison in comparisons(condition):
        if states := sorted(comparison.difference.names & set(model.states)):
            raise InputError(f"{place}: {states[0]} is a state; limit it with --domain")
        if any(leaf.op != "name" for leaf in leaves_of([comparison.difference])):
            raise InputError(f"{place}: only sums, products, quotients and whole powers may be compared here")
    for part in _conjuncts(condition):
        if isinstance(part, Comparison) and part.difference.is_number:
            if sign(part.difference.value) not in part.signs:
                raise InputError(f"{place}: this is false" + " at the values that are set" * bool(fixed))
        elif isinstance(part, Comparison) and part.signs == (0,):
            raise InputError(f"{place}: an equality leaves no open region. Use --set, or change the equations")
    return condition


def _stated_signs(conditions: Sequence[Condition]) -> tuple[dict[str, int], set[str]]:
    """The signs that these conditions imply, and those of their parameters that they allow to be zero."""
    signs, off_zero = {}, set()
    for part in (part for condition in conditions for part in _conjuncts(condition)):
        if isinstance(part, Comparison) and (bound := _bound(part)):
            key, value, sides = bound
            for side in (1, -1):
                if -side not in sides and side * value >= 0:
                    signs[key] = side
            if sign(-value) not in sides:
                off_zero.add(key)
    return signs, signs.keys() - off_zero


def space_of(model: Model, fixed: Mapping[str, Fraction], assumptions: Sequence[str]) -> Space:
    """A parameter has the sign of its default, unless an assumption compares it with zero or a number beyond zero."""
    free = tuple(key for key in model.parameters if key not in fixed)
    texts = [model.assume] if isinstance(model, Catalogue) and model.assume else []
    released = set()
    for text in assumptions:
        if real := re.fullmatch(rf"\s*({NAME})\s+real\s*", plain(text)):
            released.add(parameter_named(model, real[1]))
        else:
            texts.append(text.strip())
    conditions = [_read(model, text, fixed) for text in texts]
    bounds = filter(None, (_bound(part) for condition in conditions for part in comparisons(condition)))
    released |= {key for key, value, _ in bounds if value * model.parameters[key] <= 0}
    stated, edges = _stated_signs(conditions)
    implied = {key: sign(model.parameters[key]) for key in free if key not in released and key not in stated}
    added = {key: side for key, side in implied.items() if side} | {key: stated[key] for key in free if key in edges}
    parts = [f"{key} {'>' if side > 0 else '<'} 0" for key, side in added.items()]
    parts += [f"({text})" if re.search(r"\bor\b", plain(text)) else text for text in texts]
    assume = " and ".join(parts) or ALWAYS
    left_out = tuple(key for key in free if key in edges)
    return Space(free, dict(fixed), added | stated, assume, _read(model, assume, fixed), left_out)


def space_with_signs(model: Model, free: Sequence[str], signs: Mapping[str, int]) -> Space:
    """Nothing else is assumed."""
    fixed = {key: value for key, value in model.parameters.items() if key not in free}
    return Space(tuple(free), fixed, dict(signs), ALWAYS, _read(model, ALWAYS, fixed), ())
