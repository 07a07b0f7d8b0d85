"""Refuse what is not supported if the equations need it, and otherwise leave it out."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from bifwork.errors import InputError
from bifwork.model.expression import Expr, guards, substitute
from bifwork.model.limits import Expansion
from bifwork.model.meanings import meanings_of
from bifwork.model.numbers import spell
from bifwork.readers.needs import held_parameters, held_warning, names_in
from bifwork.readers.sbml.terms import IDENTIFIER, UNDEFINED, Tables, listed
from bifwork.readers.sbml.uses import parsed, used_by, users_of


def _outside_pieces(formulas: Sequence[Expr]) -> set[str]:
    """The names that are needed whichever piece is taken."""
    found, waiting = set[Expr](), list(formulas)
    while waiting:
        if (node := waiting.pop()) not in found:
            found.add(node)
            waiting += node.args[:1] if node.op == "switch" else node.args
    return {node.value for node in found if node.op == "name"}


def _held(tables: Tables, written: Sequence[Expr], parameters: Mapping[str, Fraction]) -> dict[str, Fraction]:
    meanings = meanings_of([*tables.equations, *parameters, *tables.refusals], tables.define, Expansion())
    formulas = substitute(written, {word: meanings[word] for word in names_in(written)})
    # NaN in a piece means what it says: the equations are undefined there. In a condition it would pass unnoticed.
    undefined = tables.undefined - names_in(guards(formulas))
    # Time comes last, so that a delay equation is refused as one.
    order = sorted(tables.refusals.keys() - undefined, key=lambda w: (w in tables.times, tables.refusals[w]))
    held = held_parameters(formulas, parameters, {word: tables.refusals[word] for word in order})
    for word in sorted(undefined & _outside_pieces(substitute(formulas, parameters))):
        raise InputError(tables.refusals[word])
    if held:
        first = next(filter(names_in(formulas).__contains__, order))
        tables.warnings.append(held_warning(held, tables.refusals[first].partition(";")[0]) + ".")
    return held


def without_unsupported(
    tables: Tables, parameters: Mapping[str, Fraction], initial: Mapping[str, str]
) -> dict[str, Fraction]:
    """Takes it out of the `tables`, and returns the parameters that are left."""
    if not tables.refusals:
        return dict(parameters)
    written = [*parsed(tables, tables.equations).values(), *parsed(tables, initial).values()]
    held = _held(tables, written, parameters)
    tables.define |= {key: spell(value) for key, value in held.items()}
    formulas = parsed(tables, tables.define)
    lost = users_of(formulas, tables.refusals) - used_by(formulas, names_in(written))
    kept = {key: text for key, text in tables.define.items() if key not in lost}
    # A name that cancels, or whose piece is not taken, is in the text all the same and must have a meaning.
    texts = " ".join([*kept.values(), *tables.equations.values(), *initial.values()])
    mentioned = {*IDENTIFIER.findall(texts)} & (lost | tables.refusals.keys())
    tables.define = kept | dict.fromkeys(sorted(mentioned), UNDEFINED.text)
    if own := sorted(lost & tables.own):
        tables.warnings.append(
            f"Left out, as no equation needs them and they lack a value or use what is not supported: {listed(own)}."
        )
    return {key: value for key, value in parameters.items() if key not in held}
