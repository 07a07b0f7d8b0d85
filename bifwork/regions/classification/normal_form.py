"""A short condition that holds for some rows of signs and for none of some others: a disjunctive normal form.

A row has a mask of signs for each atom. Signs that are in no row are taken not to occur, which is what makes the
condition short. Sets of rows are the bits of whole numbers.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Flags, Floats, Ints
from bifwork.regions.classification.atoms import DEFINED, NEGATIVE, POSITIVE, UNDEFINED, ZERO
from bifwork.regions.classification.effort import PORTRAITS, Effort

BEAM = 24  # unfinished terms that are kept at each length
SEEDS = 3  # rows from each of which a term is grown
THOROUGH = 1_000_000  # tries of a literal, after which the search keeps one term and one seed
# A strict inequality reads best, and a negation worst.
MASK_COSTS = {NEGATIVE: 1.0, POSITIVE: 1.0, ZERO: 1.0, NEGATIVE | ZERO: 1.1, POSITIVE | ZERO: 1.1}
MASK_COSTS |= {NEGATIVE | POSITIVE: 1.2}
MASK_COSTS |= {(DEFINED | UNDEFINED) - mask: 0.5 + cost for mask, cost in MASK_COSTS.items()}
ATOM_COST = 0.1  # the weight of an atom's own cost, beside that of one more comparison

Term = dict[int, int]  # the mask of each atom that it compares; all must hold
Form = list[Term]  # one must hold


class _Literal(NamedTuple):
    atom: int
    mask: int
    cost: float
    wanted: int  # the rows for which it holds
    unwanted: int  # those for which it may hold


class _Draft(NamedTuple):
    literals: tuple[_Literal, ...]
    cost: float
    wanted: int
    unwanted: int

    def extended(self, literal: _Literal) -> "_Draft":
        rows = self.wanted & literal.wanted, self.unwanted & literal.unwanted
        return _Draft((*self.literals, literal), self.cost + literal.cost, *rows)


def _as_bits(flags: Ints | Flags) -> int:
    return int.from_bytes(np.packbits(flags != 0, bitorder="little").tobytes(), "little")


def _members(rows: int) -> Iterator[int]:
    return (position for position in range(rows.bit_length()) if rows >> position & 1)


class Search:
    """The effort that is left for making conditions short. They are right however little there is."""

    def __init__(self, effort: Effort) -> None:
        self.effort = effort
        self.tries = THOROUGH * effort.factor

    @property
    def is_thorough(self) -> bool:
        return self.tries > 0 and not self.effort.is_over(PORTRAITS)


def _finished(starts: Sequence[_Draft], literals: Sequence[_Literal], search: Search) -> Iterator[_Draft]:
    """Terms that shut out all unwanted rows, by a beam search. It ends one step after the first is found."""
    drafts, is_last = list(starts), False
    while drafts:
        done = [draft for draft in drafts if not draft.unwanted]
        yield from done
        if is_last:
            return
        is_last = bool(done)
        longer: dict[tuple[int, int], _Draft] = {}
        for draft in drafts:
            for literal in literals:
                if draft.unwanted & literal.unwanted != draft.unwanted:
                    new = draft.extended(literal)
                    rows = new.wanted, new.unwanted
                    if rows not in longer or new.cost < longer[rows].cost:
                        longer[rows] = new
        search.tries -= len(drafts) * len(literals)
        width = BEAM if search.is_thorough else 1
        ranked = sorted(longer.values(), key=_promise)
        drafts = ranked[:width] + [draft for draft in ranked[width:] if not draft.unwanted]


def _promise(draft: _Draft) -> tuple[float, float]:
    wanted = draft.wanted.bit_count()
    return -(wanted**2) / (wanted + draft.unwanted.bit_count()), draft.cost


def _best_term(left: int, everything: _Draft, literals: Sequence[_Literal], on_surface: bool, search: Search) -> _Draft:
    """One for all the rows that are `left` if there is one; else for as many as are found."""
    start = everything._replace(wanted=left)
    found: list[_Draft] = []
    for seed in [left, *(1 << row for row, _ in zip(_members(left), range(SEEDS if search.is_thorough else 1)))]:
        usable = [literal for literal in literals if literal.wanted & seed == seed]
        never = start.unwanted
        for literal in usable:
            never &= literal.unwanted
        equalities = [start.extended(literal) for literal in usable if on_surface and literal.mask == ZERO]
        if never or (on_surface and not equalities and seed.bit_count() > 1):
            continue
        found += _finished(equalities or [start], usable, search)
        if seed == left:
            break
    return min(found, key=lambda draft: (-draft.wanted.bit_count(), draft.cost))


def _joined(literals: Sequence[_Literal], everything: _Draft) -> _Draft:
    for literal in literals:
        everything = everything.extended(literal)
    return everything


def _pruned(draft: _Draft, everything: _Draft, on_surface: bool) -> _Draft:
    """Without the literals that later ones have made needless."""
    kept = list(draft.literals)
    for literal in sorted(kept[on_surface:], key=lambda one: -one.cost):
        others = [other for other in kept if other is not literal]
        if not _joined(others, everything).unwanted:
            kept = others
    return _joined(kept, everything)


def fitted(
    wanted: Ints, unwanted: Ints, ranges: Sequence[int], costs: Floats, search: Search, on_surface: bool = False
) -> Form:
    """No wanted row may meet an unwanted one. `ranges` has the signs that each atom can take.

    `on_surface`, each term starts with an equality.
    """
    literals = []
    for atom, (whole, cost) in enumerate(zip(ranges, costs)):
        for mask, own in MASK_COSTS.items():
            if mask & whole == mask:
                rows = _as_bits(wanted[:, atom] & mask == wanted[:, atom]), _as_bits(unwanted[:, atom] & mask)
                literals.append(_Literal(atom, mask, own + ATOM_COST * cost, *rows))
    everything = _Draft((), 0.0, (1 << len(wanted)) - 1, (1 << len(unwanted)) - 1)
    terms, left = [], everything.wanted
    while left:
        terms.append(_pruned(_best_term(left, everything, literals, on_surface, search), everything, on_surface))
        left &= ~terms[-1].wanted
    for term in sorted(terms, key=lambda one: -one.cost):
        covered = 0
        for other in terms:
            covered |= other.wanted if other is not term else 0
        if covered == everything.wanted:
            terms.remove(term)
    return [_as_term(term.literals) for term in terms]


def _as_term(literals: Sequence[_Literal]) -> Term:
    term: Term = {}
    for literal in literals:
        term[literal.atom] = term.get(literal.atom, literal.mask) & literal.mask
    return term


def as_rows(form: Form, ranges: Sequence[int]) -> Ints:
    """Its terms, to be shut out by another condition."""
    rows = [[term.get(atom, whole) for atom, whole in enumerate(ranges)] for term in form]
    return np.array(rows, np.int8).reshape(len(form), len(ranges))


def meet_only_in_open_sets(forms: Sequence[Form]) -> bool:
    """Whether any two terms of different forms contradict each other, or together hold only strict inequalities."""
    for first, second in combinations(forms, 2):
        for a, b in product(first, second):
            masks = [a.get(atom, mask) & mask for atom, mask in (a | b).items()]
            if all(masks) and any(mask & (ZERO | UNDEFINED) for mask in masks):
                return False
    return True
