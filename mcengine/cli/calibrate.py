from pathlib import Path

import click

from ..outputs import check_writable
from . import options as o


@click.command(
    "calibrate",
    epilog=o.example("mcengine calibrate june.ndjson --check july.ndjson -o fitted.toml"),
)
@click.argument("data", metavar="DATA...", type=o.PATH, nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    type=o.PATH,
    metavar="FITTED.toml",
    required=True,
    help="The fitted scenario. Its lists go beside it.",
)
@click.option(
    "--scenario", "file", type=o.PATH, metavar="FILE", help="The sites, power, gains and receiver."
)
@o.set_option
@click.option(
    "--check", type=o.PATH, metavar="DATA", multiple=True, help="Score the fit on this; repeatable."
)
@click.option(
    "--kind", type=o.choice("survey", "links"), help="[default: by whether the devices move]"
)
@click.option(
    "--by",
    type=o.choice("fit", "parameter"),
    help="The rows of the fitted data even with --check, or the fitted values.",
)
@click.option(
    "--plot",
    type=o.PATH,
    metavar="FILE",
    help="Measured against predicted.  [default: beside the output]",
)
@o.format_option
@o.force_option
def command(
    data: tuple[Path, ...],
    output: Path,
    file: Path | None,
    settings: tuple[str, ...],
    check: tuple[Path, ...],
    kind: str | None,
    by: str | None,
    plot: Path | None,
    form: str,
    force: bool,
) -> None:
    """Fit the link to measurements, and write a scenario.

    DATA is as for `observe`. A survey gives a law of distance. Fixed links each get a loss, and
    the devices are written as the log shows them.
    """
    from ..api import calibrate

    check_writable(output, [file] if file else [])
    o.check_plot(plot := plot or output.with_suffix(".png"), force, data + check)
    result = calibrate(
        data,
        output,
        scenario=o.read_scenario(file, settings, ()),
        check=check,
        kind=kind,
        force=force,
    )
    o.print_result(result, form, by)
    result.plot(plot, force=force)
    o.tell(f"Wrote {output} and {plot}")
