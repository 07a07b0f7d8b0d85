"""The options that commands share, and the reading of their NAME=VALUE forms."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bifwork import api
from bifwork.errors import InputError
from bifwork.model.model import Model

Source = Annotated[
    str, Argument(metavar="MODEL", help="A .toml, XPPAUT or SBML file, or the name of a built-in catalogue.")
]
Settings = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Set a parameter. Repeatable.")]
Held = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Hold a parameter at a value. Repeatable.")
]
Domains = Annotated[list[str] | None, Option("--domain", metavar="STATE=LOW:HIGH", help="Limit a state. Repeatable.")]
Start = Annotated[
    list[str] | None, Option("--from", metavar="STATE=VALUE", help="Follow the orbit from this state. Repeatable.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object instead of a table.")]
Output = Annotated[
    Path | None, Option("-o", "--output", metavar="FILE", help="Write a .png, .svg, .pdf, .csv or .json file.")
]
Shown = Annotated[list[str] | None, Option("--plot", metavar="STATE", help="A state to draw. Repeatable.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Work on the Dask cluster at this address, not on the local cores.")
]


def vary(more: str = "") -> Any:
    return Option("--vary", metavar="P=LOW:HIGH", help=f"A parameter and its range. {more}".strip())


def whole(option: str, text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InputError(f"{option} {text}: a whole number is needed") from None


def pairs(option: str, entries: list[str] | None, form: str = "NAME=VALUE") -> list[tuple[str, str]]:
    found = []
    for entry in entries or []:
        name, _, value = (part.strip() for part in entry.partition("="))
        if not name or not value or "=" in value:
            raise InputError(f"{option} {entry}: write it as {form}, one to each {option}")
        found.append((name, value))
    return found


def values(option: str, entries: list[str] | None, form: str = "NAME=VALUE") -> dict[str, str]:
    found: dict[str, str] = {}
    for name, value in pairs(option, entries, form):
        if found.setdefault(name, value) != value:
            raise InputError(f"{option}: {name} is given twice, as {found[name]} and as {value}")
    return found


def ranges(option: str, entries: list[str] | None) -> dict[str, list[str]]:
    found = {name: text.split(":") for name, text in values(option, entries, "NAME=LOW:HIGH").items()}
    for name, ends in found.items():
        if len(ends) != 2 or not all(ends):
            raise InputError(f"{option} {name}={':'.join(ends)}: write it as NAME=LOW:HIGH")
    return found


def model(source: str, settings: Settings, domains: Domains) -> Model:
    return api.load(source, parameters=values("--set", settings)).updated(domain=ranges("--domain", domains))


def slices(entries: list[str]) -> dict[str, list[str]]:
    found = {name: text.split(":") for name, text in values("--slices", entries, "NAME=LOW:HIGH:N").items()}
    if len(found) > 1:
        raise InputError("--slices: atlases are stacked along one parameter only")
    for name, parts in found.items():
        if len(parts) != 3 or not all(parts):
            raise InputError(f"--slices {name}={':'.join(parts)}: write it as NAME=LOW:HIGH:N")
    return found


def marks(entries: list[str] | None) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name, value in pairs("--mark", entries):
        found.setdefault(name, []).append(value)
    return found
