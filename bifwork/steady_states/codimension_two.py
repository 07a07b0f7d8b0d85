"""The normal-form coefficients of the points of codimension two, as in Kuznetsov's Elements, chapter 8.

Each formula gives its coefficients by name, with an entry for each point of the expansions. They stand
in the normal form as it is written here, with no factorials.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from bifwork.arrays import Floats
from bifwork.steady_states.centre_manifold import Expansions, bordered, solve_each
from bifwork.steady_states.jets import jets
from bifwork.steady_states.normal_forms import Coefficient
from bifwork.steady_states.system import System

Values = dict[str, Floats]


def zero_eigenvalue(at: Expansions) -> Values:
    """w' = a w^2 + c w^3."""
    form = at.normal_form(True, [], 3)
    return {"a": form[0, (2,)].real, "c": form[0, (3,)].real}


def hopf(at: Expansions, frequency: Any) -> Values:
    """z' = i omega z + c1 z |z|^2, and l1 = Re c1 / omega."""
    return {"l1": at.normal_form(False, [frequency], 3)[0, (2, 1)].real / frequency}


def bautin(at: Expansions, frequency: float) -> Values:
    """The next term is c2 z |z|^4, and l2 = Re c2 / omega."""
    return {"l2": at.normal_form(False, [frequency], 5)[0, (3, 2)].real / frequency}


def bogdanov_takens(at: Expansions) -> Values:
    """u' = v, v' = a u^2 + b u v."""
    left, _, right = np.linalg.svd(at.matrices)
    q0, p1, n = at.unit(right[:, -1]), left[:, :, -1], at.matrices.shape[1]
    matrices = bordered(at.matrices, p1[:, :, None], q0[:, None, :])
    q1 = solve_each(matrices, np.pad(q0, ((0, 0), (0, 1))))[:, :n]
    p1 = p1 / (p1 * q1).sum(axis=1, keepdims=True)
    p0 = solve_each(matrices.transpose(0, 2, 1), np.pad(p1, ((0, 0), (0, 1))))[:, :n]
    p0 -= (p0 * q1).sum(axis=1, keepdims=True) * p1
    algebra, offsets = jets(2, 2), np.zeros((6, *q0.shape))
    offsets[1:3] = q0, q1
    series = at.field(algebra, offsets)
    square, mixed = series[algebra.index[2, 0]], series[algebra.index[1, 1]]
    return {"a": (p1 * square).sum(axis=1), "b": (2 * p0 * square + p1 * mixed).sum(axis=1)}


def zero_hopf(at: Expansions, frequency: float) -> Values:
    """w' = b w^2 + c |z|^2, z' = i omega z + d w z + e w^2 z, after the other cubic terms are removed."""
    form = at.normal_form(True, [frequency], 3)
    b, c, cubic, mixed = (form[0, monomial].real for monomial in ((2, 0, 0), (0, 1, 1), (3, 0, 0), (1, 1, 1)))
    d, cross, own = (form[1, monomial].real for monomial in ((1, 1, 0), (2, 1, 0), (0, 2, 1)))
    e = cross + d * (own / c - 1.5 * cubic / b + 0.5 * mixed / c) - own * b / c
    return {"b": b, "c": c, "d": d, "e": e}


def double_hopf(at: Expansions, first: float, second: float) -> Values:
    """r1' = r1 (p11 r1^2 + p12 r2^2), r2' = r2 (p21 r1^2 + p22 r2^2)."""
    form = at.normal_form(False, [first, second], 3)
    terms = {"p11": (0, (2, 1, 0, 0)), "p12": (0, (1, 0, 1, 1)), "p21": (2, (1, 1, 1, 0)), "p22": (2, (0, 0, 2, 1))}
    return {key: form[term].real for key, term in terms.items()}


def with_constants(system: System, points: Floats) -> Floats:
    return np.hstack([points, np.tile(system.constants, (len(points), 1))])


def expansions(system: System, points: Floats, sides: Floats) -> Expansions:
    return Expansions(system, with_constants(system, points), sides)


def with_errors(
    system: System, point: Floats, radius: Floats, sides: Floats, formula: Callable[[Expansions], Values]
) -> dict[str, Coefficient]:
    """Evaluate at the point, and at a few others within its uncertainty."""
    inputs, n = np.append(point, system.constants), system.size
    reach = 1e-13 * abs(inputs)
    reach[: len(radius)] += radius
    random, shape = np.random.default_rng(0), (5, len(inputs))
    moved = inputs + reach * random.choice([-1, 1], shape) * random.uniform(0.5, 1, shape)
    moved[:, :n] = np.clip(moved[:, :n], system.low, system.high)
    with np.errstate(all="ignore"):
        found = formula(Expansions(system, np.vstack([inputs, moved]), sides))
        return {key: Coefficient(float(v[0]) + 0.0, float(abs(v[1:] - v[0]).max())) for key, v in found.items()}
