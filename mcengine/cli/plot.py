"""The command `mcengine plot` draws an archive's results."""

from pathlib import Path

import click

from ..outputs import check_writable
from ..views.plots import PLOT_KINDS
from . import options


def _default_output(archive: Path, kind: str | None, metric: str | None, by: str | None) -> Path:
    """Return a name such as cell-fdp-sf.png beside the archive, so that plots do not clash."""
    metric_word = (metric or "").replace("/", "")
    words = [word for word in (archive.stem, kind, metric_word, by) if word]
    return archive.with_name("-".join(words) + ".png")


@click.command(
    "plot",
    epilog=options.example(
        "mcengine plot cell.h5 --metric fdp -o drops.pdf",
        "mcengine plot cell.h5 --kind losses -o losses.svg",
    ),
)
@click.argument("archive", type=options.PATH)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    metavar="FILE",
    help="A .png, .svg or .pdf file.  [default: beside the archive]",
)
@click.option(
    "--kind",
    type=options.choice(*PLOT_KINDS),
    help="[default: metric for a sweep, else an overview]",
)
@click.option(
    "--metric", help="fsp (default), cp, fcp, fdp, throughput, battery_life_years and so on."
)
@click.option("--x", metavar="KEY", help="The swept key along the axis.")
@click.option("--by", type=options.choice("sf"), help="A line or bar for each SF.")
@click.option("--log", type=options.choice("x", "y", "xy"), help="Make these axes logarithmic.")
@options.where_option
@options.target_option
@options.force_option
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
    and the time plot show the first point that --where leaves. The cdf is the distribution of
    delivery over the devices, and needs a run with run.per_device.
    """
    from ..api import load
    from ..scenario.sweep.overrides import parse_settings

    result = load(archive)
    if not metric:
        shows_outage = target and kind in (None, "metric", "map")
        metric = "outage" if shows_outage else None
    if output is None:
        output = _default_output(archive, kind, metric, by)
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
    options.tell(f"Wrote {output}")
