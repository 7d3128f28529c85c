"""The command `mcengine replay` puts given frames through the receiver."""

from pathlib import Path

import click

from . import options
from .log_options import column_option

_LOG_SUFFIXES = (".json", ".ndjson", ".jsonl", ".log", ".csv", ".tsv", ".xlsx", ".gz")


def _ends_in_scenario(paths: tuple[Path, ...]) -> bool:
    """Tell whether the last of several paths is a scenario, whose name may be any, and no log."""
    from ..readers.logs.log import is_log

    last = paths[-1]
    if len(paths) == 1 or last.is_dir() or last.suffix.lower() in _LOG_SUFFIXES:
        return False
    return last.suffix.lower() == ".toml" or not (last.is_file() and is_log(last))


@click.command(
    "replay",
    epilog=options.example("mcengine replay frames.csv --set receiver.preset=sx1301 --format csv"),
)
@click.argument("paths", metavar="FRAMES... [SCENARIO]", type=options.PATH, nargs=-1, required=True)
@options.set_option
@options.sweep_option
@column_option
@options.format_option
def command(
    paths: tuple[Path, ...],
    settings: tuple[str, ...],
    sweeps: tuple[str, ...],
    columns: dict[str, str],
    form: str,
) -> None:
    """Give the outcome of each frame in a table.

    FRAMES has the columns start_s, sf, channel, payload_bytes and rx_power_dbm; others pass
    through. With a column gateway, each is judged alone. The scenario's [radio] and [receiver]
    apply, and the trace stands for the rest. FRAMES may also be logs, as for `observe`.
    """
    from ..api import replay

    file = paths[-1] if _ends_in_scenario(paths) else None
    frames = paths[:-1] if file else paths
    scenario = options.read_scenario(file, settings, sweeps)
    options.print_result(replay(frames, scenario, columns=columns), form)
