import json
import re
import shutil
from pathlib import Path

import networkx as nx
import pytest

import bifwork
from bifwork import InputError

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
