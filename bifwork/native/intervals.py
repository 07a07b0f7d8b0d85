"""Interval arithmetic with outward rounding. An interval is (low, high); NaN ends mark the empty one.

Arithmetic is widened by one unit in the last place, and the C library's functions by four.
"""

import math

from bifwork.native.kernel import helper

Interval = tuple[float, float]

INF, NAN = math.inf, math.nan
EPS = 2.0**-52
LARGEST, SMALLEST = 1.7976931348623157e308, 1e-307

(EXP, LOG, SIN, COS, TAN, ASIN, ACOS, ATAN, SINH, COSH, TANH, ASINH, ACOSH, ATANH) = range(14)


@helper
def widen(low: float, high: float, ulps: float) -> Interval:
    """Round outward. A lower end that overflowed is still finite."""
    if low == INF:
        low = LARGEST
    if high == -INF:
        high = -LARGEST
    return low - abs(low) * (ulps * EPS), high + abs(high) * (ulps * EPS)


@helper
def _past_underflow(low: float, high: float, negative: bool, positive: bool) -> Interval:
    """Keep values that are too small for a double, on the sides where there may be some."""
    if abs(low) < SMALLEST:
        low = -SMALLEST if negative else 0.0
    if abs(high) < SMALLEST:
        high = SMALLEST if positive else 0.0
    return low, high


@helper
def plus(a: float, b: float, c: float, d: float) -> Interval:
    return widen(a + c, b + d, 1.0)


@helper
def _product(x: float, y: float) -> float:
    return 0.0 if x == 0.0 or y == 0.0 else x * y


@helper
def times(a: float, b: float, c: float, d: float) -> Interval:
    if math.isnan(a) or math.isnan(c):
        return NAN, NAN
    p, q, r, s = _product(a, c), _product(a, d), _product(b, c), _product(b, d)
    low, high = widen(min(min(p, q), min(r, s)), max(max(p, q), max(r, s)), 1.0)
    return _past_underflow(low, high, (a < 0.0 < d) or (c < 0.0 < b), (b > 0.0 < d) or (a < 0.0 > c))


@helper
def over(a: float, b: float, c: float, d: float) -> Interval:
    if math.isnan(a) or math.isnan(c) or (c == 0.0 and d == 0.0):
        return NAN, NAN
    if c < 0.0 < d:
        return (0.0, 0.0) if a == 0.0 and b == 0.0 else (-INF, INF)
    low, high = widen(-INF if d == 0.0 else 1.0 / d, INF if c == 0.0 else 1.0 / c, 1.0)
    low, high = _past_underflow(low, high, c < 0.0, d > 0.0)
    return times(a, b, low, high)


@helper
def whole_power(a: float, b: float, exponent: float) -> Interval:
    """For a positive whole exponent."""
    if math.isnan(a):
        return NAN, NAN
    if exponent % 2.0 == 0.0:
        a, b = max(0.0, max(a, -b)), max(-a, b)
    low, high = (a * a, b * b) if exponent == 2.0 else (math.pow(a, exponent), math.pow(b, exponent))
    low, high = widen(low, high, 4.0)
    return _past_underflow(low, high, a < 0.0, b > 0.0)


@helper
def power(a: float, b: float, c: float, d: float) -> Interval:
    """Over the part of the base that is not negative."""
    if not b >= 0.0 or math.isnan(c):
        return NAN, NAN
    a, b = abs(max(a, 0.0)), abs(b)
    p, q, r, s = math.pow(a, c), math.pow(a, d), math.pow(b, c), math.pow(b, d)
    low, high = widen(min(min(p, q), min(r, s)), max(max(p, q), max(r, s)), 4.0)
    return _past_underflow(low, high, a < 0.0, b > 0.0)


@helper
def whole_root(a: float, b: float, exponent: float) -> Interval:
    """The inverse of `whole_power`; for an even exponent, the root that is not negative."""
    low = math.copysign(math.pow(abs(a), 1.0 / exponent), a)
    high = math.copysign(math.pow(abs(b), 1.0 / exponent), b)
    return widen(low, high, 1024.0)  # the exponent is rounded too


@helper
def _meets(a: float, b: float, phase: float, period: float) -> bool:
    """Whether [a, b] may hold phase + k * period."""
    slack = 8.0 * EPS * (1.0 + max(abs(a), abs(b)))
    if not b - a + slack < period or slack > 0.1:
        return True
    return math.floor((b + slack - phase) / period) >= math.ceil((a - slack - phase) / period)


@helper
def _wave(a: float, b: float, at_a: float, at_b: float, peak: float) -> Interval:
    low, high = widen(min(at_a, at_b), max(at_a, at_b), 4.0)
    low = -1.0 if _meets(a, b, peak + math.pi, 2.0 * math.pi) else max(low, -1.0)
    return low, 1.0 if _meets(a, b, peak, 2.0 * math.pi) else min(high, 1.0)


@helper
def domain_of(function: int) -> Interval:
    if function == LOG:
        return 0.0, INF
    if function in (ASIN, ACOS, ATANH):
        return -1.0, 1.0
    return (1.0, INF) if function == ACOSH else (-INF, INF)


@helper
def _monotone(function: int, x: float) -> float:
    if function == EXP:
        return math.exp(x)
    if function == LOG:
        return math.log(x)
    if function == TAN:
        return math.tan(x)
    if function == ASIN:
        return math.asin(x)
    if function == ACOS:
        return math.acos(x)
    if function == ATAN:
        return math.atan(x)
    if function == SINH:
        return math.sinh(x)
    if function == COSH:
        return math.cosh(x)
    if function == TANH:
        return math.tanh(x)
    if function == ASINH:
        return math.asinh(x)
    return math.acosh(x) if function == ACOSH else math.atanh(x)


@helper
def apply(function: int, a: float, b: float) -> Interval:
    """A function of one argument, over the part of [a, b] where it is defined."""
    least, most = domain_of(function)
    if not (b >= least and a <= most):
        return NAN, NAN
    a, b = max(a, least), min(b, most)
    if function == SIN:
        return _wave(a, b, math.sin(a), math.sin(b), 0.5 * math.pi)
    if function == COS:
        return _wave(a, b, math.cos(a), math.cos(b), 0.0)
    if function == TAN and _meets(a, b, 0.5 * math.pi, math.pi):
        return -INF, INF
    if function == COSH:
        a, b = max(0.0, max(a, -b)), max(-a, b)
    elif function == ACOS:
        a, b = b, a
    low, high = widen(_monotone(function, a), _monotone(function, b), 4.0)
    if function == EXP:
        return _past_underflow(low, high, low < 0.0, high >= 0.0)
    return (max(low, -1.0), min(high, 1.0)) if function == TANH else (low, high)
