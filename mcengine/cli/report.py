from pathlib import Path

import click

from . import options as o


@click.command("report", epilog=o.example("mcengine report cell.h5 -o cell.html"))
@click.argument("archive", type=o.PATH)
@click.option(
    "-o", "--output", type=o.PATH, metavar="FILE.html", help="[default: beside the archive]"
)
@o.force_option
def command(archive: Path, output: Path | None, force: bool) -> None:
    """Write one HTML page to hand on. It works offline."""
    from ..api import load

    result = load(archive)
    output = output or archive.with_suffix(".html")
    result.report(output, force=force)
    o.tell(f"Wrote {output}")
