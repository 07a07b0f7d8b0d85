"""XPPAUT's .ode files."""

from pathlib import Path

from bifwork.errors import InputError
from bifwork.model.model import Model
from bifwork.readers.text import read_text
from bifwork.readers.xpp.make_model import model_of
from bifwork.readers.xpp.statements import declarations


def read(path: Path, freeze_time: bool = False) -> Model:
    """With `freeze_time`, the time `t` becomes a parameter."""
    text = read_text(path, any_code_page=True)
    try:
        return model_of(declarations(text), path.stem, freeze_time)
    except InputError as error:
        raise InputError(f"{path}{',' if str(error).startswith('line ') else ':'} {error}") from None
