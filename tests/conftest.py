import matplotlib
import pytest

import bifwork

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def predator_prey():
    return bifwork.load("rosenzweig-macarthur")


@pytest.fixture(scope="session")
def harvest():
    return bifwork.load("amensalism-harvest")


@pytest.fixture(scope="session")
def harvest_atlas(harvest):
    return bifwork.atlas(harvest, {"alpha": (0.1, 8), "delta": (0.1, 5)}, parameters={"beta": 1.2, "gamma": 0.8})


@pytest.fixture
def hodgkin_huxley():
    equations = {
        "V": "I - 120*m^3*h*(V - 50) - 36*n^4*(V + 77) - 0.3*(V + 54.387)",
        "m": "0.1*(V + 40)/(1 - exp(-(V + 40)/10))*(1 - m) - 4*exp(-(V + 65)/18)*m",
        "h": "0.07*exp(-(V + 65)/20)*(1 - h) - h/(1 + exp(-(V + 35)/10))",
        "n": "0.01*(V + 55)/(1 - exp(-(V + 55)/10))*(1 - n) - 0.125*exp(-(V + 65)/80)*n",
    }
    return bifwork.Model(equations, {"I": 0}, domain={"V": (-100, 60), "m": (0, 1), "h": (0, 1), "n": (0, 1)})
