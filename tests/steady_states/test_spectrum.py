import numpy as np
import pytest

from bifwork.steady_states.spectrum import Spectrum, count_unstable, is_stable


def test_a_flow_and_its_time_one_map_agree():
    eigenvalues = np.array([[-1, -0.2 + 1j, -0.2 - 1j], [0.5, 2j, -2j], [0.1 + 3j, 0.1 - 3j, -4], [np.nan, 1, -1]])
    flow = Spectrum.of_rates(eigenvalues, is_map=False)
    for step in Spectrum.of_multipliers(np.exp(eigenvalues)), Spectrum.of_rates(np.expm1(eigenvalues), is_map=True):
        assert np.log1p(step.growth[:3]) == pytest.approx(flow.growth[:3])
        assert step.angle[:3] == pytest.approx(flow.angle[:3])
        for spectrum in (flow, step):
            assert count_unstable(spectrum.growth, 1e-12).tolist() == [0, 1, 2, -1]
            assert is_stable(spectrum.growth, 1e-12).tolist() == [True, False, False, False]


def test_the_distance_from_a_flip():
    assert Spectrum.of_multipliers(np.array([-1, 1, 1j, -3 + 0j])).from_flip == pytest.approx([0, 2, np.sqrt(2), 2])
