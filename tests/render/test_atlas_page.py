"""The page, in headless Chromium."""

import os
import re
import shutil
from dataclasses import replace
from urllib.parse import unquote, urlparse

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

import bifwork
from bifwork.render.page.atlas_page import stack_page

FLAGS = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking"]
FLAGS += ["disable-component-update", "disable-sync"]
SCRIPT, IMAGE = "</script><script>window.ran=1</script>", '"><img src=x onerror=window.ran=1></template>'
WINDOW = {"a": (0, 1), "b": (0, 2)}


@pytest.fixture(scope="module")
def browser():
    chromium, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (chromium and driver):
        (pytest.fail if os.environ.get("BIFWORK_REQUIRE_TOOLS") else pytest.skip)("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in FLAGS + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


class Page:
    def __init__(self, browser):
        self.browser = browser

    def open(self, path, width=1200):
        metrics = {"width": width, "height": 1600, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        ActionChains(self.browser).reset_actions()
        self.browser.get(path.as_uri())

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def text(self, selector):
        return self.find(selector).text

    def chip(self, name, part="chips"):
        return next(button for button in self.all(f"[data-part={part}] button") if button.text == name)

    def chosen(self):
        return {button.text for button in self.all("[aria-pressed=true]")}

    def point(self, across, up):
        """Moves the pointer to these shares of the plot."""
        rim = self.find("#rim")
        offset = round((across - 0.5) * rim.rect["width"]), round((0.5 - up) * rim.rect["height"])
        actions = ActionChains(self.browser, duration=0).move_to_element_with_offset(rim, *offset)
        actions.perform()
        return actions

    def coordinates(self):
        return [float(value) for value in re.findall(r"= ([-\d.e]+)", self.text("#readout"))]

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def picture(self, selector="#panel img"):
        """Its description, once it has been decoded."""
        WebDriverWait(self.browser, 30, 0.05).until(lambda _: self.find(selector).get_property("naturalWidth"))
        return self.find(selector).get_attribute("alt")


@pytest.fixture
def page(browser):
    yield Page(browser)
    assert browser.get_log("browser") == []  # neither an error of a script, nor a file that was not found


def alone(atlas, scratch):
    atlas.save(scratch / "atlas")
    return scratch.joinpath("atlas", "index.html").rename(scratch / "copy.html")


@pytest.fixture(scope="module")
def stated(tmp_path_factory):
    """A fold along b = a, a sliver above it, and a gap at the top."""
    regions = {
        "two": {"where": "a > b", "description": "Two equilibria."},
        "thin": {"where": "a < b < a + 0.0002"},
        SCRIPT: {"where": "a + 0.0002 <= b < 1.6", "description": IMAGE, "groups": [IMAGE]},
    }
    boundaries = {"F": {"on": "a == b", "kind": "fold", "label": IMAGE, "effect": SCRIPT}}
    catalogue = bifwork.Catalogue(
        {"x": "a - b - x^2"}, {"a": 1, "b": 0}, regions=regions, boundaries=boundaries, name=IMAGE, noise={"x": "x/7"}
    )
    return alone(bifwork.atlas(catalogue, WINDOW), tmp_path_factory.mktemp("stated"))


def test_pointing_shows_a_region_and_clicking_keeps_it(page, stated):
    page.open(stated)
    page.point(0.2, 0.6)
    assert page.coordinates() == pytest.approx([0.2, 1.2], abs=0.01)
    assert page.text("#panel h3").startswith(SCRIPT) and page.chosen() == {"two"}
    page.point(0.5, -0.05)
    assert "Two equilibria." in page.text("#panel") and "1 sink, 1 source" in page.picture()
    page.point(0.2, 0.6).click().perform()
    page.point(0.5, -0.05)
    assert "no isolated equilibria" in page.picture() and page.chosen() == {SCRIPT}


def test_a_gap_is_explained_and_shows_no_portrait(page, stated):
    page.open(stated)
    page.point(0.5, 0.9)
    assert page.text("#readout").endswith("in no region") and not page.all("#panel img")
    assert "In no region" in page.text(".legend") and "20% of the window" in page.text(".warnings")


def test_the_words_of_a_catalogue_stay_text(page, stated):
    page.open(stated)
    page.chip(SCRIPT, "graph").click()
    assert page.text("#panel p") == IMAGE and page.text("h1") == f"Atlas of {IMAGE}"
    page.point(0.7, 0.35)
    assert f"fold ({IMAGE}), between thin and two" in page.text("#tip")
    assert page.browser.execute_script("return window.ran") is None
    assert len(page.all("script")) == 2 and not page.all("img:not([data-picture])")


def test_a_sliver_is_reached_from_the_list_and_by_zooming(page, stated):
    page.open(stated)
    page.chip("thin").click()
    page.find("#zoom-region").click()
    page.point(0.5, 0.5)
    a, b = page.coordinates()
    assert 0 < b - a < 0.0002 and page.text("#readout").endswith("region thin")
    page.point(0.8, 0.2)
    assert page.text("#readout").endswith("region two")
    before = page.coordinates()
    page.point(0.8, 0.2).click_and_hold().move_by_offset(-100, 0).release().perform()
    assert page.coordinates() == pytest.approx(before, abs=1e-5) and page.chosen() == {"thin"}


def test_the_keyboard_reaches_regions_and_boundaries(page, stated):
    page.open(stated)
    page.press(Keys.TAB, Keys.ARROW_UP, Keys.ARROW_UP, Keys.ENTER)
    assert page.coordinates() == [0.5, 1.1] and page.chosen() == {SCRIPT}
    page.press(Keys.TAB, Keys.TAB)
    assert page.text("#tip") == f"fold ({IMAGE}), between thin and two\n{SCRIPT}"
    assert len(page.all(".graph .lit")) == 1
    page.press(Keys.TAB, Keys.TAB, Keys.SPACE)
    assert page.chosen() == {"thin"} and not page.find("#tip").is_displayed()


def test_a_narrow_screen_needs_no_scrolling_sideways(page, stated):
    page.open(stated, width=340)
    assert page.browser.execute_script("const e = document.documentElement; return e.scrollWidth <= e.clientWidth")
    page.point(0.8, 0.1)
    assert page.coordinates() == pytest.approx([0.8, 0.2], abs=0.02)
    assert page.text("#equations") == "dx = (a - b - x^2) dt + (x/7) dWx"


def test_the_disc_is_shown_beside_the_plane(page, tmp_path):
    catalogue = bifwork.Catalogue({"x": "a*x", "y": "-b*y"}, {"a": 1, "b": 1}, regions={"all": {"where": "a > 0"}})
    page.open(alone(bifwork.atlas(catalogue, {"a": (1, 2), "b": (1, 2)}), tmp_path))
    page.find("#panel summary").click()
    assert "at infinity" in page.picture("#panel details img") and "1 saddle" in page.picture()


def test_a_computed_map_says_where_it_is_not_sure(page, tmp_path):
    model = bifwork.Model({"x": "(b - 2*a)*x/2 - 1"}, {"a": 1, "b": 0}, time="discrete")
    atlas = bifwork.atlas(model, {"a": (0.5, 1.5), "b": (0, 2)})
    (flip,) = atlas.boundaries
    corner = np.array([[0.5, 1.6], [0.7, 1.6], [0.7, 2], [0.5, 2], [0.5, 1.6]])
    vague = replace(flip, errors=tuple(np.full(len(curve), 0.05) for curve in flip.curves))
    page.open(alone(replace(atlas, unresolved=0.04, unresolved_outline=[[corner]], boundaries=(vague,)), tmp_path))
    assert page.text("#equations").startswith("x ↦ ") and "Unresolved, 4.00%" in page.text(".legend")
    page.point(0.1, 0.9)
    assert page.text("#readout").endswith("unresolved") and not page.all("#panel img")
    page.point(0.75, 0.29)
    assert page.text("#readout").endswith("too near a boundary to be sure")
    page.point(0.5, 0.7)
    assert page.text("#readout").endswith("region A")
    ActionChains(page.browser, duration=0).move_to_element(page.find(".graph g")).perform()
    assert page.text("#edge").startswith("flip (a = (b + 2)/2), between A and B")
    assert len(page.all("#lines .lit")) == 1


def test_the_slider_keeps_the_chosen_region_and_its_colour(page, tmp_path):
    regions = {"two": {"where": "a + c > b"}, "none": {"where": "a + c < b"}}
    catalogue = bifwork.Catalogue({"x": "a + c - b - x^2"}, {"a": 1, "b": 0, "c": 0}, regions=regions)
    atlases = [bifwork.atlas(catalogue, WINDOW, parameters={"c": c}) for c in (0, -2, 3)]
    links = ["slice #0", "slice #1", "slice #2"]
    for atlas, link in zip(atlases, links):
        atlas.save(tmp_path / link)
    (tmp_path / "index.html").write_text(stack_page(atlases, "c", [tmp_path / link for link in links], links), "utf-8")
    page.open(tmp_path / "index.html")
    page.chip("none").click()
    colour, first = page.all("#faces path")[1].get_attribute("fill"), page.find("#panel img").get_attribute("src")
    page.find("#slice").send_keys(Keys.ARROW_RIGHT)
    assert page.text("#slice-value") == "c = -2" and page.chosen() == {"none"}
    assert [face.get_attribute("fill") for face in page.all("#faces path")] == [colour]
    assert "of none" in page.picture() and page.find("#panel img").get_attribute("src") != first
    target = urlparse(page.find("#panel a").get_attribute("href")).path
    assert unquote(target).endswith("slice #1/portraits/none.png")
    page.press(Keys.ARROW_RIGHT)
    assert page.text("#panel p") == "This region was not found at c = 3. It is in the slices at c = 0; c = -2."
    page.press(Keys.HOME)
    assert page.chosen() == {"none"} and "of none" in page.picture()
