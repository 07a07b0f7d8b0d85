from concurrent.futures import ThreadPoolExecutor

import matplotlib
from matplotlib.figure import Figure

import bifwork


def test_four_threads_save_what_one_saves_and_leave_the_settings(tmp_path):
    results = [bifwork.equilibria("amensalism", parameters={"beta": 3 + k / 7}) for k in range(4)]
    paths = [tmp_path / f"{k}.{ending}" for k, ending in enumerate(["pdf", "svg"] * 2)]
    before = matplotlib.rcParams.copy()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda result, path: result.save(path), results, paths))
    assert matplotlib.rcParams.copy() == before
    for result, path in zip(results, paths):
        result.save(alone := path.with_stem("alone"))
        assert path.read_bytes() == alone.read_bytes()


def test_a_setting_that_the_caller_changes_meanwhile_stays(tmp_path, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: matplotlib.rcParams.update({"lines.linewidth": 7}))
    with matplotlib.rc_context():
        bifwork.equilibria("amensalism").save(tmp_path / "e.png")
        assert matplotlib.rcParams["lines.linewidth"] == 7
