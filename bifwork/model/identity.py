"""Algebraic identities, decided by evaluation at random points modulo a large prime.

A rational function that is not zero vanishes at such a point with a probability below 2^-400
(Schwartz-Zippel). Other functions count as arbitrary, so sin^2 + cos^2 = 1 is not seen.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from hashlib import blake2b

from flint import fmpz

from bifwork.model.expression import ZERO, Expr, walk

PRIME = 2**521 - 1


def _arbitrary(*key: object) -> int:
    return int.from_bytes(blake2b(repr(key).encode()).digest())


@lru_cache(maxsize=4096)
def _inverse(residue: int) -> int:
    return int(pow(fmpz(residue), -1, PRIME))  # ten times faster than Python's own


@lru_cache(maxsize=4096)
def _of_name(text: str, point: int) -> int:
    return _arbitrary(text, point)


def _residue(node: Expr, a: list[int], point: int) -> int:
    if node.is_number:
        top, bottom = node.value.as_integer_ratio()
        result = top * _inverse(bottom % PRIME) if bottom % PRIME else _arbitrary(hex(top), hex(bottom))
    elif node.op == "name":
        result = _of_name(node.value, point)
    elif node.op == "neg":
        result = -a[0]
    elif node.op == "add":
        result = a[0] + a[1]
    elif node.op == "mul":
        result = a[0] * a[1]
    elif node.op == "div" and a[1]:
        result = a[0] * _inverse(a[1])
    elif node.op == "pow" and node.args[1].whole is not None:
        result = pow(a[0], node.args[1].whole, PRIME)
    elif node.op in ("switch", "patch"):
        # Linear in the two pieces, so that sums of switches with one guard can cancel.
        result = a[2] + _arbitrary(node.op, a[0]) * (a[1] - a[2])
    else:
        result = _arbitrary(node.op, a)
    return result % PRIME


def _residues(roots: Sequence[Expr], point: int) -> dict[Expr, int]:
    value: dict[Expr, int] = {}
    for node in walk(roots):
        value[node] = _residue(node, [value[arg] for arg in node.args], point)
    return value


def fingerprints(roots: Sequence[Expr], point: int = 0) -> list[int]:
    """The values of `roots` at the random point of that number."""
    value = _residues(roots, point)
    return [value[root] for root in roots]


def changes(roots: Sequence[Expr], names: Sequence[str]) -> list[dict[int, int]]:
    """For each name: by position, the change of each root that changes when that name alone moves at random."""
    before, users = _residues(roots, 0), defaultdict(list)
    for position, root in enumerate(roots):
        for key in root.names:
            users[key].append(position)

    def change(key: str) -> dict[int, int]:
        after: dict[Expr, int] = {}
        for node in walk([roots[k] for k in users[key]], lambda node: key in node.names):
            after[node] = _residue(node, [after.get(arg, before[arg]) for arg in node.args], 1)
        return {k: step for k in users[key] if (step := (after[roots[k]] - before[roots[k]]) % PRIME)}

    return [change(key) for key in names]


def vanishes(root: Expr) -> bool:
    """Whether `root` is identically zero."""
    return root is ZERO or (not root.is_number and fingerprints([root]) == [0])


def to_fraction(residue: int) -> Fraction | None:
    """The fraction of modest size that has this residue (Wang's rational reconstruction)."""
    bound = 2**230
    previous, remainder, previous_weight, weight = PRIME, residue, 0, 1
    while remainder >= bound:
        quotient = previous // remainder
        previous, remainder = remainder, previous - quotient * remainder
        previous_weight, weight = weight, previous_weight - quotient * weight
    return Fraction(remainder, weight) if abs(weight) < bound else None
