"""Real processes: killed, interrupted, out of disk, and spread over Dask."""

import random
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import mcengine
from support import MCENGINE, SMALL, SMALL_FLAGS, cli, cli_rows, counters, process, refusal

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
LONG = "--sweep devices.count=300,3000 --set run.frames=300000 --set run.seeds=100"
GROWING = "--sweep devices.count=100,200 --set run.frames=50000 --set run.precision=0.0014"


@contextmanager
def started(arguments, **options):
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, **options) as child:
        try:
            yield child
        finally:
            child.kill()


def recorded(archive):
    if not Path(archive).exists():
        return {}
    return {
        (at, seed): data
        for at, (_, _, seeds) in enumerate(counters(archive))
        for seed, data in seeds.items()
    }


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def when_changed(archive, condition):
    """Return the condition, asked only if the archive has changed, since opening it is slow."""
    path, seen = Path(archive), None

    def ask():
        nonlocal seen
        before, seen = seen, path.read_bytes() if path.exists() else None
        return seen != before and condition()

    return ask


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("flags", [LONG, GROWING], ids=["fixed", "growing"])
def test_a_run_killed_again_and_again_ends_as_an_undisturbed_one(flags):
    cli(f"run {flags} -o calm.h5")
    whole, kept, moments = recorded("calm.h5"), {}, random.Random(0)
    for _ in range(5):
        with started([*MCENGINE, "run", *flags.split(), "-j1", "-o", "a.h5"]) as child:
            grew = when_changed("a.h5", lambda before=kept: len(recorded("a.h5")) > len(before))
            wait_for(lambda grew=grew: grew() or child.poll() is not None)
            time.sleep(moments.uniform(0, 0.03))
        before, kept = kept, recorded("a.h5")
        assert before.items() <= kept.items() <= whole.items()
        assert before or len(kept) < len(whole), "the first kill came too late to test anything"
    cli(f"run {flags} -o a.h5")
    assert counters("a.h5") == counters("calm.h5")


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_run_which_could_be_watched_and_says_how_to_go_on(number):
    flags = ["--sweep", "run.frames=1000,1e10", "--set", "run.seeds=2", "-j1", "-o", "a.h5"]
    with started([*MCENGINE, "run", *flags], stderr=subprocess.PIPE, text=True) as child:
        wait_for(when_changed("a.h5", lambda: counters("a.h5")[0][1] == "seeds"))
        assert [row["stopped"] for row in cli_rows("show a.h5")] == ["seeds", "unfinished"]
        assert "Unfinished: 1 of 2 points" in cli("show a.h5").stdout
        assert "unfinished" in mcengine.load("a.h5").plot().axes[0].get_title("left")
        assert "Another run is writing" in refusal(["run", *flags])
        child.send_signal(number)
        message = child.communicate(timeout=60)[1]  # the seed under way would take minutes
    assert child.returncode == 130
    assert "Run the same command again" in message
    assert "Traceback" not in message
    assert len(recorded("a.h5")) == 2


@posix_only
@pytest.mark.parametrize("seeds", [4, 40], ids=["streaming", "growing"])
def test_a_full_disk_gives_a_clear_error_and_an_intact_archive(seeds, tmp_path):
    import resource

    cli(f"run {SMALL_FLAGS} --shard 1/2 -o a.h5")
    before, limit = counters("a.h5"), Path("a.h5").stat().st_size - 5000
    flags = f"{SMALL_FLAGS} --set run.seeds={seeds}"
    done = process(
        [*MCENGINE, "run", *flags.split(), "-o", "a.h5"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert (done.returncode, done.stderr[:41]) == (1, "Error: Cannot write a.h5: File too large.")
    assert counters("a.h5") == before
    assert not list(tmp_path.glob("*.partial"))
    assert cli_rows(f"run {flags} -o a.h5") == cli_rows(f"run {flags} -o b.h5")


def test_any_executor_will_do_and_a_failing_one_loses_nothing():
    expected = mcengine.simulate(SMALL).rows()
    with ThreadPoolExecutor(3) as executor:
        assert mcengine.simulate(SMALL, "a.h5", executor=executor).rows() == expected
    with pytest.raises(mcengine.RunError, match="takes no more work"):
        mcengine.simulate(SMALL | {"run.seeds": 9}, "a.h5", executor=executor)
    assert mcengine.load("a.h5").rows()[0]["sent"] == 8000


def test_dask_with_a_worker_killed_midway_gives_the_same_counters():
    from distributed import Client, LocalCluster

    cli(f"run {LONG} -o local.h5")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with ExitStack() as stack:
        address = stack.enter_context(LocalCluster(n_workers=0, **loopback)).scheduler_address
        client = stack.enter_context(Client(address))
        worker = [sys.executable, "-m", "dask", "worker", address, "--host", "127.0.0.1"]
        worker += [
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        victim, _ = (
            stack.enter_context(started(worker, stderr=subprocess.DEVNULL)) for _ in range(2)
        )
        client.wait_for_workers(2, timeout=120)
        run = stack.enter_context(
            started([*MCENGINE, "run", *LONG.split(), "--scheduler", address, "-o", "a.h5"])
        )
        wait_for(when_changed("a.h5", lambda: len(recorded("a.h5")) >= 10))
        victim.kill()
        assert len(recorded("a.h5")) < 200
        assert run.wait(timeout=120) == 0
    assert counters("a.h5") == counters("local.h5")


def test_a_missing_or_unreachable_dask_is_explained(monkeypatch):
    monkeypatch.setattr("mcengine.simulation.workers._CONNECT_TIMEOUT_S", 0.5)
    with socket.socket() as deaf:  # ours, and not listening
        deaf.bind(("127.0.0.1", 0))
        line = f"run --scheduler tcp://127.0.0.1:{deaf.getsockname()[1]} -o a.h5"
        assert "Cannot reach a Dask scheduler" in refusal(line)
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert 'pip install ".[dask]"' in refusal(line)
    assert not Path("a.h5").exists()


def test_dask_gets_a_point_once_and_stops_its_seeds_when_the_run_ends():
    from distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as cluster,
        Client(cluster) as client,
    ):
        (worker,) = cluster.workers.values()
        short = {"run": {"frames": 300_000, "seeds": 6}, "traffic.confirmed": 0.1}
        rows = mcengine.simulate(short, executor=client.get_executor(pure=False)).rows()
        assert rows == mcengine.simulate(short).rows()
        counts = {
            name: prefix.state_counts["memory"]
            for name, prefix in cluster.scheduler.task_prefixes.items()
        }
        assert (counts["loads"], counts["call"]) == (1, 6)

        with started(
            [*MCENGINE, "run", "--set", "run.frames=1e11", "--scheduler", cluster.scheduler_address]
        ) as run:
            wait_for(
                lambda: any(task.key.startswith("call") for task in list(worker.state.executing))
            )
            run.terminate()
            assert run.wait(timeout=60) == 130
        wait_for(lambda: not worker.state.executing)
