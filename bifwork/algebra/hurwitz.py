"""Where the roots of a characteristic polynomial lie, from its coefficients: the theory of Routh and Hurwitz.

Coefficients are listed from the constant up. See Gantmacher, The Theory of Matrices, volume 2, chapter 15.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from flint import arb_poly, ctx, fmpq_poly

from bifwork.algebra.polynomials import Polynomial, Univariate, determinant
from bifwork.algebra.polynomials import sign as sign_of_number
from bifwork.algebra.real_roots import FIRST_BITS, RealRoot
from bifwork.algebra.work import Work

BALL_BITS = FIRST_BITS, 16 * FIRST_BITS
Sign = Callable[[Any], int]  # of a coefficient


class Inertia(NamedTuple):
    """How many roots have a positive real part, are zero, are imaginary, or are infinite since the degree has dropped.

    For a map, after `cayley_transform`, these are the multipliers outside the unit circle, at 1, elsewhere on the
    circle, and at -1.
    """

    unstable: int = 0
    zero: int = 0
    imaginary: int = 0
    infinite: int = 0

    @property
    def critical(self) -> int:
        return self.zero + self.imaginary + self.infinite


def cayley_transform(parts: Sequence[Any]) -> list[Any]:
    """From a polynomial in m - 1 to one in (m - 1)/(m + 1), which takes the unit disc of m to the left half-plane."""
    z = fmpq_poly([0, 1])
    images = [(2 * z) ** k * (1 - z) ** (len(parts) - 1 - k) for k in range(len(parts))]
    return [sum(part * image[power] for part, image in zip(parts, images)) for power in range(len(parts))]


def hurwitz_determinant(parts: Sequence[Polynomial], order: int, work: Work) -> Polynomial:
    """That of order n - 1 is zero just where two roots add up to zero, by Orlando's formula."""
    falling = dict(enumerate(reversed(parts)))
    zero = parts[0] * 0
    return determinant([[falling.get(2 * j + 1 - i, zero) for j in range(order)] for i in range(order)], work)


def _trimmed(parts: Sequence[Any], sign: Sign) -> list[Any]:
    parts = list(parts)
    while parts and not sign(parts[-1]):
        parts.pop()
    return parts


def _negative_remainder(a: list[Any], b: list[Any], sign: Sign) -> list[Any]:
    """Times a positive factor, which spares the division."""
    orientation = sign(b[-1])
    b = [orientation * part for part in b]
    while len(a) >= len(b):
        padded = [0 * b[0]] * (len(a) - len(b)) + b
        a = [b[-1] * mine - a[-1] * other for mine, other in zip(a[:-1], padded)]
    return _trimmed([-part for part in a], sign)


def _cauchy_index(below: list[Any], above: list[Any], sign: Sign) -> tuple[int, list[Any]]:
    """That of above/below on the real line, by Sturm's chain, and the greatest common divisor of the two."""
    index = 0
    while above:
        if (len(below) - len(above)) % 2:
            index += sign(below[-1]) * sign(above[-1])
        below, above = above, _negative_remainder(below, above, sign)
    return index, below


def _real_root_count(parts: list[Any], sign: Sign) -> int:
    """With their multiplicities."""
    count = 0
    while len(parts) > 1:
        distinct, parts = _cauchy_index(parts, [k * part for k, part in enumerate(parts)][1:], sign)
        count += distinct
    return count


def inertia(parts: Sequence[Any], sign: Sign) -> Inertia:
    signs = [sign(part) for part in parts]
    if len(parts) <= 3 and all(signs):  # up to degree 2, Routh's column holds the coefficients themselves
        return Inertia(sum(a != b for a, b in zip(signs, signs[1:])))
    nonzero = [k for k, value in enumerate(signs) if value]
    rest = parts[nonzero[0] : nonzero[-1] + 1]
    degree = len(rest) - 1
    # On the imaginary axis the polynomial parts into these two real ones, of which the first has its degree.
    signed = [(-1) ** ((degree - k) // 2) * part for k, part in enumerate(rest)]
    first = [part * ((degree - k + 1) % 2) for k, part in enumerate(signed)]
    second = [part * ((degree - k) % 2) for k, part in enumerate(signed)]
    index, shared = _cauchy_index(first, _trimmed(second, sign), sign)
    imaginary = _real_root_count(shared, sign)
    return Inertia((degree - imaginary - index) // 2, nonzero[0], imaginary, len(parts) - 1 - nonzero[-1])


class _Undecided(Exception):
    pass


def _sign_of_ball(ball: Any) -> int:
    if ball.contains(0) and not ball.is_zero():
        raise _Undecided
    return (ball > 0) - (ball < 0)


class _Residue:
    """A polynomial in a root, kept below the root's degree as it is multiplied."""

    def __init__(self, value: Univariate, root: RealRoot) -> None:
        self.value = value % root.polynomial
        self.root = root

    def __mul__(self, other: "_Residue | int") -> "_Residue":
        return _Residue(self.value * (other if isinstance(other, int) else other.value), self.root)

    __rmul__ = __mul__

    def __sub__(self, other: "_Residue") -> "_Residue":
        return _Residue(self.value - other.value, self.root)

    def __neg__(self) -> "_Residue":
        return self * -1

    def sign(self) -> int:
        return self.root.sign_of(self.value)


def inertia_at(root: RealRoot, parts: Sequence[Univariate]) -> Inertia:
    """The coefficients are polynomials in a root. Balls decide unless a sign is zero, or nearly so."""
    if root.value is not None:
        return inertia([part(root.value) for part in parts], sign_of_number)
    for bits in BALL_BITS:
        with suppress(_Undecided), ctx.workprec(bits):
            return inertia([arb_poly(part)(root.ball(bits)) for part in parts], _sign_of_ball)
    return inertia([_Residue(part, root) for part in parts], _Residue.sign)
