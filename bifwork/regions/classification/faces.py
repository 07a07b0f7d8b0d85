"""What can be derived when the whole cannot: the equilibria on the faces, and the thresholds at which they are invaded.

On a face some populations are absent and stay so. The terms that are not rational often vanish there.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations, islice

from bifwork.algebra.elimination import Elimination, Solution
from bifwork.algebra.matrices import diagonal_blocks
from bifwork.algebra.points import ROOT
from bifwork.algebra.polynomials import Polynomial, determinant
from bifwork.algebra.quotients import expression_of, leaves_of, over_one_denominator
from bifwork.algebra.spelling import Speller
from bifwork.algebra.work import TooHard, Work
from bifwork.model.derivatives import jacobian
from bifwork.model.expression import ZERO, Expr, substitute, transform
from bifwork.regions.classification.atoms import BITS, Factored
from bifwork.regions.classification.equations import Equations
from bifwork.regions.classification.field import NotRational, Variables
from bifwork.regions.classification.glossary import Glossary, Sides, plain_sides, ratio_of, simplest_solved
from bifwork.regions.classification.names import equilibrium_names, ratio_names, surface_names
from bifwork.regions.classification.notation import comparison
from bifwork.regions.classification.results import ALWAYS, UNKNOWN, NamedEquilibrium, Surface, SurfaceChange
from bifwork.regions.classification.space import Space

MOST_FACES = 300
MOST_NAMES = 200  # of states and free parameters together
ONE_FACE = 0.2  # of the work that is left
MOST_TERMS = 16  # of a polynomial that anyone would read
MOST_EQUILIBRIA = 40


class Algebra:
    """A ring for some formulas, in which each part that is not rational is a variable. It may hold no state."""

    def __init__(self, equations: Equations, space: Space, roots: Sequence[Expr], work: Work) -> None:
        others = list(dict.fromkeys(self._functions(roots)))
        for leaf in others:
            if leaf.op == "switch" or leaf.args[0] is ZERO or not leaf.names.isdisjoint(equations.rates):
                raise NotRational(leaf)
        self.variables = Variables(equations, space, others)
        self.speller = Speller(self.variables.names)
        for variable, leaf in list(self.variables.meanings.items())[-len(others) :] if others else ():
            texts = [self.speller.text(value) for value in self.variables.quotients(leaf.args, work)]
            base, exponent = (text if text.isalnum() else f"({text})" for text in (texts[0], texts[-1]))
            text = f"{leaf.op}({texts[0]})" if leaf.op != "pow" else f"{base}^{exponent}"
            is_square_root = leaf.op == "pow" and texts[1] == "1/2"
            self.speller = self.speller.renamed({variable: f"sqrt({texts[0]})" if is_square_root else text})

    def stands_alone(self, variable: int) -> bool:
        """Whether this parameter is within no function, so that an equation may be solved for it."""
        functions = (leaf for leaf in self.variables.meanings.values() if leaf.op != "name")
        return all(self.variables.names[variable] not in leaf.names for leaf in functions)

    def _functions(self, roots: Sequence[Expr]) -> Iterator[Expr]:
        for leaf in leaves_of(roots):
            if leaf.op != "name":
                yield from self._functions(leaf.args)
                yield leaf


@dataclass(frozen=True, eq=False)
class _Threshold:
    """The `invaders` grow where the polynomial has this `side`, if that is known."""

    resident: int
    invaders: tuple[str, ...]
    polynomial: Polynomial
    side: int
    algebra: Algebra


@dataclass(eq=False)
class Faces:
    """`unsolved` has the states that are present on each face whose equilibria were not derived."""

    equations: Equations
    space: Space
    work: Work
    unsolved: list[tuple[str, ...]] = field(default_factory=list)
    is_complete: bool = False  # whether every face was looked at
    _found: list[NamedEquilibrium] = field(default_factory=list)
    _thresholds: list[_Threshold] = field(default_factory=list)

    def _without(self, absent: Sequence[str], roots: Sequence[Expr]) -> tuple[Expr, ...]:
        def change(node: Expr) -> Expr:
            is_power_of_zero = node.op == "pow" and node.args[0] is ZERO and node.args[1].op == "name"
            return ZERO if is_power_of_zero and self.space.signs.get(node.args[1].value) == 1 else node

        return transform(substitute(roots, dict.fromkeys(absent, 0)), change)

    def _invasions(self, absent: Sequence[str], values: dict[str, Expr], work: Work) -> Iterator[_Threshold]:
        """A block of the absent states has an eigenvalue 0 where its determinant is zero."""
        rates = [self.equations.rates[state] for state in absent]
        entries = substitute(self._without(absent, jacobian(rates, absent)), values)
        matrix = [entries[k : k + len(absent)] for k in range(0, len(entries), len(absent))]
        for block in diagonal_blocks([[entry is not ZERO for entry in row] for row in matrix]):
            with suppress(NotRational, TooHard, ZeroDivisionError):
                rows = [[matrix[i][j] for j in block] for i in block]
                algebra = Algebra(self.equations, self.space, [entry for row in rows for entry in row], work)
                cleared = [over_one_denominator(algebra.variables.quotients(row, work), work) for row in rows]
                orthant = algebra.variables.orthant
                whole = Factored.of(determinant([tops for tops, _ in cleared], work), orthant, work)
                side = whole.side * (-1) ** (len(block) + 1) * (len(whole.factors) == 1)
                for _, bottom in cleared:
                    side *= orthant.sign_of(bottom)
                for factor, power in whole.factors.values():
                    invaders = tuple(absent[k] for k in block)
                    if len(factor) > MOST_TERMS:
                        raise TooHard
                    yield _Threshold(len(self._found), invaders, factor, side if power % 2 else 0, algebra)

    def _take(self, solution: Solution, absent: Sequence[str], algebra: Algebra, work: Work) -> None:
        variables, equations = algebra.variables, self.equations
        own = (v for v, value in solution.values.items() if value.top == variables.ring.gen(ROOT) * value.bottom)
        root = None if solution.polynomial is None else variables.names.get(next(own, ROOT), "u")
        speller = algebra.speller.renamed({ROOT: root or ""})
        formulas = variables.quotients(
            self._without(absent, [*equations.coordinates.values(), *equations.limits]), work
        )
        formulas = [value.at(solution.values, work) for value in formulas]
        parts = [side for value in formulas for side in (value.top, value.bottom)]
        if max(map(len, [*parts, solution.polynomial or ()])) > MOST_TERMS:
            raise TooHard
        state = {key: speller.text(value) for key, value in zip(equations.coordinates, formulas)}
        limits = [value for value in formulas[len(state) :] if not value.top.is_zero()]
        signs = [variables.orthant.sign_of(value.top * value.bottom) for value in limits]
        polynomial = root and speller.in_powers_of(solution.polynomial, ROOT)
        if -1 in signs:
            return
        exists = " and ".join(dict.fromkeys(f"{speller.text(v)} > 0" for v, side in zip(limits, signs) if not side))
        if absent and not root:
            meaning = variables.meanings.__getitem__
            values = {variables.names[v]: expression_of(value, meaning) for v, value in solution.values.items()}
            self._thresholds += self._invasions(absent, values, work)
        present = tuple(key for key, text in state.items() if text != "0")
        self._found.append(NamedEquilibrium("", present, state, root, polynomial, None if root else exists or ALWAYS))

    def _solve(self, absent: Sequence[str], rates: Sequence[Expr], work: Work) -> None:
        algebra = Algebra(self.equations, self.space, rates, work)
        variables = algebra.variables
        unknowns = [v for v in variables.states if variables.names[v] not in absent]
        quotients = variables.quotients(rates, work)
        nonzero = [variables.ring.gen(v) for v in unknowns if variables.names[v] in self.equations.populations]
        nonzero += [value.bottom for value in quotients]
        elimination = Elimination(ROOT, variables.orthant, work)
        for solution in list(elimination.solutions([value.top for value in quotients], unknowns, nonzero)):
            if solution.free:
                raise TooHard
            self._take(solution, absent, algebra, work)

    def search(self) -> "Faces":
        """From the faces with the fewest states up."""
        rates = self.equations.rates
        if len(rates) + len(self.space.free) > MOST_NAMES:
            return self
        populations = [state for state in rates if state in self.equations.populations]
        subsets = (present for size in range(len(populations) + 1) for present in combinations(populations, size))
        self.is_complete = 2 ** len(populations) <= MOST_FACES
        for present in islice(subsets, MOST_FACES):
            if len(self._found) + len(self.unsolved) >= MOST_EQUILIBRIA:
                self.is_complete = False
                break
            absent = [state for state in populations if state not in present]
            on_face = dict(zip(rates, self._without(absent, list(rates.values()))))
            if all(on_face[state] is ZERO for state in absent):
                try:
                    self._solve(absent, list(on_face.values()), self.work.part(ONE_FACE * self.work.left))
                except (NotRational, TooHard, ZeroDivisionError):
                    self.unsolved.append(tuple(state for state in rates if state not in absent))
        return self

    def described(self, glossary: Glossary) -> tuple[tuple[NamedEquilibrium, ...], tuple[Surface, ...]]:
        states = self.equations.model.states
        present = {k: tuple(map(states.index, found.present)) for k, found in enumerate(self._found)}
        names = equilibrium_names(present, len(states))
        by_text: dict[str, list[_Threshold]] = {}
        for threshold in self._thresholds:
            by_text.setdefault(threshold.algebra.speller.text(threshold.polynomial), []).append(threshold)
        subjects = {text: (first.invaders[0], names[first.resident]) for text, (first, *_) in by_text.items()}
        ratios = ratio_names(subjects, is_only=len(subjects) == 1)
        surfaces = []
        for text, name in surface_names(dict.fromkeys(by_text, ("transcritical",))).items():
            first = by_text[text][0]
            orthant, speller = first.algebra.variables.orthant, first.algebra.speller
            ratio = ratio_of(first.side * first.polynomial, orthant, speller) if first.side else None
            ratio = glossary.name(ratios[text], ratio) if ratio else None
            plain = plain_sides(first.polynomial, speller)
            alone = [v for v in first.algebra.variables.parameters if first.algebra.stands_alone(v)]
            equation = comparison(simplest_solved(first.polynomial, alone, orthant, speller) or plain, BITS[0])
            sides = Sides(ratio, "1", first.side) if ratio else plain
            changes = tuple(
                SurfaceChange(
                    "transcritical",
                    (names[one.resident],),
                    one.invaders,
                    comparison(sides, BITS[one.side]) if one.side else None,
                    UNKNOWN,
                )
                for one in by_text[text]
            )
            surfaces.append(Surface(name, text, equation, ratio, changes))
        return tuple(replace(self._found[k], name=name) for k, name in names.items()), tuple(surfaces)
