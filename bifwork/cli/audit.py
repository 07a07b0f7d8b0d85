"""The `audit` command."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from bifwork import api
from bifwork.cli import options
from bifwork.cli.answer import answer
from bifwork.cli.options import Domains, Held, Json
from bifwork.regions.audit.request import SAMPLES, TIME_LIMIT
from bifwork.regions.audit.results import check_audit_output


def audit(
    source: Annotated[str, Argument(metavar="CATALOGUE", help="A catalogue file, or the name of a built-in one.")],
    samples: Annotated[str, Option(metavar="N", help="Test each region's claims at so many points.")] = str(SAMPLES),
    time_limit: Annotated[
        str, Option(metavar="SECONDS", help="The most time for deciding gaps and overlaps exactly.")
    ] = str(TIME_LIMIT),
    settings: Held = None,
    domains: Domains = None,
    output: Annotated[Path | None, Option("-o", "--output", metavar="FILE", help="Write a .csv or .json file.")] = None,
    json: Json = False,
) -> None:
    """Find a catalogue's gaps, overlaps and false claims."""
    if output:
        check_audit_output(output)
    fixed, domain = options.values("--set", settings), options.ranges("--domain", domains)
    effort: dict[str, Any] = {"samples": options.whole("--samples", samples), "time_limit": time_limit}
    result = answer(lambda: api.audit(source, parameters=fixed, domain=domain, **effort), source, json, output)
    raise typer.Exit(1 if result.findings else 0)
