"""The normal-form coefficients of the points of codimension two, as in Kuznetsov's Elements, chapter 8.

Each formula gives its coefficients by name, with an entry for each point of the expansions. They stand
in the normal form as it is written here, with no factorials.
"""

import numpy as np

from bifwork.arrays import Floats
from bifwork.steady_states.centre_manifold import field, normal_form
from bifwork.steady_states.expansions import Expansions, Values, bordered, solve_each
from bifwork.steady_states.jets import jets


def bautin(at: Expansions, frequency: float) -> Values:
    """z' = i omega z + c1 z |z|^2 + c2 z |z|^4, and l2 = Re c2 / omega."""
    return {"l2": normal_form(at, False, [frequency], 5)[0, (3, 2)].real / frequency}


def bogdanov_takens(at: Expansions, sizes: Floats) -> Values:
    """u' = v, v' = a u^2 + b u v. The `sizes` of the states tell which entries of the Jacobian are small."""
    sizes, n = sizes[at.system.independent], at.matrices.shape[1]
    scaled = at.matrices * sizes / sizes[:, None]
    left, _, right = np.linalg.svd(scaled)
    q0, p1 = at.unit(right[:, -1] * sizes) / sizes, left[:, :, -1]
    matrices = bordered(scaled, p1[:, :, None], right[:, -1:])
    q1 = solve_each(matrices, np.pad(q0, ((0, 0), (0, 1))))[:, :n]
    p1 = p1 / (p1 * q1).sum(axis=1, keepdims=True)
    p0 = solve_each(matrices.transpose(0, 2, 1), np.pad(p1, ((0, 0), (0, 1))))[:, :n]
    p0 -= (p0 * q1).sum(axis=1, keepdims=True) * p1
    algebra, offsets = jets(2, 2), np.zeros((6, *q0.shape))
    offsets[1:3] = q0 * sizes, q1 * sizes
    series = field(at, algebra, offsets) / sizes
    square, mixed = series[algebra.index[2, 0]], series[algebra.index[1, 1]]
    return {"a": (p1 * square).sum(axis=1), "b": (2 * p0 * square + p1 * mixed).sum(axis=1)}


def zero_hopf(at: Expansions, frequency: float) -> Values:
    """w' = b w^2 + c |z|^2, z' = i omega z + d w z + e w^2 z, after the other cubic terms are removed."""
    form = normal_form(at, True, [frequency], 3)
    b, c, cubic, mixed = (form[0, monomial].real for monomial in ((2, 0, 0), (0, 1, 1), (3, 0, 0), (1, 1, 1)))
    d, cross, own = (form[1, monomial].real for monomial in ((1, 1, 0), (2, 1, 0), (0, 2, 1)))
    e = cross + d * (own / c - 1.5 * cubic / b + 0.5 * mixed / c) - own * b / c
    return {"b": b, "c": c, "d": d, "e": e}


def double_hopf(at: Expansions, first: float, second: float) -> Values:
    """r1' = r1 (p11 r1^2 + p12 r2^2), r2' = r2 (p21 r1^2 + p22 r2^2)."""
    form = normal_form(at, False, [first, second], 3)
    terms = {"p11": (0, (2, 1, 0, 0)), "p12": (0, (1, 0, 1, 1)), "p21": (2, (1, 1, 1, 0)), "p22": (2, (0, 0, 2, 1))}
    return {key: form[term].real for key, term in terms.items()}
