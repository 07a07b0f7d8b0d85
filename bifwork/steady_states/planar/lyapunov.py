"""Lyapunov constants: whether the orbits that wind round an equilibrium approach it or leave it."""

import math

import numpy as np

from bifwork.arrays import Floats
from bifwork.steady_states.planar.bivariate import Terms, X, Y, collected, combined, composed, slope, times
from bifwork.steady_states.planar.germ import Germ
from bifwork.steady_states.planar.reals import NIL, UNIT, Real, is_zero, sign

POLAR_ORDER = 10


def _companion(germ: Germ, order: float) -> Germ:
    """After the linear change that makes the Jacobian, whose trace is zero, [[0, 1], [-determinant, 0]]."""
    if is_zero(germ.linear[1]):
        germ = germ.turned(1)
    a, b, _, _ = germ.linear
    p, q = (composed(terms, X, combined((-a / b, X), (1 / b, Y)), order) for terms in (germ.p, germ.q))
    return Germ(p, combined((a, p), (b, q)), min(order, germ.order))


def weak_focus_sign(germ: Germ, count: int) -> int:
    """The sign of the first of `count` constants that is not zero, or 0. The eigenvalues are imaginary.

    A series F = d x^2 + y^2 + ... is built, degree by degree, whose rate of change has only powers of y^2.
    """
    germ.need(2 * count + 1)
    germ = _companion(germ, 2 * count + 2)
    d, last = -germ.linear[2], 2 * count + 2
    p, q = ({key: weight for key, weight in terms.items() if sum(key) > 1} for terms in (germ.p, germ.q))
    layer: Terms = {(2, 0): d, (0, 2): UNIT}
    rate: Terms = {}
    for n in range(3, last + 1):
        rate = combined((1, rate), (1, times(slope(layer, 0), p, last + 1)), (1, times(slope(layer, 1), q, last + 1)))
        # With f[j] at x^(n-j) y^j, the linear part adds (n - j + 1) f[j-1] - d (j + 1) f[j+1] to the rate there.
        rest, f = [rate.pop((n - j, j), NIL) for j in range(n + 1)], [NIL] * (n + 2)
        for j in range(0, n, 2):
            f[j + 1] = (rest[j] + (n - j + 1) * f[j - 1]) / (d * (j + 1))
        for j in range(n - 1 + n % 2, 0, -2):
            f[j - 1] = (d * (j + 1) * f[j + 1] - rest[j]) / (n - j + 1)
        if n % 2 == 0 and (found := sign(rest[n] + f[n - 1])):
            return found
        layer = collected(((n - j, j), f[j]) for j in range(n + 1))
    return 0


def _straightened(germ: Germ) -> Germ:
    """A nilpotent germ, in coordinates in which x' vanishes along the x axis."""
    germ = _companion(germ, 3 * POLAR_ORDER)
    curve: Terms = {}
    for _ in range(POLAR_ORDER):
        curve = combined((1, curve), (-1, composed(germ.p, X, curve, POLAR_ORDER)))
    p, q = (composed(terms, X, combined((1, Y), (1, curve)), germ.order) for terms in (germ.p, germ.q))
    return Germ(p, combined((1, q), (-1, times(slope(curve, 0), p, germ.order))), germ.order)


def _polar_rates(germ: Germ, nodes: int) -> tuple[Floats, Floats] | None:
    """The series in r of r'/r and of the angle's rate, for x = r^m cos and y = r^n sin, at equal steps of the angle."""
    a = min((j for i, j in germ.p if not i), default=0)
    b = min((i for i, j in germ.q if not j), default=0)
    m, n = (power // math.gcd(a + 1, b + 1) for power in (a + 1, b + 1))
    lead = n * a - m
    count = int(min(POLAR_ORDER, germ.order * min(m, n) - max(m, n) - lead))
    if not a or not b or count < 1:
        return None
    stretch = abs(float(germ.q[b, 0] / germ.p[0, a])) ** (1 / (a + 1))  # of y, to make the orbits round
    angles = 2 * np.pi * np.arange(nodes) / nodes
    cosine, sine, rates = np.cos(angles), np.sin(angles), np.zeros((2, count, nodes))
    for axis, terms in enumerate((germ.p, germ.q)):
        for (i, j), weight in terms.items():
            if (k := m * i + n * j - (m, n)[axis] - lead) < 0:
                return None
            if k < count:
                rates[axis, k] += float(weight / germ.p[0, a]) * stretch ** (j - axis - a) * cosine**i * sine**j
    p, q = rates * sign(germ.p[0, a])
    return cosine * p + sine * q, m * cosine * q - n * sine * p


def _return_sign(radial: Floats, angular: Floats) -> int:
    """From the first term of the return map that is not zero. All before it are periodic, so Fourier series serve."""
    count, nodes = radial.shape
    if not (angular[0] * angular[0, 0] > 0).all():
        return 0
    ratio = np.zeros_like(radial)
    for k in range(count):
        ratio[k] = (radial[k] - (ratio[:k] * angular[k:0:-1]).sum(axis=0)) / angular[0]
    # powers[j, k] is the coefficient of r0^k in r^j; logs[k] that in log(r/r0); growth[k] that in r/r0.
    powers, logs, growth = np.zeros((count, count, nodes)), np.zeros_like(radial), np.zeros_like(radial)
    powers[0, 0] = 1
    for k in range(count):
        for j in range(1, k + 1):
            powers[j, k] = (growth[:k] * powers[j - 1, :k][::-1]).sum(axis=0)
        parts = ratio * powers[:, k]
        spectrum, size = np.fft.rfft(parts.sum(axis=0)) / nodes, abs(parts).sum(axis=0).mean()
        size += 1e-3 * abs(growth[0] ** k * (abs(radial[k]) + abs(angular[k])) / angular[0]).mean()
        if abs(spectrum[-nodes // 8 :]).max() > 1e-14 * size:
            return 0
        if abs(mean := spectrum[0].real) > 1e-13 * size:
            return int(np.sign(mean * angular[0, 0])) if abs(mean) > 1e-9 * size else 0
        logs[k] = np.fft.irfft(np.append(0, spectrum[1:] / (1j * np.arange(1, len(spectrum))))) * nodes
        growth[k] = sum(j * logs[j] * growth[k - j] for j in range(1, k + 1)) / k if k else np.exp(logs[0])
    return 0


def degenerate_focus_sign(germ: Germ) -> int:
    """The same for a Jacobian without eigenvalues other than zero, in doubles. 0 where they do not decide."""
    linear: list[Real] = germ.linear
    if not all(map(is_zero, linear)):
        germ = _straightened(germ)
    with np.errstate(all="ignore"):
        for nodes in (512, 8192):
            if (rates := _polar_rates(germ, nodes)) and (found := _return_sign(*rates)):
                return found
    return 0
