"""A user's words are never run as a formula, parsed as markup or set as mathematics."""

import csv
import io
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import bifwork
from bifwork.render.page.atlas_page import stack_page
from bifwork.render.tables.spreadsheet import as_csv, rows_of

WORDS = '=1+1;@A1\r-2 </script><blink x="1"> $\\nonsense{$ \beta'
WINDOW = {"h": (0.1, 0.4), "r": (0.8, 1.2)}


@pytest.fixture(scope="module")
def catalogue():
    return bifwork.Catalogue(
        {"_x": "r*_x*(1 - _x) - h"},
        {"r": 1, "h": 0.1, "s": 0.01},
        initial={"_x": 1},
        noise={"_x": "s*_x"},
        name=WORDS,
        title=WORDS,
        source=WORDS,
        assume="r > 0 and h > 0 and s > 0",
        equilibria={WORDS: {"_x": "(1 + sqrt(1 - 4*h/r))/2"}},
        boundaries={"fold": {"on": "h == r/4", "kind": "fold", "label": WORDS, "effect": WORDS}},
        regions={
            WORDS: {"where": "h < r/4", "groups": [" " + WORDS], "description": WORDS, "portrait": WORDS},
            "_none": {"where": "h > r/4"},
            "+overlap": {"where": "h < r/400"},
        },
    )


@pytest.fixture(scope="module")
def stack(catalogue):
    return bifwork.atlas(catalogue, WINDOW, slices={"s": (0.1, 0.2, 2)})


def test_no_cell_is_a_formula(catalogue, stack):
    results = [
        bifwork.equilibria(catalogue),
        bifwork.regime(catalogue),
        bifwork.regime(catalogue, points={"h": [0.1, 0.3]}),
        stack,
        stack.slices[0].atlas,
        bifwork.audit(catalogue, samples=1),
    ]
    for result in results:
        text = as_csv(rows_of(result))
        assert "1+1" in text and "\r" not in text
        for delimiter in ",;":
            cells = [cell.strip() for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row]
            assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]


def test_figures_draw_the_words(catalogue, stack, tmp_path):
    points = bifwork.regime(catalogue, points={"h": [0.1, 0.3]})
    for result in (points, bifwork.simulate(catalogue, 1, paths=4, seed=1), stack):
        result.save(tmp_path / "figure.svg")
        assert ElementTree.parse(tmp_path / "figure.svg").getroot().tag.endswith("svg")
    legend = points.plot(Figure().subplots()).get_legend()
    assert "_none" in [text.get_text().strip() for text in legend.get_texts()]


def test_pages_hold_no_markup_of_the_user(catalogue, stack, tmp_path):
    stack.slices[0].atlas.save(tmp_path / "atlas")
    for path in [*tmp_path.rglob("*.svg"), *tmp_path.rglob("*.graphml")]:
        ElementTree.parse(path)
    sliced = stack_page([stack.slices[0].atlas], "s", [tmp_path / "atlas"], ["atlas"])
    for page in [(tmp_path / "atlas" / "index.html").read_text("utf-8"), sliced, catalogue._repr_html_()]:
        tags, parser = [], HTMLParser()
        parser.handle_starttag = lambda tag, attributes, tags=tags: tags.append(tag)
        parser.feed(page)
        assert "blink" not in tags and "&lt;blink" in page
