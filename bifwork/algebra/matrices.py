"""Characteristic polynomials: of matrices of rational functions, and of algebraic numbers."""

from collections.abc import Iterator, Sequence

import networkx
from flint import fmpq_poly

from bifwork.algebra.polynomials import Polynomial, Univariate, determinant
from bifwork.algebra.quotients import Quotient, over_one_denominator
from bifwork.algebra.work import Work

Matrix = Sequence[Sequence[Univariate]]  # an entry is a polynomial in a root of an irreducible modulus


def characteristic(matrix: Matrix, modulus: Univariate) -> tuple[list[Univariate], Matrix]:
    """The coefficients of det(z I - A) from the constant up, and the adjugate of -A, by Faddeev and LeVerrier."""
    span = range(len(matrix))
    falling = [fmpq_poly([1])]
    product: Matrix = [[fmpq_poly([]) for _ in span] for _ in span]
    adjugate = product
    for step in span:
        adjugate = [[product[i][j] + falling[-1] * int(i == j) for j in span] for i in span]
        product = [[sum(matrix[i][k] * adjugate[k][j] for k in span) % modulus for j in span] for i in span]
        falling.append(-sum(product[i][i] for i in span) / (step + 1))
    return falling[::-1], adjugate


def null_vectors(adjugate: Matrix) -> tuple[list[Univariate], list[Univariate]]:
    """The right and the left one of a matrix whose rank is one short. Its adjugate is their outer product."""
    row, column = next((i, j) for i, entries in enumerate(adjugate) for j, entry in enumerate(entries) if entry != 0)
    return [entries[column] for entries in adjugate], list(adjugate[row])


def diagonal_blocks(is_entry: Sequence[Sequence[bool]]) -> list[list[int]]:
    """Those of a matrix with this pattern, once it is ordered to be block triangular."""
    graph = networkx.DiGraph((i, j) for i, row in enumerate(is_entry) for j, entry in enumerate(row) if entry or i == j)
    return sorted(sorted(block) for block in networkx.strongly_connected_components(graph))


def characteristic_of_blocks(matrix: Sequence[Sequence[Quotient]], variable: int, work: Work) -> Iterator[Polynomial]:
    """The characteristic polynomial of each diagonal block, times the denominators of its rows."""
    for block in diagonal_blocks([[not entry.top.is_zero() for entry in row] for row in matrix]):
        rows = []
        for position, i in enumerate(block):
            tops, bottom = over_one_denominator([matrix[i][j] for j in block], work)
            eigenvalue = bottom.context().gen(variable)
            rows.append([eigenvalue * bottom * int(k == position) - top for k, top in enumerate(tops)])
        yield determinant(rows, work)
