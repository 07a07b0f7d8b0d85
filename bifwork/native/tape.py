"""Expressions as a list of interval operations, evaluated forwards and narrowed backwards."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Flags, Floats, Ints
from bifwork.model.expression import FUNCTIONS, Expr, is_whole, name, walk
from bifwork.model.numbers import Bound, to_float
from bifwork.native.intervals import (
    EXP,
    INF,
    LOG,
    NAN,
    Interval,
    apply,
    domain_of,
    over,
    plus,
    power,
    times,
    whole_power,
    whole_root,
)
from bifwork.native.kernel import helper, kernel

_OPS = (*FUNCTIONS, "number", "name", "neg", "add", "mul", "div", "pow", "whole", "switch", "patch")
_CODE = {op: code for code, op in enumerate(_OPS)}
NUMBER, NAME, NEG, ADD, MUL, DIV, POW, WHOLE, SWITCH, PATCH = range(len(FUNCTIONS), len(_OPS))


class Tape(NamedTuple):
    """The first rows of `code` are the inputs. `value` is scratch space, so threads cannot share a tape."""

    code: Ints  # per node: the operation and up to three arguments
    value: Floats  # per node: low, high, and for a number the same again, which narrowing leaves alone
    outputs: Ints


def _doubles_around(value: Bound) -> Interval:
    near = to_float(value)
    if isinstance(value, float):
        return near, near
    # In whole numbers, since Fractions are slow to compare.
    top, bottom = near.as_integer_ratio() if math.isfinite(near) else (1 if near > 0 else -1, 0)
    excess = top * value.denominator - bottom * value.numerator
    return math.nextafter(near, -INF) if excess > 0 else near, math.nextafter(near, INF) if excess < 0 else near


def outward(low: Bound, high: Bound) -> Interval:
    """The nearest doubles that enclose an exact range."""
    return _doubles_around(low)[0], _doubles_around(high)[1]


def record(outputs: Sequence[Expr], inputs: Sequence[str]) -> Tape:
    """Nodes are listed in the order of the outputs, so that the first outputs can be evaluated alone."""
    nodes = walk([*map(name, inputs), *outputs])
    row = {node: index for index, node in enumerate(nodes)}
    code, value = list[int](), np.zeros((len(nodes), 4))
    for index, node in enumerate(nodes):
        op = WHOLE if node.op == "pow" and is_whole(node.args[1]) else _CODE[node.op]
        code += (op, *map(row.__getitem__, node.args), 0, 0, 0)[:4]
        if op == NUMBER:
            value[index, 2:] = _doubles_around(node.value)
        elif op == NAME and index >= len(inputs):
            raise KeyError(node.value)
    rows = np.array([row[node] for node in outputs], dtype=np.int64)
    return Tape(np.array(code, dtype=np.int64).reshape(-1, 4), value, rows)


@helper
def forward(tape: Tape, low: Floats, high: Floats, stop: int) -> bool:
    """Enclose the first `stop` nodes over a box. False where they may not be defined and smooth on all of it."""
    code, value = tape.code, tape.value
    smooth = True
    for i in range(len(low)):
        value[i, 0], value[i, 1] = low[i], high[i]
    for i in range(len(low), stop):
        op = code[i, 0]
        if op == NUMBER:
            value[i, 0], value[i, 1] = value[i, 2], value[i, 3]
            continue
        a, b = value[code[i, 1], 0], value[code[i, 1], 1]
        c, d = value[code[i, 2], 0], value[code[i, 2], 1]
        if op == ADD:
            a, b = plus(a, b, c, d)
        elif op == MUL:
            a, b = times(a, b, c, d)
        elif op == NEG:
            a, b = -b, -a
        elif op == DIV:
            a, b = over(a, b, c, d)
        elif op == WHOLE:
            a, b = whole_power(a, b, c)
        elif op == POW:
            smooth = smooth and a >= 0.0
            a, b = power(a, b, c, d)
        elif op >= SWITCH:
            e, f = value[code[i, 3], 0], value[code[i, 3], 1]
            if a >= 0.0:
                a, b = c, d
            elif b < 0.0:
                a, b = e, f
            elif not math.isnan(a):
                smooth = smooth and op == PATCH
                a, b = (e, f) if math.isnan(c) else (c, d) if math.isnan(e) else (min(c, e), max(d, f))
        else:
            least, most = domain_of(op)
            smooth = smooth and least <= a and b <= most
            a, b = apply(op, a, b)
        value[i, 0], value[i, 1] = a, b
    return smooth


@helper
def narrow(value: Floats, narrowed: Flags, node: int, low: float, high: float) -> bool:
    """Intersect a node's enclosure with [low, high]. False if nothing is left."""
    if low > value[node, 0]:
        value[node, 0], narrowed[node] = low, True
    if high < value[node, 1]:
        value[node, 1], narrowed[node] = high, True
    return value[node, 0] <= value[node, 1]


@helper
def _cofactor(a: float, b: float, c: float, d: float) -> Interval:
    """The x for which x * [c, d] meets [a, b]."""
    return (-INF, INF) if a <= 0.0 <= b and c <= 0.0 <= d else over(a, b, c, d)


@helper
def backward(tape: Tape, narrowed: Flags, stop: int) -> bool:
    """Pass what is known about results on to their arguments (HC4). False if that is a contradiction."""
    code, value = tape.code, tape.value
    for i in range(stop - 1, -1, -1):
        if not narrowed[i]:
            continue
        op, left, right = code[i, 0], code[i, 1], code[i, 2]
        y, z = value[i, 0], value[i, 1]
        a, b, c, d = value[left, 0], value[left, 1], value[right, 0], value[right, 1]
        first = second = (NAN, NAN)  # a comparison with NaN narrows nothing
        if op == ADD:
            first, second = plus(y, z, -d, -c), plus(y, z, -b, -a)
        elif op == MUL:
            first, second = _cofactor(y, z, c, d), _cofactor(y, z, a, b)
        elif op == NEG:
            first = (-z, -y)
        elif op == DIV:
            first, second = times(y, z, c, d), _cofactor(a, b, y, z)
        elif op == WHOLE:
            first = whole_root(y, z, c)
            if c % 2.0 == 0.0 and a <= -first[0]:
                first = (-first[1], -first[0] if b < first[0] else first[1])
        elif op == POW and c > 0.0:
            inverse = over(1.0, 1.0, c, d)
            first = power(y, z, inverse[0], inverse[1])
        elif op in (EXP, LOG):
            first = apply(EXP + LOG - op, y, z)
        else:
            continue
        if not narrow(value, narrowed, left, first[0], first[1]):
            return False
        if op in (ADD, MUL, DIV) and not narrow(value, narrowed, right, second[0], second[1]):
            return False
    return True


@kernel
def _enclose_each(tape: Tape, lows: Floats, highs: Floats, results: Floats, smooth: Flags) -> None:
    for k in range(len(lows)):
        smooth[k] = forward(tape, lows[k], highs[k], len(tape.code))
        for i, node in enumerate(tape.outputs):
            results[0, k, i], results[1, k, i] = tape.value[node, 0], tape.value[node, 1]


def enclose_each(tape: Tape, lows: Floats, highs: Floats) -> tuple[Floats, Floats, Flags]:
    """For each box, a row: the outputs' lower ends, their upper ends, and whether all is smooth there."""
    results, smooth = np.empty((2, len(lows), len(tape.outputs))), np.empty(len(lows), dtype=np.bool_)
    _enclose_each(tape, np.array(lows, np.float64, order="C"), np.array(highs, np.float64, order="C"), results, smooth)
    return results[0], results[1], smooth


def enclose(tape: Tape, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    lows, highs, _ = enclose_each(tape, low[None], high[None])
    return lows[0], highs[0]
