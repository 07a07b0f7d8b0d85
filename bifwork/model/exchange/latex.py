"""A model's equations as LaTeX, with their terms in the order in which they were written."""

import re
import unicodedata
from fractions import Fraction

from bifwork.model import expression
from bifwork.model.expression import ONE, PI, ZERO, Expr, walk
from bifwork.model.model import Model
from bifwork.model.numbers import spell
from bifwork.model.parser import parse_value

SUM, SIGNED, PRODUCT, POWER, ATOM = range(5)
_GREEK = "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|upsilon|phi|chi"
_GREEK += "|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Upsilon|Phi|Psi|Omega"
_COMMANDS = {"asin": r"\arcsin", "acos": r"\arccos", "atan": r"\arctan", "log": r"\ln"}
_COMMANDS |= {f: rf"\operatorname{{ar{f[1:]}}}" for f in ("asinh", "acosh", "atanh")}


def _letter(letter: str) -> str:
    """pdfLaTeX does not read Greek letters as they are."""
    words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
    word = "".join(words[3:]).lower() if words[:1] == ["GREEK"] else ""
    word = word.title() if letter.isupper() else word
    return f"{{\\{word}}}" if re.fullmatch(_GREEK, word) else letter


def _word(word: str) -> str:
    if re.fullmatch(_GREEK, word):
        return "\\" + word
    letters = "".join(map(_letter, word)).replace("_", r"\_")
    return letters if len(word) == 1 or word.isdigit() else rf"\mathrm{{{letters}}}"


def _name(name: str) -> str:
    if parts := re.fullmatch(r"([^_]+)_(.+)", name) or re.fullmatch(r"(\D+)(\d+)", name):
        return f"{_word(parts[1])}_{{{_word(parts[2])}}}"
    return _word(name)


def _number(value: Fraction) -> tuple[str, int]:
    sign, size = "-" * (value < 0), abs(value)
    text, level = spell(size) if size < 1e308 else str(size), ATOM
    if "/" in text:
        text, level = rf"\frac{{{size.numerator}}}{{{size.denominator}}}", POWER
    elif "e" in text:
        digits, exponent = text.split("e")
        text, level = rf"{digits} \cdot 10^{{{int(exponent)}}}", PRODUCT
    return sign + text, SIGNED if sign else level


class _Writer:
    def __init__(self, root: Expr) -> None:
        self.done: dict[Expr, tuple[str, int]] = {}
        for node in walk([root]):
            self.done[node] = self.written(node)

    def part(self, node: Expr, need: int = SUM) -> str:
        text, level = self.done[node]
        return rf"\left({text}\right)" if level < need else text

    def test(self, guard: Expr) -> str:
        sign = r"\le" if guard.op == "neg" else r"\ge"
        guard = guard.args[0] if guard.op == "neg" else guard
        if guard.op == "add" and (last := guard.args[1]).op in ("neg", "number"):
            right = _number(-last.value)[0] if last.is_number else self.part(last.args[0])
            return f"{self.part(guard.args[0])} {sign} {right}"
        return f"{self.part(guard)} {sign} 0"

    def switch(self, node: Expr) -> tuple[str, int]:
        guard, then, otherwise = node.args
        if then is guard and otherwise is -guard:
            return rf"\left|{self.part(guard)}\right|", ATOM
        if otherwise is -ONE and then is expression.switch(-guard, ZERO, ONE):
            return rf"\operatorname{{sign}}\left({self.part(guard)}\right)", POWER
        for command, a, b in (("max", then, otherwise), ("min", otherwise, then)):
            if guard is a - b:
                return rf"\{command}\left({self.part(a)}, {self.part(b)}\right)", POWER
        cases = rf"{self.part(then)} & \text{{if }} {self.test(guard)} \\ {self.part(otherwise)} & \text{{otherwise}}"
        return rf"\left(\begin{{cases}} {cases} \end{{cases}}\right)", ATOM

    def written(self, node: Expr) -> tuple[str, int]:
        a = node.args
        match node.op:
            case "number":
                return _number(node.value)
            case "name":
                return _name(node.value), ATOM
            case "neg":
                return "-" + self.part(a[0], PRODUCT), SIGNED
            case "add":
                right = self.part(a[1])
                return self.part(a[0]) + (f" - {right[1:]}" if right.startswith("-") else f" + {right}"), SUM
            case "mul":
                left, right = self.part(a[0], SIGNED), self.part(a[1], PRODUCT)
                # Two numbers side by side would read as one, and a number before a fraction as their sum.
                joint = r" \cdot " if re.match(r"\d|\\frac{\d", right) else r" \, "
                return left + joint + right, SIGNED if left.startswith("-") else PRODUCT
            case "div":
                return rf"\frac{{{self.part(a[0])}}}{{{self.part(a[1])}}}", POWER
            case "pow" if a[1].value == Fraction(1, 2):
                return rf"\sqrt{{{self.part(a[0])}}}", POWER
            case "pow":
                return f"{self.part(a[0], ATOM)}^{{{self.part(a[1])}}}", POWER
            case "switch":
                return self.switch(node)
        if node is PI:
            return r"\pi", ATOM
        return _COMMANDS.get(node.op, "\\" + node.op) + rf"\left({self.part(a[0])}\right)", POWER


def formula_as_latex(text: str) -> str:
    """Every word in it is a name."""
    root = parse_value(text, "formula", expression.name)
    return _Writer(root).part(root)


def latex(model: Model) -> str:
    tables = model.to_dict()
    names = {*model.states, *model.parameters, *tables["define"]}
    clock = "t"
    while clock in names:
        clock += "'"

    def formula(text: str, need: int = SUM) -> str:
        root = parse_value(text, "formula", lambda word: expression.name(word) if word in names else PI)
        return _Writer(root).part(root, need)

    lines = []
    for state, text in model.equations.items():
        x, noise = _name(state), tables["noise"].get(state)
        if model.time == "discrete":
            kick = "" if noise is None else rf" + {formula(noise, PRODUCT)} \, \xi_{{{x}}}"
            lines.append(rf"{x} &\mapsto {formula(text)}{kick}")
        elif noise is None:
            lines.append(rf"\frac{{d{x}}}{{d{clock}}} &= {formula(text)}")
        else:
            lines.append(rf"d{x} &= {formula(text, SIGNED)} \, d{clock} + {formula(noise, PRODUCT)} \, dW_{{{x}}}")
    lines += [f"{_name(key)} &= {formula(text)}" for key, text in tables["define"].items()]
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"
