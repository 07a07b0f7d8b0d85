"""Square matrices of algebraic numbers. An entry is a polynomial in a root of the irreducible `modulus`."""

from collections.abc import Sequence

from flint import fmpq_poly

from bifwork.algebra.polynomials import Univariate

Matrix = Sequence[Sequence[Univariate]]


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
