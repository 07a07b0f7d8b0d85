"""The `atlas` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bifwork import api
from bifwork.cli import options
from bifwork.cli.answer import answer
from bifwork.cli.options import Domains, Json, Scheduler, Settings, Source
from bifwork.errors import InputError
from bifwork.parallel import using
from bifwork.render.files import is_folder
from bifwork.render.page.folder_files import OF_EVERY_ATLAS, check_folder
from bifwork.result import Result


def atlas(
    source: Source,
    vary: Annotated[list[str], options.vary("Give it twice.")],
    computed: Annotated[
        bool, Option("--computed", help="For a catalogue: compute the regions, as for a plain model.")
    ] = False,
    slices: Annotated[
        list[str] | None,
        Option(metavar="R=LOW:HIGH:N", help="Stack N atlases along a third parameter. With -o FOLDER, a run resumes."),
    ] = None,
    scheduler: Scheduler = None,
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="FOLDER", help="Write the atlas here; or the map alone to a FILE."),
    ] = None,
    settings: Settings = None,
    domains: Domains = None,
    json: Json = False,
) -> None:
    """Map the regions of constant portrait over two parameters."""
    values, domain = options.values("--set", settings), options.ranges("--domain", domains)
    window = options.ranges("--vary", vary)
    common: dict[str, Any] = {"parameters": values, "domain": domain, "computed": computed}
    folder = output.expanduser() if output and is_folder(output.expanduser(), True) else None
    if slices:
        common |= {"slices": options.slices(slices), "resume": folder}
    elif scheduler is not None:
        raise InputError("--scheduler shares out the slices of an atlas; give --slices, or leave it out")

    def compute() -> Result:
        if folder and not slices:  # a stack checks the folder in which it resumes
            check_folder(folder, OF_EVERY_ATLAS)
        return api.atlas(source, window, **common)

    with using(scheduler):  # around the saving too, so that the cluster draws the slices
        answer(compute, source, json, output, True)
