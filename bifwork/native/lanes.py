"""Programs that work on many points at once, in the processor's vector registers."""

import math
import re
from collections.abc import Sequence

from bifwork.model.expression import FUNCTIONS
from bifwork.native import machine
from bifwork.native.program import HEAD, Writer, real

LANES = 16  # several registers' worth, so that their work overlaps
_LN2 = 6.93147180369123816490e-01, 1.90821492927058770002e-10  # in two parts; whole multiples of the first are exact
_SHIFT = 1.5 * 2**52  # adding it rounds to a whole number, which then stands in the lowest bits
_DOUBLES = f"<{LANES} x double>"


class LaneWriter(Writer):
    """Takes instructions for single numbers, and writes them for vectors. Whole constants are marked, as in #12.

    The vectors of an array lie `stride` vectors apart.
    """

    def __init__(self, inputs: Sequence[str], stride: int = 1) -> None:
        super().__init__(inputs)
        self.stride = stride

    def element(self, array: str, index: int) -> str:
        return super().element(array, index * self.stride)

    def exp(self, x: str) -> str:
        """2^k times a Taylor polynomial of the rest, good to an ulp or two. The C library's takes one number."""
        for test, limit in (("olt", real(-746)), ("ogt", real(710))):
            x = self.choice(test, x, limit, limit, x)
        shifted = self.polynomial(x, [_SHIFT, 1 / math.log(2)])
        k = self.emit(f"fsub double {shifted}, {real(_SHIFT)}")
        for part in _LN2:
            x = self.emit(f"fsub contract double {x}, {self.emit(f'fmul contract double {k}, {real(part)}')}")
        result = self.polynomial(x, [1 / math.factorial(power) for power in range(13)])
        # In two factors, since 2^k alone may be beyond the doubles where the result is not.
        both = self.emit(f"add i64 {self.emit(f'bitcast double {shifted} to i64')}, #2046")
        half = self.emit(f"lshr i64 {both}, #1")
        for exponent in (half, self.emit(f"sub i64 {both}, {half}")):
            factor = self.emit(f"bitcast i64 {self.emit(f'shl i64 {exponent}, #52')} to double")
            result = self.emit(f"fmul double {result}, {factor}")
        return result

    def _widened(self, line: str) -> str:
        def everywhere(kind: str, text: str) -> str:
            return f"<{', '.join([f'{kind} {text}'] * LANES)}>"

        line = re.sub(r"\b(double|i1|i64)\b(?! \d+$)", rf"<{LANES} x \1>", line)  # but for an index
        line = re.sub(r"\b(0x[0-9a-f]{16}|0\.0)\b", lambda found: everywhere("double", found[0]), line)
        line = re.sub(r"#(-?\d+)", lambda found: everywhere("i64", found[1]), line)
        line = re.sub(r"@(\w+)\(", r"@each.\1(", line).replace("sqrt.f64", f"sqrt.v{LANES}f64")
        return line + ", align 8" * bool(re.search(r"\b(load|store) ", line))

    def text(self, lines: Sequence[str]) -> str:
        body = "\n".join(map(self._widened, lines))
        called = [_each(function) for function in (*FUNCTIONS, "pow") if f"@each.{function}(" in body]
        root = f"declare {_DOUBLES} @llvm.sqrt.v{LANES}f64({_DOUBLES})"
        return "\n".join([root, *called, HEAD, body, "ret void", "}"])


def _each(function: str) -> str:
    """A function of the C library, lane by lane."""
    names = "ab" if function == "pow" else "a"
    lines = [f"declare double @{function}({', '.join(['double'] * len(names))})"]
    lines += [f"define internal {_DOUBLES} @each.{function}({', '.join(f'{_DOUBLES} %{a}' for a in names)}) {{"]
    for k in range(LANES):
        lines += [f"%{a}{k} = extractelement {_DOUBLES} %{a}, i32 {k}" for a in names]
        lines += [f"%r{k} = call double @{function}({', '.join(f'double %{a}{k}' for a in names)})"]
        lines += [f"%s{k} = insertelement {_DOUBLES} {f'%s{k - 1}' if k else 'undef'}, double %r{k}, i32 {k}"]
    return "\n".join([*lines, f"ret {_DOUBLES} %s{LANES - 1}", "}"])


class LaneProgram:
    """Like a `Program`, but each input and output is a row of LANES numbers."""

    def __init__(self, text: str) -> None:
        self._engine, self.address = machine.link(machine.object_code(text, effort=1), "f")
