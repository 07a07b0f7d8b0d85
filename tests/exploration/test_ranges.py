"""A range of any width is right, warned of, or refused."""

import pytest

import bifwork
from bifwork import InputError, Model

FOLD = Model({"x": "r - 0.8 - x^2"}, {"r": 1})
ALLEE = Model({"x": "x*((x - 0.2)*(1 - x) - y)", "y": "y*(x - m)"}, {"m": 0.7}, domain=dict.fromkeys("xy", (0, "inf")))


@pytest.mark.parametrize("window", [(0, 1), (0, 1e6), (-1e9, 1e9), (1e-3, 1e12)])
def test_a_wide_range_does_not_move_a_connection(window):
    diagram = bifwork.diagram(ALLEE, {"m": window})
    # By Brent's method on the gap between the separatrices, with SciPy's DOP853.
    assert [p.parameters["m"] for p in diagram.points if p.kind == "heteroclinic"] == pytest.approx(
        [0.5384159835], abs=1e-8
    )


@pytest.mark.parametrize(
    "window",
    [(0, 10.0**k) for k in (3, 12, 13, 15, 30, 100)] + [(0.8 - 10.0**-k, 0.8 + 10.0**-k) for k in (4, 8, 9, 10)],
)
def test_a_fold_is_found_or_there_is_a_warning(window):
    diagram = bifwork.diagram(FOLD, {"r": window})
    assert diagram.warnings or [(p.kind, p.parameters["r"]) for p in diagram.points] == [("fold", pytest.approx(0.8))]


@pytest.mark.parametrize("window", [(0.8 - 1e-12, 0.8 + 1e-12), (0, 1e300), (-1e308, 1e308), (0, 1e-300)])
def test_a_range_that_doubles_cannot_resolve_is_refused(window):
    with pytest.raises(InputError, match=r"vary r: .*(Rescale|Widen)"):
        bifwork.diagram(FOLD, {"r": window})


def test_an_atlas_warns_of_a_range_that_is_too_wide():
    atlas = bifwork.atlas(Model({"x": "a + b - x^2"}, {"a": 0, "b": 0}), {"a": (-1e14, 1e14), "b": (0, 1)})
    assert any("range of a is so wide" in text for text in atlas.warnings)
