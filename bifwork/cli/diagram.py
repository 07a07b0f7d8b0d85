"""The `diagram` and `branch` commands."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bifwork import api
from bifwork.cli import options
from bifwork.cli.answer import answer
from bifwork.cli.options import Domains, Json, Output, Settings, Shown, Source
from bifwork.errors import InputError
from bifwork.exploration.request import MOST_DOUBLINGS
from bifwork.model.model import Model, window_of
from bifwork.render.figures.panels import choose_panels

Marks = Annotated[
    list[str] | None, Option("--mark", metavar="P=VALUE", help="Report the branches at this value. Repeatable.")
]
Logarithmic = Annotated[
    list[str] | None, Option("--log", metavar="NAME", help="Draw a parameter or a state logarithmically. Repeatable.")
]


def _defaults(function: Callable[..., Any]) -> dict[str, Any]:
    return {keyword: parameter.default for keyword, parameter in inspect.signature(function).parameters.items()}


_DIAGRAM, _BRANCH = _defaults(api.diagram), _defaults(api.branch)


def _panels(model: Model, window: object, shown: Shown, log: Logarithmic, period: bool = False) -> dict[str, Any]:
    """The options of a diagram's figure, checked before the work starts."""
    checked = window_of(model, window, 1, 2)
    return choose_panels(model, checked, ("--plot", "--log", "--period"), shown, log, period)._asdict()


def diagram(
    source: Source,
    vary: Annotated[list[str], options.vary("Give it twice for the bifurcation curves in two parameters.")],
    marks: Marks = None,
    no_cycles: Annotated[bool, Option("--no-cycles", help="Leave out periodic orbits and connections.")] = False,
    doublings: Annotated[
        str, Option(metavar="N", help=f"Follow so many period doublings in a row, 0 to {MOST_DOUBLINGS}.")
    ] = str(_DIAGRAM["doublings"]),
    orbit_diagram: Annotated[
        bool, Option("--orbit-diagram", help="For a map: lay the long-run orbits under the branches.")
    ] = False,
    settings: Settings = None,
    domains: Domains = None,
    shown: Shown = None,
    period: Annotated[bool, Option("--period", help="Add a panel with the cycles' period to the figure.")] = False,
    log: Logarithmic = None,
    output: Output = None,
    orbits: Annotated[Path | None, Option(metavar="FILE.csv", help="Write the time course of every cycle.")] = None,
    json: Json = False,
) -> None:
    """Find every branch, cycle and bifurcation.

    With one --vary: the equilibria and the families of cycles over that range, with their special points.

    With two: the bifurcation curves in that window, with their points of codimension two. The first parameter
    is on the horizontal axis.
    """
    model, window = options.model(source, settings, domains), options.ranges("--vary", vary)
    if no_cycles and (period or orbits):
        raise InputError(f"{'--period' if period else '--orbits'} needs the cycles, which --no-cycles leaves out")
    drawing, depth = _panels(model, window, shown, log, period), options.whole("--doublings", doublings)
    extent: dict[str, Any] = {"cycles": not no_cycles, "doublings": depth, "orbit_diagram": orbit_diagram}
    answer(
        lambda: api.diagram(model, window, marks=options.marks(marks), **extent),
        source,
        json,
        output,
        orbits=orbits,
        drawing=drawing,
    )


def branch(
    source: Source,
    vary: Annotated[list[str], options.vary()],
    start: Annotated[
        list[str] | None, Option("--from", metavar="STATE=VALUE", help="Start near here. Repeatable.")
    ] = None,
    direction: Annotated[str, Option(metavar="both|up|down", help="The way the parameter first moves.")] = _BRANCH[
        "direction"
    ],
    step: Annotated[float, Option(metavar="H", help="The first step, relative to each unknown.")] = _BRANCH["step"],
    max_step: Annotated[float, Option(metavar="H", help="The longest step.")] = _BRANCH["max_step"],
    tolerance: Annotated[float, Option(metavar="TOL", help="The corrector's tolerance.")] = _BRANCH["tolerance"],
    max_steps: Annotated[int, Option(metavar="N", help="The most steps in each direction.")] = _BRANCH["max_steps"],
    marks: Marks = None,
    settings: Settings = None,
    domains: Domains = None,
    shown: Shown = None,
    log: Logarithmic = None,
    output: Output = None,
    json: Json = False,
) -> None:
    """Follow one branch from a point of your choice.

    It starts at the model's value of the varied parameter, from the equilibrium near --from or the model's initial
    values. To find all branches, with no start, use `diagram`.
    """
    model, window = options.model(source, settings, domains), options.ranges("--vary", vary)
    control: dict[str, Any] = {"step": step, "max_step": max_step, "tolerance": tolerance, "max_steps": max_steps}
    guess = options.values("--from", start, "STATE=VALUE")
    answer(
        lambda: api.branch(model, window, guess, marks=options.marks(marks), direction=direction, **control),
        source,
        json,
        output,
        drawing=_panels(model, window, shown, log),
    )
