"""The command `mcengine report` writes an archive's results as one HTML page."""

from pathlib import Path

import click

from . import options


@click.command("report", epilog=options.example("mcengine report cell.h5 -o cell.html"))
@click.argument("archive", type=options.PATH)
@click.option(
    "-o", "--output", type=options.PATH, metavar="FILE.html", help="[default: beside the archive]"
)
@click.option(
    "--target",
    type=float,
    metavar="SHARE",
    help="Say first which devices deliver less than this, and why. Needs run.per_device.",
)
@click.option(
    "--outage",
    type=float,
    metavar="SHARE",
    help="The share of devices that may miss the target.  [default: none]",
)
@options.where_option
@options.force_option
def command(
    archive: Path,
    output: Path | None,
    target: float | None,
    outage: float | None,
    where: tuple[str, ...],
    force: bool,
) -> None:
    """Write one HTML page to hand on. It works offline."""
    from ..api import load
    from ..scenario.sweep.overrides import parse_settings

    result = load(archive)
    if output is None:
        output = archive.with_suffix(".html")
    wanted = parse_settings(where, "--where")
    result.report(output, target=target, outage=outage, where=wanted, force=force)
    options.tell(f"Wrote {output}")
