"""Work on the local cores and on a Dask cluster gives what one process gives."""

import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial

import loky
import psutil
import pytest
from distributed import Client, LocalCluster
from distributed.diagnostics.plugin import SchedulerPlugin

import bifwork
from bifwork import ComputationError, InputError, parallel
from bifwork.cli.main import main
from bifwork.simulation.cores import in_batches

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


def local_cluster(workers, threads, **options):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=threads,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        memory_limit=0,
        **options,
    )


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2, 1) as started:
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


def test_a_worker_has_one_thread_for_linear_algebra(two_cores, monkeypatch):
    names = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"]
    monkeypatch.setenv("OMP_NUM_THREADS", "8")
    assert parallel.on_all_cores(os.getenv, names, "", 1) == ["1"] * 4
    assert os.environ["OMP_NUM_THREADS"] == "8"


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_orbits_get_no_more_threads_than_the_process_has_cores():
    allowed, threads = os.sched_getaffinity(0), set()
    os.sched_setaffinity(0, [min(allowed)])
    try:
        in_batches(lambda _: (threads.add(threading.get_ident()), time.sleep(0.01)), 9, 1)
    finally:
        os.sched_setaffinity(0, allowed)
    assert len(threads - {threading.get_ident()}) == 1


def test_a_limit_that_is_no_number_is_refused(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "all")
    with pytest.raises(InputError, match="LOKY_MAX_CPU_COUNT"):
        parallel.cores()


@contextmanager
def users_pool(kind):
    """A function that calls its argument in a worker of the user's own."""
    if kind == "Pool":
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            yield pool.apply
    elif kind == "executor":
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield lambda job: pool.submit(job).result()
    else:
        with local_cluster(1, 1, processes=kind == "Dask") as own, Client(own, set_as_default=False) as client:
            yield lambda job: client.submit(job).result()


@pytest.mark.parametrize("kind", ["Pool", "executor", "Dask", "Dask in threads"])
def test_an_atlas_in_a_worker_of_the_user_is_computed_there(kind, two_cores):
    """There are equilibria where a > 0, which is three quarters of the window."""
    with users_pool(kind) as call:
        assert call(parallel.cores) == 1
        atlas = call(partial(bifwork.atlas, MODEL, {"a": (-1, 3), "b": (1, 2)}))
    assert [region.area for region in atlas.regions] == pytest.approx([0.75, 0.25])


BUSY = """
import os, sys, time
import loky
import bifwork.cli.main
from bifwork import parallel
from bifwork.__main__ import start

def job(_):
    os.write(1, b"busy\\n")
    time.sleep(600)

def work():
    parallel.on_all_cores(job, range(4), "", 1)

loky.cpu_count = lambda: 2
bifwork.cli.main.app = work
start() if sys.argv[1] == "command" else work()
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(
    ("caller", "stop", "status"),
    [("script", "SIGTERM", -15), ("command", "SIGKILL", -9), ("command", "SIGTERM", 143), ("command", "Ctrl-C", 130)],
)
def test_no_worker_outlives_the_process_that_started_it(caller, stop, status):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        [sys.executable, "-c", BUSY, caller], start_new_session=True, preexec_fn=heed, **pipes
    ) as run:
        try:
            assert run.stdout.readline() == "busy\n"
            assert len(psutil.Process(run.pid).children()) >= 2
            if stop == "Ctrl-C":  # a terminal sends it to the whole group
                os.killpg(run.pid, signal.SIGINT)
            else:
                run.send_signal(getattr(signal, stop))
            errors = run.communicate(timeout=120)[1]  # the pipes stay open while any worker lives
        except BaseException:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)
            raise
    assert run.returncode == status and (status < 0 or errors == "")


def test_a_job_that_kills_a_dask_worker_with_four_threads_does_not_cost_the_others():
    def work(k):
        time.sleep(0.2)  # until the worker holds the others too
        return -k if k else os._exit(1)

    found = {}
    with local_cluster(1, 4) as own, parallel.using(own.scheduler_address):
        own.scheduler.allowed_failures = 0  # each death costs a restart
        died = parallel.each_when_done(work, range(4), "", found.__setitem__)
    assert (found, list(died)) == ({1: -1, 2: -2, 3: -3}, [0])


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
    with pytest.raises(InputError, match=r'pip install "dask\[distributed\]"'):
        regimes(scheduler=silent)
