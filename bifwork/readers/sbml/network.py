"""What each identifier of an SBML model becomes: a state, a parameter or a definition."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from bifwork.errors import InputError, unknown
from bifwork.readers.sbml.mathml import Translator
from bifwork.readers.sbml.terms import KEYWORDS, PRODUCT, SUM, Tables, Term, joined, numeral

MOST_SYMBOLS = 10_000
MOST_STATES = 500


def _by(key: str, elements: Iterable[Any], what: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for element in elements:
        if (word := getattr(element, key)()) in found:
            raise InputError(f"line {element.getLine()}: '{word}' has more than one {what}")
        found[word] = element
    return found


def _value(value: float) -> Term | None:
    """libSBML gives NaN for a value that is not set."""
    return numeral(Fraction(repr(float(value)))) if math.isfinite(value) else None


def _locals(reaction: Any) -> dict[str, Any]:
    if (law := reaction.getKineticLaw()) is None:
        return {}
    return _by("getId", map(law.getParameter, range(law.getNumParameters())), "declaration")


class Network:
    """Fills `tables` from libSBML's `model`."""

    def __init__(self, model: Any) -> None:
        self.model = model
        # Since Level 3 Version 2, a rule or an assignment without a formula has no effect.
        self.rules = _by("getVariable", (r for r in model.getListOfRules() if r.isSetMath()), "rule")
        assignments = (a for a in model.getListOfInitialAssignments() if a.isSetMath())
        self.assignments = _by("getSymbol", assignments, "initial assignment")
        reactions = list(model.getListOfReactions())
        self.sides = {r.getId(): [(-1, r.getListOfReactants()), (1, r.getListOfProducts())] for r in reactions}
        references = [e for sides in self.sides.values() for _, side in sides for e in side if e.isSetId()]
        quantities = [*model.getListOfSpecies(), *model.getListOfParameters(), *model.getListOfCompartments()]
        self.elements = _by("getId", [*quantities, *references, *reactions], "declaration")
        self.locals = {reaction.getId(): _locals(reaction) for reaction in reactions}
        if len(self.elements) + sum(map(len, self.locals.values())) > MOST_SYMBOLS:
            raise InputError(f"there are more than {MOST_SYMBOLS:,} species, parameters and reactions")
        self.tables = tables = Tables(set(self.elements))
        self.names = {word: tables.fresh(word + "_") if word in KEYWORDS else word for word in self.elements}
        tables.own = set(self.names.values())
        self.rates: dict[str, str] = {}  # the name for the rate of change of each identifier that rateOf takes
        self.amounts: dict[str, str] = {}
        self.changes: dict[str, list[Term]] = defaultdict(list)  # of each species, by the reactions
        functions = _by("getId", model.getListOfFunctionDefinitions(), "declaration")
        self.formula = Translator(tables, functions, self.meaning, self.rate).formula
        self.check_targets()
        self.uses = Counter(word for local in self.locals.values() for word in local)
        for reaction in reactions:
            self.add_reaction(reaction)
        for element in [*quantities, *filter(self.is_set_by_formula, references)]:
            self.add_quantity(element)
        if len(tables.equations) > MOST_STATES:
            raise InputError(f"there are {len(tables.equations)} states, but {MOST_STATES} is the most")
        self.define_rates()
        if model.getNumConstraints():
            tables.warnings.append("The constraints in the file are not checked; only the domain bounds the states.")

    def check_targets(self) -> None:
        for word, owner in [*self.rules.items(), *self.assignments.items()]:
            place = f"line {owner.getLine()}"
            if word not in self.elements or word in self.sides:
                raise unknown("variable", word, [key for key in self.elements if key not in self.sides], place)
            if owner is self.rules.get(word) and self.model.getLevel() > 1 and self.is_constant(self.elements[word]):
                raise InputError(f"{place}: '{word}' is constant, but has a rule")
            if word in self.assignments and word in self.rules and self.rules[word].isAssignment():
                raise InputError(f"{place}: '{word}' has both an assignment rule and an initial assignment")

    def is_constant(self, element: Any) -> bool:
        return bool(element.isSetConstant() and element.getConstant())

    def is_set_by_formula(self, element: Any) -> bool:
        return element.getId() in self.rules or element.getId() in self.assignments

    def part(self, word: str, kind: str, user: Any) -> Any:
        element = self.elements.get(word)
        if element is None or not kind.startswith(element.getElementName()):  # Level 1 has <specie>
            known = [key for key, other in self.elements.items() if other.getElementName() == kind]
            raise unknown(kind, word, known, f"line {user.getLine()}")
        return element

    def meaning(self, word: str) -> Term:
        if word not in self.elements:
            raise unknown("identifier", word, self.elements)
        element = self.elements[word]
        if element.getElementName() == "speciesReference" and not self.is_set_by_formula(element):
            return self.stoichiometry(element)
        return Term(self.names[word])

    def rate(self, word: str) -> Term | None:
        self.meaning(word)
        if word in self.sides or (word in self.rules and self.rules[word].isAssignment()):
            return None
        if word not in self.rates:
            self.rates[word] = self.tables.fresh(f"{word}_rate")
        return Term(self.rates[word])

    def define_rates(self) -> None:
        tables, waiting = self.tables, list(self.rates)
        for word in waiting:
            text = tables.equations.get(self.amounts.get(word, self.names[word]), "0")
            if word in self.amounts:
                size = self.elements[word].getCompartment()
                if growth := self.rate(size):
                    waiting.append(size)
                else:
                    cause = f"rateOf is not supported for '{word}', whose compartment is given by a formula"
                    growth = tables.unsupported("rate", f"line {self.rules[size].getLine()}: {cause}")
                text = f"({text} - {self.names[word]}*{growth.text})/{self.names[size]}"
            tables.define[self.rates[word]] = text

    def stoichiometry(self, reference: Any) -> Term:
        place = f"stoichiometry of {reference.getSpecies()}"
        if self.is_set_by_formula(reference):
            return Term(self.names[reference.getId()])
        if reference.isSetStoichiometryMath():
            return self.formula(reference.getStoichiometryMath(), place)
        if not math.isfinite(value := reference.getStoichiometry()) or not reference.getDenominator():
            raise InputError(f"line {reference.getLine()}: the {place} has no value")
        return numeral(Fraction(repr(value)) / reference.getDenominator())

    def add_reaction(self, reaction: Any) -> None:
        tables, word, scope = self.tables, reaction.getId(), {}
        for key, local in self.locals[word].items():
            scope[key] = Term(tables.fresh(f"{word}_{key}" if self.uses[key] > 1 or key in self.elements else key))
            tables.own.add(scope[key].text)
            if key in self.elements:
                tables.hidden.setdefault(key, []).append(scope[key].text)
            tables.begin(scope[key].text, _value(local.getValue()) if local.isSetValue() else None, local.getLine())
        if reaction.isSetKineticLaw():
            law = self.formula(reaction.getKineticLaw(), f"reaction {word}", scope)
        else:
            law = tables.unsupported("law", f"line {reaction.getLine()}: reaction {word} has no kinetic law")
        tables.define[self.names[word]] = law.text
        net: dict[str, Fraction] = defaultdict(Fraction)
        for sign, reference in ((sign, reference) for sign, side in self.sides[word] for reference in side):
            species = self.part(key := reference.getSpecies(), "species", reference)
            if species.getBoundaryCondition():
                continue
            if key in self.rules or species.getConstant():
                cause = "has a rule" if key in self.rules else "is constant"
                raise InputError(f"line {reference.getLine()}: {word} changes '{key}', which {cause}")
            count = self.stoichiometry(reference)
            try:
                net[key] += sign * Fraction(count.text)
            except (ValueError, ZeroDivisionError):  # a formula
                self.changes[key].append(Term(f"{'+-'[sign < 0]} {count.at(PRODUCT).text}*{self.names[word]}"))
        for key, weight in net.items():
            factor = f"{numeral(abs(weight)).text}*" * (abs(weight) != 1)
            self.changes[key] += [Term(f"{'+-'[weight < 0]} {factor}{self.names[word]}")] * bool(weight)

    def flux(self, species: Any) -> Term | None:
        """How fast the reactions change its amount."""
        if not (changes := self.changes.get(species.getId())):
            return None
        text = " ".join(change.text for change in changes)
        found = Term(text[0].strip("+") + text[2:], SUM if len(changes) > 1 else PRODUCT)
        if factor := species.getConversionFactor() or self.model.getConversionFactor():
            self.part(factor, "parameter", species)
            return joined("*", PRODUCT, [found, self.meaning(factor)])
        return found

    def add_quantity(self, element: Any) -> None:
        tables, word, kind = self.tables, element.getId(), element.getElementName()
        name, rule, start = self.names[word], self.rules.get(word), None
        if rule is not None and rule.isAssignment():
            tables.define[name] = self.formula(rule, f"rule for {word}").text
            return
        rate = None if rule is None else self.formula(rule, f"rate rule for {word}")
        if word in self.assignments:
            start = self.formula(self.assignments[word], f"initial assignment to {word}")
        if kind in ("species", "specie"):
            name, start, rate = self.as_species(element, start, rate)
            tables.species += [name] * (rate is not None)
        elif kind == "compartment":
            if not (start := start or _value(element.getSize())):
                start = Term("1")
                tables.warnings += [f"The compartment {word} has no size; 1 is taken."] * _has_extent(element)
        elif kind == "parameter":
            start = start or (_value(element.getValue()) if element.isSetValue() else None)
        else:
            start = start or _value(element.getStoichiometry())
        if rate:
            tables.equations[name] = rate.text
        if word in self.assignments:
            tables.assigned.add(name)
        tables.begin(name, start, element.getLine())

    def as_species(self, species: Any, start: Term | None, rate: Term | None) -> tuple[str, Term | None, Term | None]:
        """The name, the first value and the rate of the quantity that stands for it."""
        tables, word = self.tables, species.getId()
        compartment = self.part(species.getCompartment(), "compartment", species)
        name, size = self.names[word], self.meaning(compartment.getId())
        is_amount = species.getHasOnlySubstanceUnits() or not _has_extent(compartment)
        given_as_amount = is_amount if start else species.isSetInitialAmount()
        if not start and (given_as_amount or species.isSetInitialConcentration()):
            start = _value(species.getInitialAmount() if given_as_amount else species.getInitialConcentration())
        if not is_amount and not rate and compartment.getId() in self.rules:
            # The amount does not feel the compartment's growth, so that needs no derivative.
            self.amounts[word] = tables.fresh(f"{word}_amount")
            tables.define[name] = f"{self.amounts[word]}/{size.text}"
            name, is_amount = self.amounts[word], True
        if start and given_as_amount != is_amount:
            start = joined("*" if is_amount else "/", PRODUCT, [start, size])
        if flux := self.flux(species):
            rate = flux if is_amount else joined("/", PRODUCT, [flux, size])
        if rate and not is_amount and compartment.getId() not in self.rules:
            tables.volumes[name] = size.text
        return name, start, rate


def _has_extent(compartment: Any) -> bool:
    return bool(compartment.getSpatialDimensionsAsDouble() != 0)
