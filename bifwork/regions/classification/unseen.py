"""Ask the solver for points whose signs no sample has yet. When there is none, the samples' signs are all there are."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import combinations
from time import monotonic

from flint import fmpq_poly

from bifwork import progress
from bifwork.algebra.points import Point, with_root
from bifwork.algebra.polynomials import rational
from bifwork.algebra.work import TooHard
from bifwork.model.parser import Comparison, Condition, Logic
from bifwork.regions.catalogues.conditions import Conditions
from bifwork.regions.classification.atoms import BITS, DEFINED, UNDEFINED, ZERO, Atom
from bifwork.regions.classification.effort import PROVING
from bifwork.regions.classification.normal_form import Form, Term
from bifwork.regions.classification.scaling import units
from bifwork.regions.classification.survey import ONE_SPECIAL_POINT, Survey
from bifwork.regions.solver.formulas import Script
from bifwork.regions.solver.process import Reply, Solver

MOST_TERMS = 120  # of all atoms together; beyond that the solver seldom answers
STEPS = 300_000  # of the solver, for one question
PATIENCE = 2  # questions without an answer, after which no more are asked
LONGEST = 8  # seconds; one step may be very long, so the clock has the last word
MOST_SIZE = 10**60  # of a numerator or denominator in a point that is used


class Questions:
    """About the signs of some atoms. The parameters that can be scaled away are held at 1."""

    def __init__(self, survey: Survey, solver: Solver) -> None:
        self.survey = survey
        self.solver = solver
        self._patience = PATIENCE * survey.effort.factor
        self.about(())

    def about(self, atoms: Sequence[Atom]) -> "Questions":
        self.atoms = atoms
        survey = self.survey
        variables, space = survey.variables, survey.field.space
        factors = {key: factor for atom in atoms for key, factor in atom.factors.items()}
        self._is_small = sum(map(len, factors.values())) <= MOST_TERMS * survey.effort.factor
        scaled = units(survey.field, factors.values())
        self._fixed = {variables.names[variable]: Fraction(value) for variable, value in scaled.items()}
        self._conditions = Conditions(space.free, space.condition, [])
        self._expressions = [atom.expression(variables.meanings.__getitem__) for atom in atoms if self._is_small]
        return self

    def _literal(self, atom: int, mask: int) -> Condition:
        if mask & UNDEFINED:
            return Logic("not", (self._literal(atom, DEFINED & ~mask),))
        return Comparison(self._expressions[atom], tuple(sign for sign, bit in BITS.items() if bit & mask))

    def _term(self, script: Script, term: Term) -> str:
        return f"(and true {' '.join(script.formula(self._literal(atom, mask)) for atom, mask in term.items())})"

    def _script(self) -> Script:
        return Script(self._conditions, self._fixed)

    def _reply(self, script: Script) -> Reply:
        effort = self.survey.effort
        deadline = min(monotonic() + LONGEST * effort.factor, effort.deadline(PROVING))
        if not self._patience:
            return Reply()
        reply = self.solver.reply(script.text, len(self._conditions.parameters), deadline, STEPS * effort.factor)
        self._patience -= reply.verdict == "unknown"
        return reply

    def _point(self, reply: Reply) -> Point:
        point, entries = self.survey.defaults, list(zip(self.survey.variables.parameters, reply.point))
        for variable, entry in entries:
            if abs(entry.value) > MOST_SIZE or 0 < abs(entry.value) < Fraction(1, MOST_SIZE):
                raise TooHard
            point = point.moved(variable, rational(entry.value))
        work = self.survey.work.part(ONE_SPECIAL_POINT)
        for variable, entry in entries:
            if entry.polynomial:
                point = with_root(point, variable, fmpq_poly(list(entry.polynomial)), rational(entry.value), work)
        return point

    def _seen(self) -> Iterable[tuple[int, ...]]:
        columns = [atom.signs(self.survey.table).tolist() for atom in self.atoms]
        return sorted(set(zip(*columns))) if columns else [()]

    def sample_unseen(self, is_open: bool, most: int) -> bool:
        """At `most` so many points, only with no atom zero if `is_open`. Whether that leaves none."""
        if not self._is_small:
            return False
        for _ in progress.each(range(most * self.survey.effort.factor), "Asking for further signs"):
            script = self._script()
            for row in self._seen():
                if not (is_open and ZERO in row):
                    script.demand(f"(not {self._term(script, dict(enumerate(row)))})")
            for atom in range(len(self.atoms)) if is_open else ():
                script.demand(f"(not {self._term(script, {atom: ZERO})})")
            reply = self._reply(script)
            if reply.verdict != "sat":
                return reply.verdict == "unsat"
            try:
                self.survey.add_any(self._point(reply))
            except TooHard:
                return False
        return False

    def are_disjoint(self, forms: Sequence[Form]) -> bool:
        """False if they are not, or if that stays unknown."""
        if not self._is_small:
            return False
        script = self._script()
        texts = [f"(or false {' '.join(self._term(script, term) for term in form)})" for form in forms]
        script.demand(f"(or false {' '.join(f'(and {a} {b})' for a, b in combinations(texts, 2))})")
        return self._reply(script).verdict == "unsat"
