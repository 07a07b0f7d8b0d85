"""Work on the local cores and on a Dask cluster gives what one process gives."""

import os
import signal
import socket
import sys

import loky
import pytest
from distributed import Client, LocalCluster
from distributed.diagnostics.plugin import SchedulerPlugin

import bifwork
from bifwork import ComputationError, InputError, parallel
from bifwork.cli.main import main

EQUATIONS, VALUES = {"x": "a + c - b*x^2"}, {"a": 0, "b": 1, "c": 0}
REGIONS = {"two": {"where": "a + c > 0", "summary": {"sinks": 2}}, "rest": {"where": "a + c <= 0"}}  # a false claim
MODEL, CATALOGUE = bifwork.Model(EQUATIONS, VALUES), bifwork.Catalogue(EQUATIONS, VALUES, regions=REGIONS)
WINDOW, POINTS = {"a": (-1, 1), "b": (1, 2)}, {"a": [k / 60 - 1 for k in range(120)]}


def stack(**options):
    return bifwork.atlas(MODEL, WINDOW, slices={"c": (-0.5, 0.5, 3)}, **options).to_dict()


def regimes(**options):
    return bifwork.regime(CATALOGUE, points=POINTS, **options).to_dict()


@pytest.fixture(scope="module")
def in_one_process():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(loky, "cpu_count", lambda: 1)
        return stack(), regimes()


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "2")
    monkeypatch.setattr(loky, "cpu_count", lambda: 2)


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        memory_limit=0,
    ) as started:
        yield started


def test_all_cores_give_the_same(in_one_process, two_cores):
    assert (stack(), regimes()) == in_one_process
    assert in_one_process[1]["warnings"][0].startswith("point 62: Region two claims sinks = 2")


def test_all_cores_give_the_same_single_atlas(in_one_process, two_cores):
    def outlines(atlas):
        return {region["portrait"]: region["outline"] for region in atlas["regions"]}

    assert outlines(bifwork.atlas(MODEL, WINDOW).to_dict()) == outlines(in_one_process[0]["slices"][1]["atlas"])


def test_a_worker_starts_no_pool_of_its_own(two_cores):
    def processes(_):
        return os.getpid(), set(parallel.on_all_cores(lambda _: os.getpid(), range(4), "", 1))

    found = parallel.on_all_cores(processes, range(2), "", 1)
    assert all(inner == {outer} != {os.getpid()} for outer, inner in found)


def test_a_job_that_kills_its_local_worker_does_not_cost_the_others(two_cores):
    found = {}
    died = parallel.each_when_done(lambda k: -k if k != 1 else os._exit(1), range(4), "", found.__setitem__)
    assert (found, list(died)) == ({0: 0, 2: -2, 3: -3}, [1])


class LoseWorker(SchedulerPlugin):
    """Kill the first worker that is given a job. The scheduler of a LocalCluster runs in this process."""

    def __init__(self, scheduler, processes):
        self.scheduler, self.processes, self.killed, self.jobs = scheduler, processes, None, []

    def transition(self, key, start, finish, *rest, **more):
        if finish == "processing":
            self.jobs.append(key)
            if self.killed is None:
                self.killed = key
                os.kill(self.processes[self.scheduler.tasks[key].processing_on.address], signal.SIGKILL)


def test_a_cluster_that_loses_a_worker_gives_the_same(cluster, in_one_process):
    with Client(cluster, set_as_default=False) as client:
        watch = LoseWorker(cluster.scheduler, client.run(os.getpid))
    cluster.scheduler.add_plugin(watch)
    assert stack(scheduler=cluster.scheduler_address) == in_one_process[0]
    assert watch.jobs.count(watch.killed) > 1 and len(set(watch.jobs)) == 3
    assert regimes(scheduler=cluster.scheduler_address) == in_one_process[1]
    assert len(set(watch.jobs)) == 3 + 3


def test_a_worker_with_another_version_is_refused(cluster, monkeypatch):
    monkeypatch.setattr("bifwork.cluster.build", lambda: "another")
    with pytest.raises(ComputationError, match="another version of bifwork"):
        stack(scheduler=cluster.scheduler_address)


def test_the_cluster_draws_the_slices_too(cluster, tmp_path, monkeypatch):
    (path := tmp_path / "line.toml").write_text('[equations]\nx = "a + b + c - x"\n[parameters]\na = 0\nb = 0\nc = 0')
    monkeypatch.setattr("bifwork.render.page.atlas_folder.atlas_files", None)  # in this process only
    options = ["--vary", "a=0:1", "--vary", "b=0:1", "--slices", "c=0:1:2", "--scheduler", cluster.scheduler_address]
    monkeypatch.setattr(sys, "argv", ["bifwork", "atlas", str(path), *options, "-o", str(tmp_path / "out")])
    with pytest.raises(SystemExit, match="0"):
        main()
    assert bifwork.load_atlas(tmp_path / "out" / "slices" / "001").model.parameters["c"] == 1


def test_a_worker_is_no_scheduler(cluster):
    with pytest.raises(InputError, match="not a scheduler"):
        regimes(scheduler=next(iter(cluster.scheduler.workers)))


@pytest.fixture(params=["refuses", "listens"])
def silent(request, monkeypatch):
    """An address at which nothing answers."""
    monkeypatch.setattr("bifwork.cluster.PATIENCE", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if request.param == "listens":
            held.listen()
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"


def test_nothing_answers(silent, monkeypatch, capsys):
    options = ["--vary", "alpha=1:2", "--vary", "delta=1:2", "--slices", "beta=1:2:2", "--scheduler", silent]
    monkeypatch.setattr(sys, "argv", ["bifwork", "atlas", "amensalism-harvest", *options])
    with pytest.raises(SystemExit, match="2"):
        main()
    assert capsys.readouterr().err == f"error: no Dask scheduler answers at {silent}\n"


def test_dask_is_missing(silent, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install 'bifwork\[dask\]'"):
        regimes(scheduler=silent)
