"""Check where an answer is to go, compute it, and deliver it."""

import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from bifwork.errors import InputError
from bifwork.regions.catalogues.library import atlas_file, model_file
from bifwork.render.files import ENDINGS, as_json, check_orbits_output, check_output
from bifwork.render.text.results import as_text
from bifwork.render.writing import refuse_overwriting
from bifwork.result import Result

R = TypeVar("R", bound=Result)


def answer(
    compute: Callable[[], R],
    source: str,
    json: bool,
    output: Path | None,
    folder: bool = False,
    points: Path | None = None,
    orbits: Path | None = None,
    drawing: Mapping[str, Any] | None = None,
    endings: Sequence[str] = ENDINGS,
) -> R:
    output, points, orbits = (path and path.expanduser() for path in (output, points, orbits))
    written, saved = [path for path in (output, orbits) if path], atlas_file(source)
    for path in written:
        refuse_overwriting(path, saved or model_file(source), "atlas" if saved else "model file")
        if points:
            refuse_overwriting(path, points, "points file")
    if output:
        check_output(output, folder, endings)
    if orbits:
        check_orbits_output(orbits)
        if output and output.resolve() == orbits.resolve():
            raise InputError(f"{orbits}: -o and --orbits name the same file; give each its own")
    result = compute()
    if output:
        result.save(output, **(drawing or {}))
    if orbits:
        result.save(orbits, orbits=True)
    sys.stdout.write(as_json(result.to_dict()) if json else as_text(result, warnings=False) + "\n")
    sys.stdout.flush()
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    for path in written:
        print(f"wrote {path / 'index.html' if path.is_dir() else path}", file=sys.stderr)
    return result
