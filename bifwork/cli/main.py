"""The `bifwork` command."""

import inspect
import io
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from bifwork import api
from bifwork.cli import options
from bifwork.cli.answer import answer
from bifwork.cli.atlas import atlas
from bifwork.cli.audit import audit
from bifwork.cli.options import Domains, Json, Logarithmic, Marks, Output, Scheduler, Settings, Shown, Source, Start
from bifwork.cli.simulate import simulate
from bifwork.errors import ComputationError, InputError
from bifwork.exploration.request import MOST_DOUBLINGS
from bifwork.model.model import Model, window_of
from bifwork.regions.library import model_file
from bifwork.render.files import as_json
from bifwork.render.panels import choose_panels
from bifwork.render.tables import table
from bifwork.render.text import as_text
from bifwork.render.writing import refuse_overwriting
from bifwork.result import Result

app = typer.Typer(
    help="Bifurcation diagrams, regimes and atlases from the equations alone.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"bifwork {version('bifwork')}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[bool, Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    pass


def _model(source: str, settings: Settings, domains: Domains) -> Model:
    model = api.load(source, parameters=options.values("--set", settings))
    return model.updated(domain=options.ranges("--domain", domains))


def _panels(model: Model, window: object, shown: Shown, log: Logarithmic, period: bool = False) -> dict[str, Any]:
    """The options of a diagram's figure, checked before the work starts."""
    checked = window_of(model, window, 1, 2)
    return choose_panels(model, checked, ("--plot", "--log", "--period"), shown, log, period)._asdict()


@app.command("list")
def list_catalogues(json: Json = False) -> None:
    """List the built-in catalogues."""
    found = [api.load(name).to_dict() for name in api.catalogue_names()]
    entries = [
        {"name": c["name"], "title": c["title"], "parameters": list(c["parameters"]), "regions": list(c["regions"])}
        for c in found
    ]
    rows = [[entry["name"], len(entry["regions"]), entry["title"]] for entry in entries]
    print(
        as_json({"catalogues": entries, "warnings": []}).rstrip()
        if json
        else table(["name", "regions", "system"], rows)
    )


@app.command()
def show(
    source: Source,
    settings: Settings = None,
    domains: Domains = None,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Write the model as a .toml or .ode file.")
    ] = None,
    json: Json = False,
) -> None:
    """Show a model as it was read; -o converts it."""
    model = _model(source, settings, domains)
    warnings = list(model.warnings)
    if output:
        from bifwork.render.model_files import write_model

        refuse_overwriting(output.expanduser(), model_file(source), "model file")
        warnings += write_model(model, output)
    facts = model.to_dict()
    numbers = {"states": list(model.states), "parameters": {k: float(v) for k, v in model.parameters.items()}}
    print(as_json(facts | numbers | {"warnings": warnings}).rstrip() if json else as_text(model, warnings=False))
    for line in [f"warning: {warning}" for warning in warnings] + [f"wrote {output}"] * bool(output):
        print(line, file=sys.stderr)


@app.command()
def equilibria(
    source: Source, settings: Settings = None, domains: Domains = None, output: Output = None, json: Json = False
) -> None:
    """Find and classify every equilibrium."""
    answer(lambda: api.equilibria(_model(source, settings, domains)), source, json, output)


@app.command()
def diagram(
    source: Source,
    vary: Annotated[list[str], options.vary("Give it twice for the bifurcation curves in two parameters.")],
    marks: Marks = None,
    no_cycles: Annotated[bool, Option("--no-cycles", help="Leave out periodic orbits and connections.")] = False,
    doublings: Annotated[
        str, Option(metavar="N", help=f"Follow so many period doublings in a row, 0 to {MOST_DOUBLINGS}.")
    ] = str(inspect.signature(api.diagram).parameters["doublings"].default),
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
    model, window = _model(source, settings, domains), options.ranges("--vary", vary)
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


@app.command()
def branch(
    source: Source,
    vary: Annotated[list[str], options.vary()],
    start: Annotated[
        list[str] | None, Option("--from", metavar="STATE=VALUE", help="Start near here. Repeatable.")
    ] = None,
    direction: Annotated[str, Option(metavar="both|up|down", help="The way the parameter first moves.")] = "both",
    step: Annotated[float, Option(help="The first step, relative to the size of each unknown.")] = 0.005,
    max_step: Annotated[float, Option(help="The longest step.")] = 0.02,
    tolerance: Annotated[float, Option(help="The corrector's relative tolerance.")] = 1e-10,
    max_steps: Annotated[int, Option(help="The most steps in each direction.")] = 20_000,
    marks: Marks = None,
    settings: Settings = None,
    domains: Domains = None,
    shown: Shown = None,
    log: Logarithmic = None,
    output: Output = None,
    json: Json = False,
) -> None:
    """Follow one branch from a point of your choice."""
    model, window = _model(source, settings, domains), options.ranges("--vary", vary)
    control: dict[str, Any] = {"step": step, "max_step": max_step, "tolerance": tolerance, "max_steps": max_steps}
    guess = options.values("--from", start, "STATE=VALUE")
    answer(
        lambda: api.branch(model, window, guess, marks=options.marks(marks), direction=direction, **control),
        source,
        json,
        output,
        drawing=_panels(model, window, shown, log),
    )


@app.command()
def portrait(
    source: Source,
    disc: Annotated[bool, Option("--disc", help="Add the equilibria at infinity; draw the Poincaré disc.")] = False,
    basins: Annotated[bool, Option("--basins", help="Add the basins of attraction, and their shares.")] = False,
    start: Start = None,
    settings: Settings = None,
    domains: Domains = None,
    output: Output = None,
    json: Json = False,
) -> None:
    """Compute the phase portrait; -o draws it."""

    def compute() -> Result:
        first = options.values("--from", start, "STATE=VALUE")
        return api.portrait(_model(source, settings, domains), disc=disc, basins=basins, start=first)

    answer(compute, source, json, output)


@app.command()
def regime(
    source: Annotated[
        str, typer.Argument(metavar="MODEL", help="A model file, the name of a built-in catalogue, or a saved atlas.")
    ],
    points: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Points, with parameter names as the header.")
    ] = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    domains: Domains = None,
    output: Output = None,
    json: Json = False,
) -> None:
    """Say which region a parameter point is in."""
    values, domain = options.values("--set", settings), options.ranges("--domain", domains)
    answer(
        lambda: api.regime(source, parameters=values, domain=domain, points=points, scheduler=scheduler),
        source,
        json,
        output,
        points=points,
    )


app.command()(atlas)
app.command()(audit)
app.command()(simulate)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy console has no Greek letters
        sys.stdout.reconfigure(errors="replace")
    try:
        app()
    except (InputError, ComputationError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
