"""Floors as switches, one binary digit after another, so that the analyses see each jump."""

from bifwork.readers.needs import names_in
from bifwork.readers.sbml.terms import MOST_FACTORIAL, UNDEFINED, Tables, Term
from bifwork.readers.sbml.uses import parsed, used_by, users_of

STATE_BITS = 10  # a search for equilibria visits each step in a state
ALL_BITS = 52  # every double beyond is a whole number


def _staircase(tables: Tables, u: str, bits: int, beyond: str) -> str:
    whole = tables.named(Term(f"if({u} >= 0, 0, -{2**bits})"), "digits").text
    for bit in reversed(range(bits)):
        whole = tables.named(Term(f"{whole} + if({u} >= {whole} + {2**bit}, {2**bit}, 0)"), "digits").text
    return f"if(-{2**bits} <= {u} < {2**bits}, {whole}, {beyond})"


def write_steps(tables: Tables) -> None:
    """Completes the floors, and warns of the limits that the equations can meet."""
    if not tables.floors and not tables.factorials:
        return
    formulas = parsed(tables, tables.define)
    needed = used_by(formulas, names_in(list(parsed(tables, tables.equations).values())))
    narrow = needed & users_of(formulas, tables.equations)
    for word in tables.floors:
        u = tables.named(Term(tables.define[word])).text
        bits, beyond = (STATE_BITS, UNDEFINED.text) if word in narrow else (ALL_BITS, u)
        tables.define[word] = _staircase(tables, u, bits, beyond)
    if not narrow.isdisjoint(tables.floors):
        tables.warnings.append(
            f"floor, ceiling, quotient and rem of a state are undefined beyond ±{2**STATE_BITS}. "
            "A search for equilibria visits each of their steps, so keep the domain narrow."
        )
    if not needed.isdisjoint(tables.factorials):
        tables.warnings.append(f"factorial is defined only for the whole numbers from 0 to {MOST_FACTORIAL}.")
