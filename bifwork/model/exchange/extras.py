"""Import a package that only some conversions need."""

from importlib import import_module
from typing import Any

from bifwork.errors import InputError


def optional(package: str) -> Any:
    """A package that is installed under the name that imports it."""
    try:
        return import_module(package)
    except ImportError as error:
        raise InputError(f"this conversion needs {package}: pip install {package}") from error
