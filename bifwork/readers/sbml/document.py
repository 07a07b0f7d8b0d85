"""An SBML file to libSBML's model, if it is within the limits and holds only ordinary differential equations."""

import re
from pathlib import Path
from typing import Any
from xml.parsers import expat

from bifwork.errors import InputError
from bifwork.model.limits import MOST_MODEL_BYTES
from bifwork.readers.text import read_bytes, read_text

MOST_ELEMENTS = 300_000
MOST_DEPTH = 120
# libSBML turns a sum into a chain of pairs, and follows that by recursion.
MOST_OPERANDS = 2000
MOST_FORMULA = 4000  # characters of a Level 1 formula, for the same reason

_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+")
_DESCRIPTIVE = ("layout", "render", "groups", "fbc")
# Packages that change the equations only through these elements, or through functions that are judged as they are met.
_ACTIVE = {"comp": ("submodel", "externalModelDefinition"), "distrib": ("drawFromDistribution",)}
# libSBML's numbers for errors in meta identifiers, units' names, annotations, ontology terms and notes.
_HARMLESS = {10307, 10308, 10309, 10311, *range(10401, 10405), *range(10701, 10720), *range(10801, 10806)}
_HARMLESS |= {*range(99401, 99408)}
_REFUSED = {"event": "events", "algebraicRule": "algebraic rules"}


def _refusal(line: int, features: str, detail: str = "") -> InputError:
    return InputError(f"line {line}: {features} are not supported{f' ({detail})' if detail else ''}")


class _Scan:
    """One pass over the XML, so that libSBML never sees an entity, a link to another file or a tree too deep."""

    def __init__(self, text: str) -> None:
        self.parser = parser = expat.ParserCreate(namespace_separator=" ")
        self.open: list[str] = []
        self.children = [0]
        self.elements = 0
        parser.StartDoctypeDeclHandler = self.doctype
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            raise InputError(f"line {error.lineno}: not valid XML: {expat.ErrorString(error.code)}") from None

    def fail(self, cause: str) -> InputError:
        return InputError(f"line {self.parser.CurrentLineNumber}: {cause}")

    def doctype(self, *_: object) -> None:
        raise self.fail("SBML has no DOCTYPE, and entities are not read; remove it")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        space, _, word = tag.rpartition(" ")
        if not self.open and word != "sbml":
            raise self.fail(f"this is not SBML: the outermost element is <{word[:40]}>")
        self.elements += 1
        self.children[-1] += 1
        if self.elements > MOST_ELEMENTS:
            raise self.fail(f"there are more than {MOST_ELEMENTS:,} elements")
        if len(self.open) >= MOST_DEPTH:
            raise self.fail(f"elements are nested more than {MOST_DEPTH} deep")
        if self.children[-1] > MOST_OPERANDS + 1 and self.open[-1] in ("apply", "piecewise", "lambda"):
            raise self.fail(f"an operation has more than {MOST_OPERANDS} operands")
        if "annotation" not in self.open and "notes" not in self.open:
            self.check_features(space, word, attributes)
        self.open.append(word)
        self.children.append(0)

    def check_features(self, space: str, word: str, attributes: dict[str, str]) -> None:
        line, label = self.parser.CurrentLineNumber, attributes.get("id", "")[:60]
        flags = {key for key, value in attributes.items() if value.strip() in ("true", "1")}
        required = [key.removesuffix(" required") for key in flags if key.endswith(" required")]
        for uri in sorted(required) + [space] * bool(_PACKAGE.fullmatch(space)):
            package = match[1] if (match := _PACKAGE.fullmatch(uri)) else uri[:100]
            if package in _DESCRIPTIVE or (package in _ACTIVE and word not in _ACTIVE[package]):
                continue
            hint = "; flatten the model into one file first" * (package == "comp")
            raise self.fail(f"the SBML package '{package}' is required, but not supported{hint}")
        if space.endswith("/XInclude"):
            raise self.fail("XInclude is not supported; no other file is read")
        if word in _REFUSED:
            raise _refusal(line, _REFUSED[word], label)
        if word == "reaction" and "fast" in flags:
            raise _refusal(line, "fast reactions", label)
        if len(attributes.get("formula", "")) > MOST_FORMULA:
            raise self.fail(f"a formula is longer than {MOST_FORMULA} characters")

    def end(self, _: str) -> None:
        self.open.pop()
        self.children.pop()


def _text(path: Path) -> str:
    """With a declaration that fits the decoded text, and every line where it was."""
    data = read_bytes(path, MOST_MODEL_BYTES)
    # Names and numbers are ASCII, so the code pages differ only in notes.
    legacy = re.match(rb"<\?xml[^>]{0,80}encoding\s*=\s*.(iso-8859|windows-125|latin)", data, re.IGNORECASE)
    text = data.decode("latin-1") if legacy else read_text(path)
    declaration = re.match(r"\s*<\?xml\s[^>]*>", text)
    old = declaration[0] if declaration else ""
    return '<?xml version="1.0" encoding="UTF-8"?>' + "\n" * old.count("\n") + text[len(old) :]


def _is_harmless(error: Any) -> bool:
    """An error in what only describes the model."""
    early = re.search(r"L3 package '(\w+)' cannot be used", error.getMessage())
    return (early[1] if early else error.getPackage()) in _DESCRIPTIVE or error.getErrorId() in _HARMLESS


def read_document(path: Path) -> Any:
    """The document owns the model and its parts, and must be kept while they are in use."""
    try:
        import libsbml
    except ImportError:
        raise InputError(f"{path}: reading SBML needs python-libsbml: pip install python-libsbml") from None
    text = _text(path)
    try:
        _Scan(text)
        document = libsbml.readSBMLFromString(text)
        for error in map(document.getError, range(document.getNumErrors())):
            if (error.isError() or error.isFatal()) and not _is_harmless(error):
                detail = error.getMessage().strip().rpartition("\n")[2].strip()
                raise InputError(f"line {error.getLine()}: not valid SBML: {error.getShortMessage()}. {detail[:300]}")
        if document.getModel() is None:
            raise InputError("the file holds no <model>")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return document
