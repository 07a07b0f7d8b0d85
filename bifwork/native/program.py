"""Compile expressions to machine code with LLVM."""

import math
import struct
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np

from bifwork.arrays import Floats
from bifwork.model.expression import FUNCTIONS, Expr, walk
from bifwork.model.numbers import to_float
from bifwork.native import machine
from bifwork.native.kernel import kernel, run

_DECLARATIONS = [
    *(f"declare double @{function}(double)" for function in FUNCTIONS),
    "declare double @pow(double, double)",
    "declare double @llvm.sqrt.f64(double)",
]
HEAD = "define void @f(ptr noalias %inputs, ptr noalias %outputs) nounwind {"
_ARITHMETIC = {"add": "fadd", "mul": "fmul", "div": "fdiv"}
_HYPERBOLIC = ("sinh", "cosh", "tanh")


def real(value: float) -> str:
    return "0x" + struct.pack(">d", value).hex()


def _exp_beside_one(node: Expr) -> Expr | None:
    """The exponential in exp(x) - 1 or in 1 - exp(x)."""
    for one, other in (node.args, node.args[::-1]) if node.op == "add" else ():
        if one.whole == -1 and other.op == "exp":
            return other
        if one.whole == 1 and other.op == "neg" and other.args[0].op == "exp":
            return other.args[0]
    return None


class Writer:
    """Writes the body of `void f(double *inputs, double *outputs)` as LLVM text."""

    def __init__(self, inputs: Sequence[str]) -> None:
        self.slot = {key: index for index, key in enumerate(inputs)}
        self.lines: list[str] = []
        self.register: dict[Expr, str] = {}
        self.may_be_infinite: set[Expr] = set()
        self.hyperbolic: dict[str, dict[str, str]] = {}  # by the register of their argument

    def emit(self, instruction: str) -> str:
        register = f"%v{len(self.lines)}"
        self.lines.append(f"{register} = {instruction}")
        return register

    def element(self, array: str, index: int) -> str:
        return self.emit(f"getelementptr double, ptr {array}, i64 {index}")

    def whole_power(self, base: str, exponent: int) -> str:
        result = base
        for bit in bin(exponent)[3:]:
            result = self.emit(f"fmul double {result}, {result}")
            if bit == "1":
                result = self.emit(f"fmul double {result}, {base}")
        return result

    def choice(self, test: str, a: str, b: str, then: str, otherwise: str) -> str:
        return self.emit(f"select i1 {self.emit(f'fcmp {test} double {a}, {b}')}, double {then}, double {otherwise}")

    def polynomial(self, x: str, coefficients: Sequence[float]) -> str:
        """The coefficients start with the constant."""
        result = real(coefficients[-1])
        for coefficient in coefficients[-2::-1]:
            result = self.emit(f"fmul contract double {result}, {x}")
            result = self.emit(f"fadd contract double {result}, {real(coefficient)}")
        return result

    def exp(self, x: str) -> str:
        return self.emit(f"call double @exp(double {x})")

    def hyperbolics(self, x: str) -> dict[str, str]:
        """All three from one exponential, to a few ulps. A formula and its derivative need two of them."""
        sign = self.choice("olt", x, "0.0", real(-1), real(1))
        size = self.emit(f"fmul double {x}, {sign}")
        rising = self.emit(f"fmul double {self.exp(size)}, {real(0.5)}")
        falling = self.emit(f"fdiv double {real(0.25)}, {rising}")
        series = self.polynomial(self.emit(f"fmul double {x}, {x}"), [1 / math.factorial(k) for k in range(1, 16, 2)])
        far = self.emit(f"fmul double {self.emit(f'fsub double {rising}, {falling}')}, {sign}")
        sinh = self.choice("olt", size, real(0.7), self.emit(f"fmul double {series}, {x}"), far)
        cosh = self.emit(f"fadd double {rising}, {falling}")
        tanh = self.choice("ogt", size, real(20), sign, self.emit(f"fdiv double {sinh}, {cosh}"))
        return {"sinh": sinh, "cosh": cosh, "tanh": tanh}

    def exp_less_one(self, x: str, exp: str) -> str:
        """With all its digits where x is small."""
        series = self.emit(f"fmul double {self.polynomial(x, [1 / math.factorial(k) for k in range(1, 11)])}, {x}")
        plain = self.emit(f"fsub double {exp}, {real(1)}")
        return self.choice("olt", self.emit(f"fmul double {x}, {x}"), real(0.01), series, plain)

    def zero_wins(self, a: str, b: str) -> str:
        """A product in which 0 * inf is 0: the limit of x log x, and the partial derivative of y sqrt(x)."""
        plain = self.emit(f"fmul double {a}, {b}")
        lost, sound = self.emit(f"fcmp uno double {plain}, 0.0"), self.emit(f"fcmp ord double {a}, {b}")
        return self.emit(f"select i1 {self.emit(f'and i1 {lost}, {sound}')}, double 0.0, double {plain}")

    def value(self, node: Expr) -> str:
        a = [self.register[arg] for arg in node.args]
        if node.is_number:
            return real(to_float(node.value))
        if node.op == "name":
            return self.emit(f"load double, ptr {self.element('%inputs', self.slot[node.value])}")
        if node.op == "pow" and node.args[1].whole:
            return self.whole_power(a[0], node.args[1].whole)
        if node.op == "pow" and node.args[1].value == Fraction(1, 2):
            return self.emit(f"call double @llvm.sqrt.f64(double {a[0]})")
        if node.op == "mul" and node in self.may_be_infinite and not node.args[0].is_number:
            return self.zero_wins(*a)
        if found := _exp_beside_one(node):
            difference = self.exp_less_one(self.register[found.args[0]], self.register[found])
            return difference if found in node.args else self.emit(f"fsub double 0.0, {difference}")
        if node.op in _ARITHMETIC:
            return self.emit(f"{_ARITHMETIC[node.op]} double {a[0]}, {a[1]}")
        if node.op == "neg":
            return self.emit(f"fneg double {a[0]}")
        if node.op in ("switch", "patch"):
            return self.choice("oge", a[0], "0.0", a[1], a[2])
        if node.op == "exp":
            return self.exp(a[0])
        if node.op in _HYPERBOLIC:
            if a[0] not in self.hyperbolic:
                self.hyperbolic[a[0]] = self.hyperbolics(a[0])
            return self.hyperbolic[a[0]][node.op]
        return self.emit(f"call double @{node.op}({', '.join('double ' + arg for arg in a)})")

    def module(self, outputs: Sequence[Expr]) -> str:
        for node in walk(outputs):
            steep = node.op in ("log", "exp", "cosh", "sinh") or (node.op == "pow" and not node.args[1].whole)
            if steep or not self.may_be_infinite.isdisjoint(node.args):
                self.may_be_infinite.add(node)
            self.register[node] = self.value(node)
        for index, node in enumerate(outputs):
            self.lines.append(f"store double {self.register[node]}, ptr {self.element('%outputs', index)}")
        return self.text(self.lines)

    def text(self, lines: Sequence[str]) -> str:
        return "\n".join([*_DECLARATIONS, HEAD, *lines, "ret void", "}"])


@kernel
def _run_each(address: int, inputs: Floats, outputs: Floats) -> None:
    for k in range(len(inputs)):
        run(address, inputs[k], outputs[k])


class Program:
    """Expressions as a machine-code function. `address` is valid while this object lives."""

    def __init__(self, outputs: Sequence[Expr], inputs: Sequence[str]) -> None:
        self.input_count, self.output_count = len(inputs), len(outputs)
        writer = Writer(inputs)
        text = writer.module(outputs)
        # The graph has no repeated work to optimise away, and good register allocation is slow on long code.
        code = machine.object_code(text, effort=1 if len(writer.lines) < 1500 else 0)
        self._engine, self.address = machine.link(code, "f")

    def __call__(self, *parts: Floats) -> Floats:
        """The outputs, for the inputs that `parts` make up when joined."""
        return self._rows(np.concatenate(parts, dtype=np.float64)[None])[0]

    def each(self, rows: Floats, *shared: Floats) -> Floats:
        """A row of outputs for each of the `rows` of leading inputs, which the `shared` ones follow."""
        inputs = np.empty((len(rows), rows.shape[1] + sum(map(len, shared))))
        inputs[:, : rows.shape[1]] = rows
        if shared:
            inputs[:, rows.shape[1] :] = np.concatenate(shared)
        return self._rows(inputs)

    def _rows(self, inputs: Floats) -> Floats:
        if inputs.shape[1:] != (self.input_count,):
            raise ValueError(f"{self.input_count} inputs are needed, not {inputs.shape[1:]}")
        outputs = np.empty((len(inputs), self.output_count))
        _run_each(self.address, inputs, outputs)
        return outputs


@lru_cache(maxsize=128)
def compiled(outputs: tuple[Expr, ...], inputs: tuple[str, ...]) -> Program:
    return Program(outputs, inputs)
