from pathlib import Path

import click

from ..outputs import check_writable
from ..views.plots import PLOT_KINDS
from . import options as o


@click.command(
    "plot",
    epilog=o.example(
        "mcengine plot cell.h5 --metric fdp -o drops.pdf",
        "mcengine plot cell.h5 --kind losses -o losses.svg",
    ),
)
@click.argument("archive", type=o.PATH)
@click.option(
    "-o",
    "--output",
    type=o.PATH,
    metavar="FILE",
    help="A .png, .svg or .pdf file.  [default: beside the archive]",
)
@click.option(
    "--kind",
    type=o.choice(*PLOT_KINDS),
    help="[default: metric for a sweep, else an overview]",
)
@click.option(
    "--metric", help="fsp (default), cp, fcp, fdp, throughput, battery_life_years and so on."
)
@click.option("--x", metavar="KEY", help="The swept key along the axis.")
@click.option("--by", type=o.choice("sf"), help="A line or bar for each SF.")
@click.option("--log", type=o.choice("x", "y", "xy"), help="Make these axes logarithmic.")
@o.where_option
@o.target_option
@o.force_option
def command(
    archive: Path,
    output: Path | None,
    kind: str | None,
    metric: str | None,
    x: str | None,
    by: str | None,
    log: str | None,
    where: tuple[str, ...],
    target: float | None,
    force: bool,
) -> None:
    """Draw an archive's results.

    The map colours devices by SF, with --metric fsp by success, and with --target by outage. It
    and the time plot show the first point that --where leaves.
    """
    from ..api import load
    from ..scenario.sweep.overrides import parse_settings

    result, metric = (
        load(archive),
        metric or ("outage" if target and kind in (None, "metric", "map") else None),
    )
    output = output or archive.with_name(
        "-".join(filter(None, [archive.stem, kind, metric and metric.replace("/", ""), by]))
        + ".png"
    )
    check_writable(output, [archive])
    result.plot(
        output,
        kind=kind,
        metric=metric,
        x=x,
        by=by,
        where=parse_settings(where, "--where"),
        target=target,
        log=log,
        force=force,
    )
    o.tell(f"Wrote {output}")
