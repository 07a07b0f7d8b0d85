"""Standard output and standard error, which may lack Greek letters, or be full or closed."""

import codecs
import errno
import io
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, TextIO

from bifwork.errors import InputError

_SIGNS = {"−": "-", "–": "-", "′": "'", "’": "'", "·": "*", "×": "*", "≤": "<=", "≥": ">=", "±": "+-", "∞": "inf"}


def _spelled(character: str) -> str:
    """α as alpha, and ₁ as 1. What has no such spelling gets its code, so that two names do not print alike."""
    plain = character if "SUPERSCRIPT" in unicodedata.name(character, "") else unicodedata.normalize("NFKC", character)
    greek = len(plain) == 1 and re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(plain, ""))
    if greek:
        word = greek[2].replace("LAMDA", "LAMBDA")
        return word.lower() if greek[1] == "SMALL" else word.title()
    return (
        _SIGNS.get(character) or (plain if plain.isascii() else character).encode("ascii", "backslashreplace").decode()
    )


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


codecs.register_error("bifwork-spell", _spell_out)


class _Unwritten(InputError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"standard output: cannot be written: {cause}")


class _Output:
    """Standard output, whose failures are told apart from all others."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _call(self, method: str, *arguments: str) -> Any:
        try:
            return getattr(self._stream, method)(*arguments)
        except OSError as error:
            if error.errno == errno.EPIPE:
                raise
            raise _Unwritten(error.strerror or str(error)) from None

    def write(self, text: str) -> int:
        return self._call("write", text)

    def flush(self) -> None:
        self._call("flush")


@contextmanager
def standard_streams() -> Iterator[None]:
    """What the block prints arrives legibly, or the block fails with an `InputError`."""
    if (stream := sys.stdout) is None:
        raise _Unwritten("it is closed")
    for each in (stream, sys.stderr):
        if isinstance(each, io.TextIOWrapper):
            each.reconfigure(errors="bifwork-spell")
    output: Any = _Output(stream)
    try:
        with redirect_stdout(output):
            try:
                yield
            finally:
                output.flush()
    except (_Unwritten, BrokenPipeError) as error:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())  # or Python tries again as it ends
        if isinstance(error, BrokenPipeError):  # the reader has had enough, as `head` does
            sys.exit(1)
        raise
