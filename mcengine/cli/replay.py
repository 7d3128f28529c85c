"""The command `mcengine replay` puts given frames through the receiver."""

from pathlib import Path

import click

from . import options


@click.command(
    "replay",
    epilog=options.example("mcengine replay frames.csv --set receiver.preset=sx1301 --format csv"),
)
@click.argument("frames", type=options.PATH)
@options.scenario_options
@options.format_option
def command(
    frames: Path, file: Path | None, settings: tuple[str, ...], sweeps: tuple[str, ...], form: str
) -> None:
    """Give the outcome of each frame in a table.

    FRAMES has the columns start_s, sf, channel, payload_bytes and rx_power_dbm; others pass
    through. With a column gateway, each is judged alone. The scenario's [radio] and [receiver]
    apply, and the trace stands for the rest. FRAMES may also be one log, as for `observe`.
    """
    from ..api import replay

    scenario = options.read_scenario(file, settings, sweeps)
    options.print_result(replay(frames, scenario), form)
