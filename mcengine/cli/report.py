from pathlib import Path

import click

from . import options as o


@click.command("report", epilog=o.example("mcengine report cell.h5 -o cell.html"))
@click.argument("archive", type=o.PATH)
@click.option(
    "-o", "--output", type=o.PATH, metavar="FILE.html", help="[default: beside the archive]"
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
@o.where_option
@o.force_option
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
    output = output or archive.with_suffix(".html")
    result.report(
        output, target=target, outage=outage, where=parse_settings(where, "--where"), force=force
    )
    o.tell(f"Wrote {output}")
