"""The command `mcengine observe` counts what a real network delivered."""

from pathlib import Path

import click

from . import options
from .log_options import column_option


@click.command(
    "observe",
    epilog=options.example("mcengine observe uplinks.ndjson.gz --by gateway --plot seen.png"),
)
@click.argument("logs", metavar="LOG...", type=options.PATH, nargs=-1, required=True)
@click.option(
    "--by", type=options.choice("device", "gateway", "link", "sf"), help="Break the counts down."
)
@click.option(
    "--plot",
    type=options.PATH,
    metavar="FILE",
    help="Draw the links and gateways: .png, .svg or .pdf.",
)
@column_option
@options.map_format_option
@options.force_option
def command(
    logs: tuple[Path, ...],
    by: str | None,
    plot: Path | None,
    columns: dict[str, str],
    form: str,
    force: bool,
) -> None:
    """Say what a real network delivered.

    A LOG is JSON from a network server, a bridge or a packet forwarder, or a table with a column
    rssi, or a folder of such files. It may be gzipped.
    """
    from ..api import observe

    if plot:
        options.check_plot(plot, force, logs)
    result = observe(logs, columns=columns)
    options.print_result(result, form, by)
    if plot:
        result.plot(plot, force=force)
        options.tell(f"Wrote {plot}")
