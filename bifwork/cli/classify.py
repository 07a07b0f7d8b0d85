"""The `classify` command."""

from pathlib import Path
from typing import Annotated

from typer import Option

from bifwork import api
from bifwork.cli import options
from bifwork.cli.answer import answer
from bifwork.cli.options import Domains, Held, Json, Source
from bifwork.render.files import CLASSIFICATION_ENDINGS
from bifwork.result import Result


def classify(
    source: Source,
    settings: Held = None,
    assume: Annotated[
        list[str] | None, Option(metavar="CONDITION", help="Such as 'a > b', or 'a real' for either sign. Repeatable.")
    ] = None,
    domains: Domains = None,
    time_limit: Annotated[str | None, Option(metavar="SECONDS", help="Give what has been found by then.")] = None,
    effort: Annotated[str, Option(metavar="normal|high", help="How much work is allowed.")] = "normal",
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Write a .toml catalogue, or .tex, .csv or .json.")
    ] = None,
    json: Json = False,
) -> None:
    """Derive the regions of all parameters, in formulas."""

    def compute() -> Result:
        fixed, domain = options.values("--set", settings), options.ranges("--domain", domains)
        return api.classify(
            source, parameters=fixed, domain=domain, assume=assume, time_limit=time_limit, effort=effort
        )

    answer(compute, source, json, output, endings=CLASSIFICATION_ENDINGS)
