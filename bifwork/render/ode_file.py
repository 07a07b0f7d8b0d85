"""A model as an .ode file that XPPAUT runs."""

import re
import unicodedata
from collections.abc import Iterable
from graphlib import TopologicalSorter
from textwrap import wrap

from bifwork.model.expression import PI, Expr, call, name, number, switch, transform
from bifwork.model.model import Model, initial_formulas_of
from bifwork.model.parser import parse_value
from bifwork.readers.xpp.functions import BUILT_IN, REFUSED
from bifwork.readers.xpp.lines import OWN_COMMENT
from bifwork.readers.xpp.spelling import XPPAUT, Speller

LONGEST_NAME = 9
# As many as XPPAUT 6.11 has room for; the variables are the states, fixed and aux quantities.
MOST_PARAMETERS, MOST_VARIABLES = 290, 1900
_RESERVED = {
    *(*BUILT_IN, *REFUSED, *(f"arg{index}" for index in range(1, 21))),
    *("t", "pi", "if", "then", "else", "not", "sum", "of", "shift", "int", "start", "end", "nxxqq"),
    *("mouse_x", "mouse_y", "mouse_vx", "mouse_vy"),
}


def _ascii(word: str) -> str:
    def letters(character: str) -> str:
        greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)", unicodedata.name(character, ""))
        if greek is None:
            return character
        spelt = greek[2].lower().replace("lamda", "lambda")
        return spelt if greek[1] == "SMALL" else spelt.title()

    return "".join(map(letters, unicodedata.normalize("NFKD", word))).encode("ascii", "ignore").decode()


class _Names:
    """Hands out names that are short, not reserved, and different in more than their letter case."""

    def __init__(self) -> None:
        self.taken, self.counts = set(_RESERVED), dict[str, int]()

    def fresh(self, wish: str, allowed: str = r"\w") -> str:
        stem = re.sub(f"[^{allowed}]", "_", _ascii(wish))
        word = stem = (stem if re.match("[A-Za-z]", stem) else "v" + stem)[:LONGEST_NAME]
        while word.lower() in self.taken:
            self.counts[stem] = self.counts.get(stem, 0) + 1
            ending = f"_{self.counts[stem]}"
            word = stem[: LONGEST_NAME - len(ending)] + ending
        self.taken.add(word.lower())
        return word

    def of(self, words: Iterable[str]) -> dict[str, str]:
        """Those that can stay as they are have the first choice."""
        fit = re.compile(rf"[A-Za-z][A-Za-z0-9_]{{,{LONGEST_NAME - 1}}}")
        kept = {word: self.fresh(word) for word in words if fit.fullmatch(word) and word.lower() not in self.taken}
        return {word: kept.get(word) or self.fresh(word) for word in words}


def _elementary(node: Expr) -> Expr:
    """XPPAUT lacks the inverse hyperbolic functions."""
    if node.op not in ("asinh", "acosh", "atanh"):
        return node
    u, half = node.args[0], number(1) / 2
    if node.op == "atanh":
        return half * call("log", (1 + u) / (1 - u))
    if node.op == "acosh":
        return call("log", u + (u * u - 1) ** half)
    return switch(u, call("log", u + (u * u + 1) ** half), -call("log", (u * u + 1) ** half - u))


def _comment(text: str) -> list[str]:
    """XPPAUT acts on brackets and backslashes even in a comment."""
    return [f"# {line}" for line in wrap(re.sub(r"[^ -Z^-~]", " ", _ascii(text)), 100)]


def as_ode(model: Model) -> tuple[str, list[str]]:
    """The text, and what had to change."""
    tables, names = model.to_dict(), _Names()
    new = names.of([*model.states, *model.parameters, *tables["define"]])
    labels = {label: names.fresh(label, r"\w.") for label in tables.get("aux", {})}
    wieners = {state: names.fresh(f"w_{new[state]}") for state in tables["noise"] if model.time == "continuous"}
    spell = Speller(XPPAUT, lambda: names.fresh("part"))

    def parsed(text: str) -> Expr:
        node = parse_value(text, model.name, lambda w: name(new[w]) if w in new else name("t") if w == "t" else PI)
        return transform([node], _elementary)[0]

    # XPPAUT works out fixed quantities from the top down, so each goes among the parts after those that it uses.
    defined = {new[key]: parsed(text) for key, text in tables["define"].items()}
    needs = {key: sorted(word for word in node.names if word in defined) for key, node in defined.items()}
    for key in TopologicalSorter(needs).static_order():
        spell.parts[key] = spell(defined[key])
    rates = {state: parsed(text) for state, text in model.equations.items()}
    rates |= {state: rates[state] + parsed(tables["noise"][state]) * name(word) for state, word in wieners.items()}
    left = "'" if model.time == "continuous" else "(t+1)"
    equations = [f"{new[state]}{left}={spell(rate)}" for state, rate in rates.items()]
    equations += [f"aux {word}={spell(parsed(tables['aux'][label]))}" for label, word in labels.items()]

    renamed = [f"{old} is {word}" for old, word in (*new.items(), *labels.items()) if old != word]
    unset = [state for state in model.states if state not in model.initial]
    is_large = len(model.parameters) + len(wieners) > MOST_PARAMETERS
    is_large |= len(equations) + len(spell.parts) > MOST_VARIABLES
    cases = {
        f"Names had to change for XPPAUT: {', '.join(renamed)}.": renamed,
        f"There is no initial value for {', '.join(unset)}, so the file starts from 0 there.": unset,
        "The catalogue's regions have no place in an .ode file, and are left out.": "regions" in tables,
        "An .ode file has no totals: the initial values fix them, so their parameters are idle.": "totals" in tables,
        "Initial values are written as numbers, and no longer follow the parameters.": initial_formulas_of(model),
        "A map cannot have Ito noise, so that is left out.": tables["noise"] and not wieners,
        f"XPPAUT 6.11 may not hold over {MOST_PARAMETERS} parameters or {MOST_VARIABLES} variables.": is_large,
    }
    changes = [text for text, applies in cases.items() if applies]
    method = "discrete" if model.time == "discrete" else "euler,dt=0.01" if wieners else "cvode,tol=1e-10,atol=1e-12"
    bounded = {state: ends for state, ends in tables["domain"].items() if ends != ["-inf", "inf"]}
    lines = [
        *(line for text in (model.name, *changes) for line in _comment(text)),
        *(f"{OWN_COMMENT} domain {new[state]}={low}:{high}" for state, (low, high) in bounded.items()),
        *(f"par {new[key]}={float(value)!r}" for key, value in model.parameters.items()),
        *(f"wiener {word}" for word in wieners.values()),
        *(f"{key}={text}" for key, text in spell.parts.items()),
        *equations,
        *(f"init {new[state]}={float(value)!r}" for state, value in model.initial.items()),
        f"@ meth={method},bound=1e30",
        "done",
    ]
    return "\n".join(lines) + "\n", changes
