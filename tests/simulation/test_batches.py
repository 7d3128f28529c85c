"""What long batches need: a dry run, a log of progress, locks on any file system, and a cache."""

import errno
import fcntl
import os
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

import mcengine
from mcengine.results.archive.lock import writer_lock
from mcengine.views import progress
from support import MCENGINE, SMALL, SMALL_FLAGS, cli, cli_rows, process, refusal, write


def test_a_dry_run_foretells_the_run_and_writes_nothing():
    line = (
        f"run {SMALL_FLAGS} --set run.per_device=true --set traffic.interval_s=100 --sweep "
        "devices.count=100,9000 -o a.h5"
    )
    assert "duty cycle" in cli(f"{line} --dry-run").stderr
    planned = cli_rows(f"{line} --dry-run")
    assert not list(Path().iterdir())
    assert [row["frames"] for row in planned] == [row["sent"] for row in cli_rows(line)]
    assert planned[0]["archive_bytes"] == pytest.approx(Path("a.h5").stat().st_size, rel=0.1)
    before = Path("a.h5").read_bytes()
    more = cli_rows(f"{line} --set run.seeds=10 --shard 1/2 --dry-run")
    assert [(row["seeds"], row["stored_seeds"]) for row in more] == [(3, 4)] * 2
    assert "another scenario" in refusal(f"{line} --set receiver.paths=9 --dry-run")
    assert "Too many" in refusal("run --set traffic.interval_s=0.001 --dry-run")
    assert Path("a.h5").read_bytes() == before


def test_without_a_terminal_a_long_run_prints_lines_and_a_short_one_none(monkeypatch):
    assert " seeds after " not in cli(f"run {SMALL_FLAGS} -o a.h5").stderr
    monkeypatch.setattr(progress, "FIRST_LINE_S", 0)
    assert " of 4 seeds after " in cli(f"run {SMALL_FLAGS} -o b.h5").stderr


def test_the_time_to_go_leaves_out_compiling(monkeypatch, capsys):
    clock = [0]
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    with progress.progress_bar("seeds", wanted=True) as update:
        for clock[0], done in ((0, 0), (100, 0), (101, 1), (201, 81)):
            update(done, 100)
    assert capsys.readouterr().err.splitlines() == [
        "0 of 100 seeds after 100 s",
        "81 of 100 seeds after 3.4 min, about 24 s to go",
    ]


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK])
def no_flock(request, monkeypatch):
    def flock(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", flock)


def test_without_flock_a_writer_still_excludes_another_until_it_is_killed(no_flock):
    with writer_lock(Path("a.h5")):
        assert "Another run is writing" in refusal(f"run {SMALL_FLAGS} -o a.h5")
    script = (
        "import fcntl, os, pathlib\n"
        "def flock(*_): raise OSError(38, '')\n"
        "fcntl.flock = flock\n"
        "from mcengine.results.archive.lock import writer_lock\n"
        "with writer_lock(pathlib.Path('a.h5')): os.kill(os.getpid(), 9)"
    )
    assert process([sys.executable, "-c", script]).returncode == -9
    assert Path(".a.h5.held").exists()
    assert mcengine.simulate(SMALL, "a.h5").rows()[0]["seeds"] == 4


def test_a_lock_from_another_host_clears_once_it_is_no_longer_touched(no_flock):
    marker = write(".a.h5.held", "4242\nanother-node\n")
    assert "another host" in refusal(f"run {SMALL_FLAGS} -o a.h5")
    os.utime(marker, (time.time() - 200,) * 2)
    assert mcengine.simulate(SMALL, "a.h5").rows()[0]["seeds"] == 4


@pytest.mark.parametrize("command", ["run -o a.h5", "replay frames.csv"])
def test_a_disabled_compiler_is_named(command):
    write("frames.csv", "start_s,sf,channel,payload_bytes,rx_power_dbm\n0,7,0,9,-90\n")
    done = process([*MCENGINE, *command.split()], env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert (done.returncode, done.stderr[:31]) == (2, "Error: NUMBA_DISABLE_JIT is set")
    assert not Path("a.h5").exists()
