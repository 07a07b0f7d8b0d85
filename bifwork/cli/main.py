"""The `bifwork` command."""

import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from bifwork import api
from bifwork.cli import options
from bifwork.cli.options import Domains, Json, Logarithmic, Marks, Output, Settings, Shown, Source, Vary
from bifwork.errors import ComputationError, InputError, unknown
from bifwork.model.model import Model
from bifwork.regions.library import model_file
from bifwork.render.files import as_json, check_output
from bifwork.render.text import as_text, table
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
    return api.load(source).updated(options.values("--set", settings), domain=options.ranges("--domain", domains))


def _answer(
    compute: Callable[[], Result],
    source: str,
    json: bool,
    output: Path | None,
    folder: bool = False,
    points: Path | None = None,
    **drawing: Any,
) -> None:
    if output:
        output = output.expanduser()
        refuse_overwriting(output, model_file(source), "model file")
        if points:
            refuse_overwriting(output, points.expanduser(), "points file")
        check_output(output, folder)
    result = compute()
    if output:
        result.save(output, **drawing)
    sys.stdout.write(as_json(result.to_dict()) if json else as_text(result, warnings=False) + "\n")
    sys.stdout.flush()
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if output:
        print(f"wrote {output / 'index.html' if output.is_dir() else output}", file=sys.stderr)


def _panels(model: Model, vary: Vary, shown: Shown, log: Logarithmic) -> dict[str, list[str]]:
    """The options of a diagram's figure, checked before the work starts."""
    axes = [*model.states, *options.ranges("--vary", vary)]
    for option, names, known in (("--plot", shown, model.states), ("--log", log, axes)):
        for name in names or []:
            if name not in known:
                raise unknown("name", name, known, option)
    return {"states": shown or [], "log": log or []}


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
def show(source: Source, settings: Settings = None, domains: Domains = None, json: Json = False) -> None:
    """Show a model as it was read."""
    model = _model(source, settings, domains)
    facts = model.to_dict()
    numbers = {"states": list(model.states), "parameters": {k: float(v) for k, v in model.parameters.items()}}
    print(as_json(facts | numbers | {"warnings": []}).rstrip() if json else as_text(model))


@app.command()
def equilibria(
    source: Source, settings: Settings = None, domains: Domains = None, output: Output = None, json: Json = False
) -> None:
    """Find and classify every equilibrium."""
    _answer(lambda: api.equilibria(_model(source, settings, domains)), source, json, output)


@app.command()
def diagram(
    source: Source,
    vary: Vary,
    marks: Marks = None,
    no_cycles: Annotated[bool, Option("--no-cycles", help="Ask for equilibria only.")] = False,
    settings: Settings = None,
    domains: Domains = None,
    shown: Shown = None,
    log: Logarithmic = None,
    output: Output = None,
    json: Json = False,
) -> None:
    """Find every branch and bifurcation over a range."""
    model, window = _model(source, settings, domains), options.ranges("--vary", vary)
    _answer(
        lambda: api.diagram(model, window, marks=options.marks(marks), cycles=not no_cycles),
        source,
        json,
        output,
        False,
        None,
        **_panels(model, vary, shown, log),
    )


@app.command()
def branch(
    source: Source,
    vary: Vary,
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
    _answer(
        lambda: api.branch(model, window, guess, marks=options.marks(marks), direction=direction, **control),
        source,
        json,
        output,
        False,
        None,
        **_panels(model, vary, shown, log),
    )


@app.command()
def portrait(
    source: Source, settings: Settings = None, domains: Domains = None, output: Output = None, json: Json = False
) -> None:
    """Compute the phase portrait; -o draws it."""
    _answer(lambda: api.portrait(_model(source, settings, domains)), source, json, output)


@app.command()
def regime(
    source: Source,
    points: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Points, with parameter names as the header.")
    ] = None,
    settings: Settings = None,
    domains: Domains = None,
    output: Output = None,
    json: Json = False,
) -> None:
    """Say which region a parameter point is in."""
    _answer(lambda: api.regime(_model(source, settings, domains), points=points), source, json, output, points=points)


@app.command()
def atlas(
    source: Source,
    vary: Vary,
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="FOLDER", help="Write the atlas here; or the map alone to a FILE."),
    ] = None,
    settings: Settings = None,
    domains: Domains = None,
    json: Json = False,
) -> None:
    """Map a catalogue's regions over two parameters."""
    _answer(
        lambda: api.atlas(_model(source, settings, domains), options.ranges("--vary", vary)), source, json, output, True
    )


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy console has no Greek letters
        sys.stdout.reconfigure(errors="replace")
    try:
        app()
    except (InputError, ComputationError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
