"""Conditions in writing. Each atom has one form throughout, so that the cases of a theorem read alike."""

from collections.abc import Mapping, Sequence
from itertools import count

from bifwork.algebra.points import ROOT
from bifwork.algebra.polynomials import Polynomial, degree_in
from bifwork.algebra.spelling import Speller
from bifwork.regions.classification.atoms import DEFINED, NEGATIVE, POSITIVE, UNDEFINED, ZERO, Atom, RootAtom
from bifwork.regions.classification.census import Slot
from bifwork.regions.classification.families import Family
from bifwork.regions.classification.field import Field
from bifwork.regions.classification.glossary import SIMPLE, Glossary, Sides, plain_sides, simplest_solved, solved_for
from bifwork.regions.classification.names import tag_of
from bifwork.regions.classification.normal_form import Form, Term
from bifwork.regions.classification.results import ALWAYS, NEVER
from bifwork.regions.classification.root_formulas import RootFormulas

INLINE = 14  # characters of a threshold that needs no name
PLAIN = 30  # characters of a comparison that needs no name
RELATIONS = {NEGATIVE: "<", ZERO: "==", POSITIVE: ">", NEGATIVE | ZERO: "<=", POSITIVE | ZERO: ">="}
RELATIONS |= {NEGATIVE | POSITIVE: "!="}


def _turned(mask: int) -> int:
    return mask & ~(NEGATIVE | POSITIVE) | NEGATIVE * bool(mask & POSITIVE) | POSITIVE * bool(mask & NEGATIVE)


def comparison(sides: Sides, mask: int) -> str:
    if mask & UNDEFINED:
        return f"not ({comparison(sides, DEFINED & ~mask)})"
    return f"{sides.left} {RELATIONS[mask if sides.orientation > 0 else _turned(mask)]} {sides.right}"


def _conjunction(parts: Sequence[tuple[Sides, int]]) -> list[str]:
    """A lower and an upper bound on one quantity make a chain."""
    masks = [mask if sides.orientation > 0 else _turned(mask) for sides, mask in parts]
    texts = [comparison(*part) for part in parts]
    lower = [k for k, mask in enumerate(masks) if mask in (POSITIVE, POSITIVE | ZERO)]
    upper = [k for k, mask in enumerate(masks) if mask in (NEGATIVE, NEGATIVE | ZERO)]
    for low in lower:
        if high := [k for k in upper if parts[k][0].left == parts[low][0].left]:
            upper.remove(high[0])
            chain = f"{parts[low][0].right} {RELATIONS[_turned(masks[low])]} {texts[high[0]]}"
            texts[min(low, high[0])], texts[max(low, high[0])] = chain, ""
    return [text for text in texts if text]


class Notation:
    """`equilibria` has the name of each slot, and `surfaces` that of each key."""

    def __init__(
        self, field: Field, families: Sequence[Family], equilibria: Mapping[Slot, str], surfaces: Mapping[str, str]
    ) -> None:
        self.field = field
        self.families = families
        self.equilibria = equilibria
        self.surfaces = surfaces
        self.orthant = field.variables.of_parameters
        self.speller = Speller(field.variables.names)
        self.glossary = Glossary(field.equations.model)
        self.ratios: dict[str, Sides] = {}
        self.main: int | None = None  # the parameter for which every surface is solved
        self._sides: dict[str, Sides] = {}
        self._roots: dict[tuple[str, int], str] = {}
        self._numbers = count(1)
        self._formulas: dict[str, RootFormulas] = {}
        having_roots = {str(families[slot.family].polynomial): slot for slot in reversed(list(equilibria))}
        having_roots = {key: slot for key, slot in having_roots.items() if families[slot.family].degree > 1}
        for key, slot in having_roots.items():
            tag = f"_{tag_of(equilibria[slot])}" * (slot != max(having_roots.values()))
            self._formulas[key] = RootFormulas(families[slot.family], tag, self.orthant, self.speller, self.glossary)

    def formulas_of(self, family: Family) -> RootFormulas:
        return self._formulas[str(family.polynomial)]

    def choose_main(self, polynomials: Sequence[Polynomial]) -> None:
        """If several surfaces are simple in one parameter, and the rest short without it, regions are ranges of it."""
        ranks = {}
        for variable in self.field.variables.parameters:
            having = [polynomial for polynomial in polynomials if degree_in(polynomial, variable) > 0]
            solutions = [solved_for(polynomial, variable, self.orthant, self.speller) for polynomial in having]
            lengths = [len(sides.right) for sides in solutions if sides and len(sides.right) <= SIMPLE]
            are_others_short = all(len(other) <= 2 for other in polynomials if other not in having)
            if len(lengths) == len(having) > 1 and are_others_short:
                ranks[variable] = -len(having), sum(lengths)
        self.main = min(ranks, key=ranks.__getitem__, default=None)

    def unknown_of(self, family: Family) -> str:
        """The state that the family's root is, if it is one."""
        root = family.polynomial.context().gen(ROOT)
        states = self.field.equations.model.states
        own = (state for state, value in zip(states, family.coordinates) if value.top == root * value.bottom)
        return next(own, self.glossary.unused("u"))

    def root(self, slot: Slot) -> str:
        """The name of a quadratic's root. Families with one polynomial share it."""
        family = self.families[slot.family]
        if (key := (str(family.polynomial), slot.root)) not in self._roots:
            tag = tag_of(self.equilibria[slot]) if slot in self.equilibria else "other"
            text = self.formulas_of(family).root(slot.root, self.surfaces)
            self._roots[key] = self.glossary.name(f"{self.unknown_of(family)}_{tag}", text)
        return self._roots[key]

    def solved(self, polynomial: Polynomial) -> Sides | None:
        among = self.field.variables.parameters
        if self.main is not None and degree_in(polynomial, self.main) > 0:
            among = [self.main]
        return simplest_solved(polynomial, among, self.orthant, self.speller)

    def _named(self, wish: str | None, text: str, orientation: int = 1) -> Sides:
        if text.isidentifier():
            return Sides(text, "0", orientation)
        return Sides(self.glossary.name(wish or f"Q{next(self._numbers)}", text), "0", orientation)

    def _of_root(self, atom: RootAtom) -> Sides:
        speller = self.speller.renamed({ROOT: self.root(atom.slot)})
        plain = plain_sides(atom.polynomial, speller)
        if len(plain.left + plain.right) <= PLAIN:
            return plain
        surface = next((name for key, name in self.surfaces.items() if key in atom.own_surfaces), None)
        wish = surface and f"{surface[0]}_{surface[1:]}{'ab'[atom.slot.root]}"
        return self._named(wish, speller.in_powers_of(atom.polynomial, ROOT))

    def _of_polynomial(self, polynomial: Polynomial, key: str) -> Sides:
        surface = self.surfaces.get(key)
        if key in self.ratios and self.main is None:
            return self.ratios[key]
        plain = plain_sides(polynomial, self.speller)
        is_plain = len(plain.left + plain.right) <= PLAIN
        alias = next((one.aliases[key] for one in self._formulas.values() if key in one.aliases), None)
        if surface and (self.main is not None or not (is_plain or alias)) and (solved := self.solved(polynomial)):
            if len(solved.right) <= INLINE:
                return solved
            return solved._replace(right=self.glossary.name(f"{solved.left}_{surface}", solved.right))
        if alias and not is_plain:
            return self._named(surface, alias.write(), alias.orientation)
        return plain if is_plain else self._named(surface, self.speller.text(polynomial))

    def sides(self, atom: Atom) -> Sides:
        if atom.key not in self._sides:
            found = (
                self._of_root(atom) if isinstance(atom, RootAtom) else self._of_polynomial(atom.polynomial, atom.key)
            )
            self._sides[atom.key] = found
        return self._sides[atom.key]

    def _all_of(self, term: Term, atoms: Sequence[Atom]) -> list[str]:
        ordered = sorted(term.items(), key=lambda item: (item[1] != ZERO, item[0]))
        return _conjunction([(self.sides(atoms[atom]), mask) for atom, mask in ordered])

    def condition(self, form: Form, atoms: Sequence[Atom]) -> str:
        """What all its terms share stands once, before them."""
        if not form:
            return NEVER
        shared = {atom: mask for atom, mask in form[0].items() if all(term.get(atom) == mask for term in form)}
        parts = self._all_of(shared, atoms)
        if len(form) > 1:
            rests = [self._all_of({a: mask for a, mask in term.items() if a not in shared}, atoms) for term in form]
            either = " or ".join(f"({' and '.join(rest)})" if len(rest) > 1 else rest[0] for rest in rests)
            parts.append(f"({either})" if parts else either)
        return " and ".join(parts) or ALWAYS
