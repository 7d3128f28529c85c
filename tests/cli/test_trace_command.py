"""A trace's files, tables and refusals, and its way back through `replay`."""

import json
import logging
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import h5py
import pandas
import pytest

import mcengine
from mcengine.simulation import trace as tracing
from support import cli, cli_rows, process, read_csv, refusal, write

SHORT = "--set run.frames=300"
TWO = {"gateways.sites": [[0, 0], [600, 0]]}
FEEDBACK = {"devices.count": 200, "traffic.interval_s": 60, "traffic.confirmed": 1}

pytestmark = pytest.mark.filterwarnings("ignore::mcengine.ModelWarning")


def odd_names():
    write("devices.csv", 'id,x_m,y_m\n=1+1,0,10\n007,50,0\n"Mü,""ller",9,9\n$x^$,1,1')
    write("gateways.csv", "id,x_m,y_m\n@mast,0,0\nTürm,90,0")
    files = {"devices.file": "devices.csv", "gateways.file": "gateways.csv"}
    return files | {"run.frames": 200, "propagation.blocked_share": 0.2, "traffic.confirmed": 0.5}


@pytest.mark.parametrize("by", [None, "gateway"])
@pytest.mark.parametrize("name", ["t.csv", "t.h5"])
def test_a_file_gives_the_rows_that_memory_does(name, by):
    in_memory = mcengine.trace(odd_names(), by=by)
    in_file = mcengine.trace(odd_names(), name, by=by)
    rows = in_file.rows(by)
    assert rows == in_memory.rows()
    assert {row["device"] for row in rows} == {"=1+1", "007", 'Mü,"ller', "$x^$"}
    assert None in {row["rx_power_dbm"] for row in rows}
    assert in_file.table() == in_memory.table()
    assert in_file.to_pandas().equals(in_memory.to_pandas())
    assert in_file.to_xarray().identical(in_memory.to_xarray())
    in_file.to_netcdf("t.nc")

    Path(name).write_text("something else")
    with pytest.raises(mcengine.InputError, match="moved or changed"):
        in_file.rows()


def test_ids_stay_text_in_a_spreadsheet():
    mcengine.trace(odd_names(), "t.csv")
    rows = read_csv("t.csv")
    assert {row["device"] for row in rows} == {"'=1+1", "007", 'Mü,"ller', "$x^$"}
    assert {row["gateway"] for row in rows} == {"'@mast", "Türm", ""}


def test_the_command_prints_what_it_writes_and_no_warning():
    result = cli(f"trace {SHORT} --seed 2 -o t.csv --format csv")
    assert result.stdout == Path("t.csv").read_text()
    assert "Warning" not in result.stderr
    rows = cli_rows(f"trace {SHORT} --seed 2")
    assert rows == mcengine.trace({"run.frames": 300}, seed=2).rows()
    assert rows != cli_rows(f"trace {SHORT}")

    table = cli(f"trace {SHORT} --seed 2").stdout
    delivered = sum(row["outcome"] == "delivered" for row in rows)
    assert table.startswith("Seed 2 has 300 frames. These are the first 20")
    assert f"delivered {delivered} {delivered / 300:.2%}" in " ".join(table.split())


@pytest.mark.parametrize("name", ["t.csv", "t.h5"])
def test_a_trace_may_be_empty(name):
    result = mcengine.trace({"devices.count": 1, "run.duration_s": 0.001}, name)
    assert result.rows() == []
    assert result.table() == "Seed 0 has 0 frames.\n"
    assert "outcome" in result.to_pandas().columns
    assert json.loads(cli("trace --set run.duration_s=0.001 --format json").stdout) == []
    with pytest.raises(mcengine.InputError, match="no frames to draw"):
        result.plot()
    assert " no " in refusal(f"replay {name}")


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--sweep devices.count=1,2", "--set devices.count="),
        ("swept.toml", "--set receiver.paths="),
        ("--seed -1", "from 0 to"),
        ("-o t.txt", "must end in .csv or .h5"),
        ("-o old.csv", "--force"),
        ("-o nowhere/t.csv", "no folder"),
        ("--set gateways.file=old.csv -o old.csv --force", "one of the inputs"),
        ("-o t.csv --plot t.jpg", "must end in .png"),
    ],
)
def test_bad_arguments_are_refused_and_nothing_is_written(flags, named):
    files = {write("old.csv", "x_m,y_m\n0,0"), write("swept.toml", "sweep.receiver.paths = [1, 8]")}
    assert named in refusal(f"trace {flags}")
    assert set(Path().iterdir()) == files
    assert Path("old.csv").read_text() == "x_m,y_m\n0,0"


def test_set_chooses_one_point_of_a_study_with_cases():
    Path("study").mkdir()
    write("study/mine.py", "def slow(network):\n    return {'sf': 11}")
    write(
        "study/s.toml",
        "run.frames = 50\nsweep.devices.count = [1, 2]\n"
        "cases.usual = {}\ncases.slow.devices.allocation = 'mine.py:slow'",
    )
    assert "--set case=... --set devices.count=... " in refusal("trace study/s.toml")
    assert "with --set devices.count=... " in refusal("trace study/s.toml --set case=slow")
    assert "cases are: usual, slow" in refusal("trace study/s.toml --set case=fast")
    rows = cli_rows("trace study/s.toml --set case=slow --set devices.count=2 -o t.h5")
    assert {(row["device"], row["sf"]) for row in rows} == {("1", 11), ("2", 11)}


def test_a_trace_by_frame_has_no_rows_by_gateway():
    with pytest.raises(mcengine.InputError, match='by="gateway"'):
        mcengine.trace({"run.frames": 9}).rows("gateway")


@pytest.mark.parametrize("name", ["t.csv", "t.h5"])
def test_memory_does_not_grow_with_a_trace_that_is_written(name, monkeypatch):
    def peak_bytes(frames):
        settings = {"run.frames": frames, "run.block_frames": 200, "devices.count": 100}
        tracemalloc.start()
        try:
            mcengine.trace(settings, name, force=True)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    mcengine.trace({"run.frames": 9})  # loads the kernels
    monkeypatch.setattr(tracing, "BATCH_ROWS", 500)
    row_bytes = 100  # as a trace in memory has at least
    assert peak_bytes(12_000) - peak_bytes(2000) < 10_000 * row_bytes / 2


# The kernel hangs once it has handed over some frames, as under a policy that loops for ever.
HANGS = """
import threading
from mcengine.cli import main
from mcengine.simulation import trace

send = trace._TracedSeed._send
def hang(self, item):
    for _ in range(5):  # the queue is shorter, so some have been written by then
        send(self, item)
    print("hanging", flush=True)
    threading.Event().wait()
trace._TracedSeed._send = hang
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_ctrl_c_ends_a_kernel_that_never_returns_and_keeps_the_old_file():
    write("t.h5", "old")
    arguments = [sys.executable, "-c", HANGS, "trace", "-o", "t.h5", "--force"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as command:
        try:
            assert command.stdout.readline() == "hanging\n"
            command.send_signal(signal.SIGINT)
            assert command.wait(60) == 130
        finally:
            command.kill()
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


FILLS_DISK = """
import resource
import mcengine

mcengine.trace({"run.frames": 9})  # its kernels are cached before the limit holds
resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))
for name in ("t.csv", "t.h5"):
    try:
        mcengine.trace({}, name)
    except mcengine.RunError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it sets a POSIX limit")
def test_a_full_disk_is_an_error_and_leaves_no_file():
    finished = process([sys.executable, "-c", FILLS_DISK])
    assert finished.returncode == 0
    assert "Traceback" not in finished.stderr
    causes = [line.partition(". ")[0] for line in finished.stdout.splitlines()]
    assert causes == [f"Cannot write {name}: File too large" for name in ("t.csv", "t.h5")]
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("form", ["t.csv", "t.h5", "data frame", "dictionaries"])
@pytest.mark.parametrize(
    ("network", "by", "preset"), [({}, None, "paper"), (TWO, "gateway", "sx1301")]
)
def test_a_replay_gives_the_outcomes_again(network, by, preset, form, caplog):
    receiver = {"receiver.preset": preset, "receiver.paths": 4}
    settings = network | receiver | {"run.frames": 1500, "propagation.blocked_share": 0.05}
    result = mcengine.trace(settings, form if "." in form else None, by=by)
    frames = result.to_pandas()
    given = {"data frame": frames, "dictionaries": result.rows()}.get(form, form)
    with caplog.at_level(logging.INFO, "mcengine"):
        replayed = mcengine.replay(given, receiver).to_pandas()

    with_power = frames.dropna(subset="rx_power_dbm").reset_index()
    assert f"left out {len(frames) - len(with_power)} of {len(frames):,} rows" in caplog.text
    for name in ("start_s", "rx_power_dbm", "device", "gateway"):
        assert replayed[name].tolist() == with_power[name].tolist()
    # Frames outside the trace bear on those at its ends, at its start also through the paths.
    longest_s = frames["airtime_s"].max()
    first_s, last_s = frames["start_s"].min(), frames["start_s"].max()
    is_inside = with_power["start_s"].between(first_s + 4 * longest_s, last_s - longest_s)
    assert is_inside.mean() > 0.9
    assert with_power["outcome"][is_inside].nunique() >= 4
    assert replayed["outcome"][is_inside].tolist() == with_power["outcome"][is_inside].tolist()


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        (TWO, "with --by gateway."),
        ({"run.placements": 2}, "with --set run.placements=1."),
        (TWO | {"run.placements": 2}, "with --set run.placements=1 --by gateway."),
    ],
)
def test_any_other_trace_is_refused_with_the_remedy(settings, remedy):
    for name in ("t.csv", "t.h5"):
        frames = mcengine.trace(settings | {"run.frames": 20}, name).to_pandas()
        assert remedy in refusal(f"replay {name}")
    with pytest.raises(mcengine.InputError, match=remedy):
        mcengine.replay(frames)


def test_a_users_own_column_of_placements_passes_through():
    frame = {"sf": 7, "channel": 0, "payload_bytes": 9, "rx_power_dbm": -99, "start_s": 0}
    frames = pandas.DataFrame([frame | {"placement": place} for place in ("roof", "cellar")])
    assert [row["placement"] for row in mcengine.replay(frames).rows()] == ["roof", "cellar"]


def test_a_replay_says_that_it_has_no_downlinks():
    mcengine.trace(FEEDBACK | {"run.frames": 300}, "t.csv")
    with pytest.warns(mcengine.ModelWarning, match="A replay has no downlinks"):
        mcengine.replay("t.csv")


def test_a_replay_refuses_an_archive_and_a_damaged_trace():
    cli(f"run {SHORT} -o archive.h5")
    assert "`mcengine trace` writes" in refusal("replay archive.h5")

    cli(f"trace {SHORT} -o t.h5")
    whole = Path("t.h5").read_bytes()
    with h5py.File("t.h5") as file:
        at = file["rx_power_dbm"].id.get_chunk_info(0).byte_offset
    flipped = whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]
    for damaged in (whole[: len(whole) // 2], flipped):
        write("t.h5", damaged)
        assert "truncated or damaged" in refusal("replay t.h5")
