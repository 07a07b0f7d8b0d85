"""The `simulate` command."""

from typing import Annotated, Any

from typer import Option

from bifwork import api
from bifwork.cli import options
from bifwork.cli.answer import answer
from bifwork.cli.options import Domains, Json, Output, Settings, Shown, Source, Start
from bifwork.render.figures.panels import choose_panels


def _count(text: str) -> Any:
    return Option(metavar="N", help=text)


def simulate(
    source: Source,
    time: Annotated[str, Option(metavar="T", help="How long; for a map, the number of steps.")],
    start: Start = None,
    samples: Annotated[str | None, _count("Record the states at so many times after the start.")] = None,
    no_noise: Annotated[bool, Option("--no-noise", help="Leave the model's noise out.")] = False,
    paths: Annotated[str | None, _count("With noise: the number of paths; by default 1000.")] = None,
    seed: Annotated[str | None, Option(metavar="S", help="With noise: the same seed gives the same paths.")] = None,
    step: Annotated[str | None, Option(metavar="H", help="With noise: the longest step; by default chosen.")] = None,
    thresholds: Annotated[
        list[str] | None,
        Option("--threshold", metavar="STATE=VALUE", help="With noise: count this level as extinct. Repeatable."),
    ] = None,
    keep: Annotated[str | None, _count("With noise: keep and draw so many paths; by default 5.")] = None,
    settings: Settings = None,
    domains: Domains = None,
    shown: Shown = None,
    log: Annotated[
        list[str] | None, Option("--log", metavar="STATE", help="Draw a state logarithmically. Repeatable.")
    ] = None,
    output: Output = None,
    json: Json = False,
) -> None:
    """Follow an orbit in time, or an ensemble under noise."""
    model = options.model(source, settings, domains)
    panels = choose_panels(model, {}, ("--plot", "--log", ""), shown, log)
    counts = {"samples": samples, "paths": paths, "seed": seed, "keep": keep}
    chosen: dict[str, Any] = {key: options.whole(f"--{key}", text) for key, text in counts.items() if text is not None}
    chosen["start"] = options.values("--from", start, "STATE=VALUE")
    chosen["thresholds"] = options.values("--threshold", thresholds, "STATE=VALUE") or None
    answer(
        lambda: api.simulate(model, time, noise=not no_noise, step=step, **chosen),
        source,
        json,
        output,
        drawing={"states": panels.states, "log": panels.log},
    )
