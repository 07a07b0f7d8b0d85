import itertools
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import bifwork
from bifwork import InputError
from bifwork.cli.main import main
from bifwork.render.page import atlas_folder
from bifwork.render.page.atlas_page import file_stems

ODD = "<b>$x/..</b>"


def small_atlas(**regions):
    tables = {name: {"where": where, "description": "<script>1</script>"} for name, where in regions.items()}
    catalogue = bifwork.Catalogue({"x": "a - b - x^2"}, {"a": 1, "b": 0}, regions=tables)
    return bifwork.atlas(catalogue, {"a": (0, 1), "b": (0, 1)})


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original") / "atlas"
    small_atlas(**{"two": "a > b", "edge": "a == b", ODD: "a < b"}).save(folder)
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return Path(shutil.copytree(original, tmp_path / "atlas"))


def test_the_folder_is_whole_and_needs_no_network(folder):
    data, page = json.loads((folder / "atlas.json").read_text()), (folder / "index.html").read_text("utf-8")
    assert (data["format"], data["format_version"]) == ("bifwork-atlas", 1)
    assert sorted(data["files"]) == sorted(contents(folder))
    assert len(list(folder.glob("portraits/*.svg"))) == 3
    for target in re.findall(r'(?:src|href)="(?!data:)([^"]*)"', page):
        assert f'id="{target[1:]}"' in page if target.startswith("#") else (folder / target).is_file()
    assert "<script>1" not in page and ODD not in page
    graph = nx.read_graphml(folder / "graph.graphml")
    assert (graph["two"][ODD]["kind"], graph["two"][ODD]["through"]) == ("fold", "edge")
    assert list(bifwork.Catalogue(**data["model"]).regions) == ["two", "edge", ODD]


def test_a_second_atlas_replaces_the_first_and_keeps_other_files(folder):
    (folder / "portraits" / "mine.txt").write_text("notes")
    small_atlas(all="a > -1").save(folder)
    assert sorted(path.name for path in (folder / "portraits").iterdir()) == ["all.png", "all.svg", "mine.txt"]


def test_a_file_that_is_not_from_an_atlas_is_not_overwritten(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(InputError, match="index.html exists"):
        small_atlas(all="a > -1").save(tmp_path)
    assert contents(tmp_path) == {"index.html": b"mine"}


def test_a_full_disk_leaves_what_was_there(folder, monkeypatch):
    before, write, atlas = contents(folder.parent), Path.write_bytes, small_atlas(all="a > -1")

    def failing(path, data):
        if data.startswith(b"{"):
            write(path, data[:10])
            raise OSError(28, "No space left on device")
        return write(path, data)

    monkeypatch.setattr(Path, "write_bytes", failing)
    for target in (folder, folder / "atlas.json", folder.parent / "new"):
        with pytest.raises(InputError, match="No space left"):
            atlas.save(target)
    assert contents(folder.parent) == before
    assert [path.name for path in folder.parent.iterdir()] == ["atlas"]


@pytest.fixture(scope="module")
def second(tmp_path_factory):
    """Another atlas, and its files as an empty folder gets them."""
    (atlas := small_atlas(Two="a > -1")).save(folder := tmp_path_factory.mktemp("second") / "atlas")
    return atlas, folder


@pytest.fixture
def replace(second, monkeypatch):
    """Saves the second atlas, without drawing it again."""
    monkeypatch.setattr(atlas_folder, "atlas_files", lambda _: contents(second[1]))
    return second[0].save


def test_whichever_move_fails_the_earlier_atlas_stays(folder, second, replace, monkeypatch):
    def failing(path, target, real=Path.replace):
        if next(moves) == fatal:
            raise PermissionError(13, "The file is being used by another process")
        return real(path, target)

    before, entries = contents(folder), sorted(folder.rglob("*"))
    monkeypatch.setattr(Path, "replace", failing)
    for fatal in range(len(before) + len(contents(second[1]))):
        moves = itertools.count()
        with pytest.raises(InputError, match="used by another process"):
            replace(folder)
        assert (contents(folder), sorted(folder.rglob("*"))) == (before, entries), fatal


STOPPED = """
import os, sys
from pathlib import Path
from bifwork.render.page.replacing import replace_atlas

folder, new, name, number = Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3], int(sys.argv[4])

def stopping(path, target, real=Path.replace):
    if target == folder / name:
        os.kill(os.getpid(), number)
    return real(path, target)

Path.replace = stopping
replace_atlas(folder, {path.relative_to(new).as_posix(): path for path in new.rglob("*.*")})
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT"])
def test_a_signal_waits_until_the_files_have_changed_places(folder, second, name):
    number = getattr(signal, name).value
    assert subprocess.run([sys.executable, "-c", STOPPED, folder, second[1], "map.pdf", str(number)]).returncode
    assert contents(folder) == contents(second[1])


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["map.pdf", "atlas.json"])
def test_the_next_run_repairs_what_a_killed_one_left(folder, second, replace, name):
    (folder / "portraits" / "mine.png").write_text("mine")
    data = (folder / "atlas.json").read_bytes()
    assert subprocess.run([sys.executable, "-c", STOPPED, folder, second[1], name, "9"]).returncode == -9
    assert (folder / "atlas.json").read_bytes() == data
    replace(folder)
    assert contents(folder) == contents(second[1]) | {"portraits/mine.png": b"mine"}
    assert not list(folder.glob(".*"))


@pytest.mark.parametrize("left", [0, 5, 500, None])
def test_the_next_run_repairs_data_that_were_cut_short_or_lost(folder, second, replace, left):
    (folder / "portraits" / "mine.png").write_text("mine")
    if left is None:
        (folder / "atlas.json").unlink()
    else:
        os.truncate(folder / "atlas.json", left)
    replace(folder)
    assert contents(folder) == contents(second[1]) | {"portraits/mine.png": b"mine"}


@pytest.mark.parametrize("data", ["my notes", '{"format": "mine"}'])
def test_other_data_are_not_taken_for_damaged_ones(folder, replace, data):
    (folder / "atlas.json").write_text(data)
    before = contents(folder)
    with pytest.raises(InputError, match="atlas.json exists"):
        replace(folder)
    assert contents(folder) == before


def test_a_copy_of_the_page_gives_no_right_to_the_files_beside_it(original, tmp_path, replace):
    shutil.copy(original / "index.html", tmp_path)
    (tmp_path / "map.png").write_text("mine")
    with pytest.raises(InputError, match="map.png exists"):
        replace(tmp_path)
    assert (tmp_path / "map.png").read_text() == "mine"


@pytest.mark.parametrize("slices", [[], ["--slices", "beta=1:2:2"]])
@pytest.mark.parametrize("fault", ["locked", "not from an atlas"])
def test_the_command_checks_the_folder_before_it_computes(folder, monkeypatch, capsys, slices, fault):
    def locked(path, mode="r", *rest, real=Path.open, **more):
        if path.name == "map.pdf" and mode != "rb":
            raise PermissionError(13, "Permission denied")
        return real(path, mode, *rest, **more)

    if fault == "locked":
        monkeypatch.setattr(Path, "open", locked)
    else:
        (folder / "atlas.json").write_text('{"format": "bifwork-atlas", "files": ["map.png", "map.svg"]}')
    for work in ("atlases.make_atlas.atlas_of", "stack.make_stack.stack_of"):
        monkeypatch.setattr(f"bifwork.regions.{work}", lambda *_: pytest.fail("it was computed"))
    options = ["--vary", "alpha=1:2", "--vary", "delta=1:2", *slices, "-o", str(folder)]
    monkeypatch.setattr(sys, "argv", ["bifwork", "atlas", "amensalism-harvest", *options])
    with pytest.raises(SystemExit, match="2"):
        main()
    assert capsys.readouterr().err.startswith(f"error: {folder / 'map.pdf'}")


def test_a_region_may_change_its_letter_case(folder, second, replace):
    """As on a file system that ignores case, both names lead to the earlier file."""
    if not (other := folder / "portraits" / "Two.png").exists():
        os.link(folder / "portraits" / "two.png", other)
    replace(folder)
    assert contents(folder) == contents(second[1])


def test_every_region_has_a_file_name_of_its_own_on_windows():
    names = ["con", "CON", "con_", "Aux", "nul", "prn", "COM1", "lpt9", "a", "A", "a.", "a?", "cone"]
    stems = file_stems(small_atlas(**{name: f"{k} < 13*a < {k + 1}" for k, name in enumerate(names)}))
    assert len({stem.lower() for stem in stems.values()}) == len(names) and stems["cone"] == "cone"
    assert not {stem.upper() for stem in stems.values()} & {"CON", "AUX", "NUL", "PRN", "COM1", "LPT9"}
