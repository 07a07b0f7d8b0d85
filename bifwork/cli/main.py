"""The `bifwork` command."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from bifwork import api
from bifwork.cli import options
from bifwork.cli.answer import answer
from bifwork.cli.atlas import atlas
from bifwork.cli.audit import audit
from bifwork.cli.classify import classify
from bifwork.cli.diagram import branch, diagram
from bifwork.cli.options import Domains, Json, Output, Scheduler, Settings, Source, Start
from bifwork.cli.simulate import simulate
from bifwork.cli.streams import standard_streams
from bifwork.errors import ComputationError, InputError
from bifwork.regions.catalogues.library import model_file
from bifwork.render.files import as_json
from bifwork.render.text.layout import table
from bifwork.render.text.results import as_text
from bifwork.render.writing import refuse_overwriting
from bifwork.result import Result

FIRST_STEPS = """\b
A model is a file such as this one, logistic.toml:
  [equations]
  x = "r*x*(1 - x) - h"
  [parameters]
  r = 1
  h = 0.1
  [domain]
  x = [0, inf]

\b
Then try:
  bifwork diagram logistic.toml --vary h=0:0.5 -o diagram.png
"""

app = typer.Typer(
    help="Bifurcation diagrams, regimes and atlases from the equations alone.",
    epilog=FIRST_STEPS,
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
    model = options.model(source, settings, domains)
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


def equilibria(
    source: Source, settings: Settings = None, domains: Domains = None, output: Output = None, json: Json = False
) -> None:
    """Find and classify every equilibrium."""
    answer(lambda: api.equilibria(options.model(source, settings, domains)), source, json, output)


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
        return api.portrait(options.model(source, settings, domains), disc=disc, basins=basins, start=first)

    answer(compute, source, json, output)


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


# Each command, in the order of the help, with an example that needs no file.
COMMANDS: dict[str, tuple[Callable[..., None], str]] = {
    "list": (list_catalogues, ""),
    "show": (show, "amensalism -o my-model.toml"),
    "equilibria": (equilibria, "amensalism --set beta=2"),
    "diagram": (diagram, "rosenzweig-macarthur --vary b=0.2:1 -o diagram.png"),
    "branch": (branch, "amensalism --vary beta=1:3 --from x=0.2 --from y=0.8"),
    "portrait": (portrait, "rosenzweig-macarthur --set b=0.4 -o portrait.png"),
    "regime": (regime, "amensalism-harvest --set alpha=0.7"),
    "atlas": (atlas, "amensalism --vary beta=0.1:3 --vary delta=0.1:3 -o atlas"),
    "classify": (classify, "amensalism-harvest -o theorem.tex"),
    "audit": (audit, "amensalism"),
    "simulate": (simulate, "amensalism --time 20 --from x=1 --from y=0.1 -o orbit.png"),
}
for name, (command, example) in COMMANDS.items():
    app.command(name, epilog=f"\b\nExample:\n  bifwork {name} {example}" if example else None)(command)


def main() -> None:
    try:
        with standard_streams():
            app()
    except (InputError, ComputationError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
