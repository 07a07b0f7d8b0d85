"""Helpers are plain Python until a kernel compiles them, so they can be called here as they are."""

import numpy as np
import pytest
import scipy.linalg
from scipy.optimize import linear_sum_assignment

from bifwork.native.eigenvalues import eigenvalues
from bifwork.native.linear import factor, solve


def matrices():
    random = np.random.default_rng(0)
    for size in (1, 2, 3, 4, 7, 12):
        dense = random.normal(size=(size, size))
        scales = 10.0 ** random.uniform(-6, 6, size)
        yield from (dense, dense * scales / scales[:, None], np.triu(dense), np.tril(dense), dense + dense.T)
        yield from (dense - dense.T, np.roll(np.eye(size), 1, axis=0), np.zeros((size, size)))


@pytest.mark.parametrize("matrix", list(matrices()))
def test_eigenvalues_match_lapack(matrix):
    size = len(matrix)
    real, imaginary = np.zeros(size), np.zeros(size)
    assert eigenvalues(matrix.copy(), size, real, imaginary, np.zeros(size + 2))
    gaps = abs((real + 1j * imaginary)[:, None] - scipy.linalg.eigvals(matrix))
    assert gaps[linear_sum_assignment(gaps)].max() < 1e-11
    assert (np.diff(real) <= 0).all()


@pytest.mark.parametrize("size", [1, 2, 5, 9])
def test_lu_solves_and_signs(size):
    random = np.random.default_rng(size)
    matrix = random.normal(size=(size, size)) * 10.0 ** random.uniform(-8, 8, (size, 1))
    solution = random.normal(size=size)
    vector, factors, pivots, scales = matrix @ solution, matrix.copy(), np.zeros(size, int), np.zeros(size)
    assert factor(factors, pivots, scales, size) == np.linalg.slogdet(matrix).sign
    solve(factors, pivots, scales, size, vector)
    assert vector == pytest.approx(solution, rel=1e-10)
