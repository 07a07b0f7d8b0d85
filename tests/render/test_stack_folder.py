import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import bifwork
from bifwork import ComputationError, InputError
from bifwork.regions.stack import make_stack
from bifwork.render.page import atlas_folder

MODEL = '[equations]\nx = "a + b + c - x"\n[parameters]\na = 0\nb = 0\nc = 0\n[regions.all]\nwhere = "a > -9"\n'
WINDOW, SLICES = {"a": (0, 1), "b": (0, 1)}, {"c": (0, 1, 2)}
MINE = {"notes.txt": b"mine", "slices/000/notes.txt": b"mine too"}


def contents(folder):
    """Without the hidden work of a run."""
    names = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
    return {name.as_posix(): (folder / name).read_bytes() for name in names if not name.parts[0].startswith(".")}


def listed(folder):
    return set(json.loads((folder / "atlas.json").read_text())["files"])


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    (path := tmp_path_factory.mktemp("model") / "line.toml").write_text(MODEL)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LOKY_MAX_CPU_COUNT", "1")
        yield path


@pytest.fixture(scope="module")
def single(model):
    bifwork.atlas(model, WINDOW).save(folder := model.parent / "single")
    (folder / "slices" / "000").mkdir(parents=True)
    for name, content in MINE.items():
        (folder / name).write_bytes(content)
    return folder


@pytest.fixture
def folder(single, tmp_path):
    return Path(shutil.copytree(single, tmp_path / "atlas"))


@pytest.fixture
def drawn(single, monkeypatch):
    """The values of the slices that are drawn. To save time, each gets the pictures of the single atlas."""

    def copy(atlas):
        values.append(atlas.model.parameters["c"])
        return {name: content for name, content in contents(single).items() if name not in MINE}

    values = []
    monkeypatch.setattr(atlas_folder, "atlas_files", copy)
    return values


def test_a_killed_run_leaves_the_earlier_atlas_and_resumes(model, folder, monkeypatch):
    before, options = contents(folder), ["--vary", "a=0:1", "--vary", "b=0:1", "--slices", "c=0:1:2", "-o", folder]
    with subprocess.Popen([sys.executable, "-m", "bifwork", "atlas", model, *options]) as child:
        while child.poll() is None and not any(folder.glob(".*/*.slice")):
            time.sleep(0.005)
        child.kill()
    assert contents(folder) == before
    finished, calls, real = len(list(folder.glob(".*/*.slice"))), [], make_stack.atlas_of
    monkeypatch.setattr(make_stack, "atlas_of", lambda *request: calls.append(request) or real(*request))
    (stack := bifwork.atlas(model, WINDOW, slices=SLICES, resume=folder)).save(folder)
    assert len(calls) == 2 - finished < 2
    assert bifwork.load_atlas(folder).to_dict() == bifwork.atlas(model, WINDOW, slices=SLICES).to_dict()
    assert set(contents(folder)) == listed(folder) | set(MINE)
    assert sorted(p.name for p in folder.iterdir() if not p.is_file()) == ["slices"]
    assert bifwork.load_atlas(folder / "slices" / "001").to_dict() == stack.at(1).to_dict()
    assert "slices/001" in (folder / "index.html").read_text("utf-8")


def test_a_smaller_stack_and_then_an_atlas_leave_no_stale_parts(model, folder, drawn):
    before = contents(folder)
    bifwork.atlas(model, WINDOW, slices={"c": (0, 2, 3)}).save(folder)
    bifwork.atlas(model, WINDOW, slices=SLICES).save(folder)
    assert sorted(path.name for path in (folder / "slices").iterdir()) == ["000", "001"]
    bifwork.atlas(model, WINDOW).save(folder)
    assert contents(folder) == before
    assert sorted(p.name for p in folder.rglob("*") if p.is_dir()) == ["000", "portraits", "slices"]


def test_a_run_that_ends_while_it_moves_files_in_is_finished_by_the_next(model, folder, drawn, monkeypatch):
    def interrupted(path, target, real=Path.replace):
        if target == folder / "index.html":
            raise KeyboardInterrupt
        return real(path, target)

    stack, before = bifwork.atlas(model, WINDOW, slices=SLICES), bifwork.load_atlas(folder).to_dict()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", interrupted)
        stack.save(folder)
    assert bifwork.load_atlas(folder).to_dict() == before
    stack.save(folder)
    assert (set(contents(folder)), drawn) == (listed(folder) | set(MINE), [0, 1])


def test_a_stack_whose_data_were_cut_short_is_replaced(model, folder, drawn):
    before = contents(folder)
    bifwork.atlas(model, WINDOW, slices=SLICES).save(folder)
    (folder / "atlas.json").write_bytes((folder / "atlas.json").read_bytes()[:100])
    bifwork.atlas(model, WINDOW).save(folder)
    assert contents(folder) == before


def test_a_slice_that_cannot_be_drawn_does_not_cost_the_others(model, folder, drawn, monkeypatch):
    copy = atlas_folder.atlas_files
    monkeypatch.setattr(atlas_folder, "atlas_files", lambda atlas: copy(atlas) if not drawn else 1 / 0)
    with pytest.raises(ComputationError, match=r"no pictures of c = 1 \(ZeroDivisionError"):
        bifwork.atlas(model, WINDOW, slices=SLICES).save(folder)
    assert len(bifwork.load_atlas(folder).atlases) == 2 and "slices/000/map.svg" in contents(folder)


@pytest.mark.parametrize("name", ["index.html", "slices", "slices/001/map.pdf"])
def test_a_file_of_the_user_in_the_way_is_refused_before_the_work(model, tmp_path, name):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} exists"):
        bifwork.atlas(model, WINDOW, slices=SLICES, resume=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [name.split("/")[0]]


def test_the_page_names_the_slices_that_it_cannot_show(tmp_path):
    regions = {"all": {"where": "c > 0"}}
    catalogue = bifwork.Catalogue({"x": "a + b - c*x"}, {"a": 0, "b": 0, "c": 1}, regions=regions, assume="c > 0")
    bifwork.atlas(catalogue, {"a": (0, 1), "b": (0, 1)}, slices={"c": (-1, 1, 2)}).save(tmp_path / "stack")
    assert "The slice at c = -1 is not shown" in (tmp_path / "stack" / "index.html").read_text("utf-8")
