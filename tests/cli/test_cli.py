"""What all commands share: help, start-up, default names, refusals and warnings."""

import json
import sys
from pathlib import Path

import pytest

import mcengine
from mcengine.cli import commands
from support import SMALL_FLAGS, cli, cli_rows, process, refusal, write


@pytest.mark.parametrize("name", ["", *commands.commands])
def test_every_help_has_an_example(name):
    example = cli(f"{name} --help").stdout.partition("Example:")[2]
    assert f"  mcengine {name}" in example


def test_version():
    assert mcengine.__version__ in cli("--version").stdout


@pytest.mark.parametrize(
    ("arguments", "heavy"),
    [
        (["--help"], {"numba", "numpy", "scipy", "matplotlib"}),
        (["analyze"], {"numba", "matplotlib"}),
    ],
)
def test_commands_import_only_what_they_need(arguments, heavy):
    code = (
        "import sys\n"
        "from mcengine.cli import commands\n"
        f"commands({arguments}, standalone_mode=False)\n"
        "print(*sys.modules)"
    )
    modules = set(process([sys.executable, "-c", code]).stdout.split())
    assert "mcengine.cli" in modules
    assert not modules & heavy


def test_the_default_archive_resumes_a_repeat_and_keeps_a_variation_apart(tmp_path):
    write("cell.toml", "[run]\nframes = 500")
    for flags in ("", "", "--set run.seeds=20", "--set devices.count=9", "--set devices.count=9"):
        result = cli(f"run cell.toml {flags}")
    assert len(list(tmp_path.glob("cell*.h5"))) == 2
    assert cli_rows("show cell.h5")[0]["seeds"] == 20
    assert result.stderr.startswith("Stored in cell-")


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("run absent.toml", "Cannot read absent.toml"),
        ("show absent.h5", "Cannot read absent.h5"),
        ("run -o nowhere/a.h5", "there is no folder nowhere"),
        ("run -o .", "is a folder"),
        ("run s.toml -o s.toml --force", "one of the inputs"),
        ("run --set gateways.file=g.csv -o g.csv --force", "one of the inputs"),
        ("run -j 0", "jobs must be"),
        ("run --shard 4/3", "needs I from 1 to N"),
        ("run --shard half", "--shard needs the form"),
        ("run --set devices.count", "KEY=VALUE"),
        ("run --by device", "run.per_device"),
        ("reproduce -o s.toml", "Cannot make the folder"),
        ("bench --case fast", "The cases are"),
    ],
)
def test_bad_arguments_are_refused_and_nothing_is_written(line, named, tmp_path):
    files = {write("s.toml", "# mine"), write("g.csv", "x,y\n0,0")}
    assert named in refusal(line)
    assert {Path(path.name) for path in tmp_path.iterdir()} == files
    assert Path("s.toml").read_text() == "# mine"
    assert Path("g.csv").read_text() == "x,y\n0,0"


def test_warnings_go_to_stderr_once():
    result = cli(f"run {SMALL_FLAGS} --sweep traffic.interval_s=10,20 --format json")
    assert len(json.loads(result.stdout)) == 2
    assert result.stderr.count("Warning: ") == 1
