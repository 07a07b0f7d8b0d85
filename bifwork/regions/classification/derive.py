"""Put a classification together."""

from contextlib import closing

from bifwork import progress
from bifwork.algebra.work import TooHard
from bifwork.errors import InputError
from bifwork.model.expression import Expr
from bifwork.model.numbers import spell
from bifwork.regions.classification.border import border_of
from bifwork.regions.classification.effort import SAMPLING, SOLVING, SURFACES, Effort
from bifwork.regions.classification.equations import Equations, equations_of
from bifwork.regions.classification.equilibria import equilibria_of, named_slots
from bifwork.regions.classification.faces import Faces
from bifwork.regions.classification.families import Families, families_of
from bifwork.regions.classification.field import Field, NotRational
from bifwork.regions.classification.glossary import Glossary
from bifwork.regions.classification.notation import Notation
from bifwork.regions.classification.partition import Partition
from bifwork.regions.classification.poles import poles_of
from bifwork.regions.classification.regions import Regions
from bifwork.regions.classification.request import Request
from bifwork.regions.classification.results import Classification
from bifwork.regions.classification.scaling import scaling_of
from bifwork.regions.classification.shortfalls import caveats, shortfalls
from bifwork.regions.classification.space import Space
from bifwork.regions.classification.surfaces import named_surfaces, surfaces_of
from bifwork.regions.classification.survey import Survey
from bifwork.regions.solver.process import Solver
from bifwork.result import Unfinished

FAMILIES, BORDER, FACES = 3e8, 1.5e9, 2e8  # work
MOST_STATES, MOST_FREE = 16, 40
FEW_FREE = 3  # parameters, with which most small models can be classified
MOST_NAMED = 4


def _why_not_rational(culprit: Expr, space: Space) -> str:
    if culprit.op == "pow" and (exponents := sorted(culprit.args[1].names & set(space.free))):
        return (
            f"The equations are not rational: {exponents[0]} is an exponent. A whole number for it, by --set, may help."
        )
    what = (
        "a power that is not whole" if culprit.op == "pow" else culprit.op if culprit.names else "an irrational number"
    )
    text = f"The equations are not rational: they hold {what}."
    if culprit.names <= set(space.free):
        return f"{text} No state enters it, so it helps to make it a parameter of its own."
    return text


def _why_too_large(equations: Equations, space: Space, effort: Effort) -> str:
    cause = effort.cause(SOLVING)
    if len(equations.rates) > MOST_STATES:
        cause = f"it has more than {MOST_STATES} independent states"
    elif len(space.free) > MOST_FREE:
        cause = f"it has more than {MOST_FREE} free parameters"
    text = f"The model is too large to classify whole: {cause}."
    if len(space.free) <= FEW_FREE or len(equations.rates) > MOST_STATES:
        return f"{text} `diagram` and `atlas` compute its regions in one or two parameters."
    settings = [f"--set {key}={spell(equations.model.parameters[key])}" for key in space.free[FEW_FREE:]]
    example = " ".join(settings[:MOST_NAMED]) + " ..." * (len(settings) > MOST_NAMED)
    return f"{text} Leave about {FEW_FREE} parameters free and fix the rest, as with {example}"


def _on_faces(equations: Equations, space: Space, effort: Effort, reason: str) -> Classification:
    with progress.task("Solving on the faces"):
        faces = Faces(equations, space, effort.work(FACES, SAMPLING)).search()
    glossary = Glossary(equations.model)
    equilibria, surfaces = faces.described(glossary)
    missing = ["with " + ", ".join(present) + " present" for present in faces.unsolved[:MOST_NAMED]]
    missing += ["on further faces"] * (len(faces.unsolved) > MOST_NAMED or not faces.is_complete)
    unfinished = [Unfinished("the equilibria", "; ".join(missing))] * bool(missing)
    unfinished.append(Unfinished("the regions, stability, and all surfaces that are not listed", "everywhere"))
    return Classification(
        equations.model,
        space.free,
        space.assume,
        glossary.define,
        equilibria,
        surfaces,
        unfinished=tuple(unfinished),
        warnings=(reason,),
    )


def _whole(field: Field, families: Families, effort: Effort) -> Classification:
    border = border_of(families, field.variables.of_parameters, effort.work(BORDER, SURFACES))
    with closing(Solver()) as solver:
        poles = poles_of(field, solver, effort.deadline(SAMPLING))
        survey = Survey(field, families, border, effort)
        partition = Partition(survey, families.families, solver)
    notation = Notation(field, families.families, named_slots(survey, families.families), named_surfaces(survey))
    surfaces = surfaces_of(partition, notation)
    equilibria = equilibria_of(partition, notation)
    regions = Regions(partition, notation)
    inner = regions.open()
    outer = regions.others(inner)
    proved, unfinished = shortfalls(partition, families, notation, equilibria, inner)
    warnings = caveats(field, poles, notation.speller)
    return Classification(
        field.equations.model,
        field.space.free,
        field.space.assume,
        notation.glossary.define,
        equilibria,
        surfaces,
        inner,
        outer,
        regions.meetings(),
        scaling_of(field),
        {
            state: notation.speller.text(value)
            for state, value in zip(field.equations.coordinates, field.coordinates)
            if state not in field.equations.rates
        },
        proved,
        len(survey.samples),
        unfinished,
        warnings,
        _lists_every_rest=not (poles or field.has_jump or families.continua),
    )


def classification_of(request: Request) -> Classification:
    model, space, effort = request
    equations = equations_of(model, space.fixed)
    try:
        if len(equations.rates) > MOST_STATES or len(space.free) > MOST_FREE:
            raise TooHard
        with progress.task("Solving for the equilibria"):
            work = effort.work(FAMILIES, SOLVING)
            field = Field(equations, space, work)
            families = families_of(field, work)
    except NotRational as error:
        return _on_faces(equations, space, effort, _why_not_rational(error.args[0], space))
    except TooHard:
        return _on_faces(equations, space, effort, _why_too_large(equations, space, effort))
    except ZeroDivisionError:
        raise InputError(
            f"{model.name}: the equations divide by zero" + " at the values that are set" * bool(space.fixed)
        ) from None
    return _whole(field, families, effort)
