"""The command `mcengine calibrate` fits the radio link to measurements."""

from pathlib import Path

import click

from ..outputs import check_writable
from . import options
from .log_options import column_option


@click.command(
    "calibrate",
    epilog=options.example("mcengine calibrate june.ndjson --check july.ndjson -o fitted.toml"),
)
@click.argument("data", metavar="DATA...", type=options.PATH, nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    metavar="FITTED.toml",
    required=True,
    help="The fitted scenario. Its lists go beside it.",
)
@click.option(
    "--scenario",
    "file",
    type=options.PATH,
    metavar="FILE",
    help="The sites, power, gains and receiver.",
)
@options.set_option
@click.option(
    "--check",
    type=options.PATH,
    metavar="DATA",
    multiple=True,
    help="Score the fit on this; repeatable.",
)
@click.option(
    "--kind", type=options.choice("survey", "links"), help="[default: by whether the devices move]"
)
@click.option(
    "--by",
    type=options.choice("fit", "parameter"),
    help="The rows of the fitted data even with --check, or the fitted values.",
)
@click.option(
    "--plot",
    type=options.PATH,
    metavar="FILE",
    help="Measured against predicted.  [default: beside the output]",
)
@column_option
@options.format_option
@options.force_option
def command(
    data: tuple[Path, ...],
    output: Path,
    file: Path | None,
    settings: tuple[str, ...],
    check: tuple[Path, ...],
    kind: str | None,
    by: str | None,
    plot: Path | None,
    columns: dict[str, str],
    form: str,
    force: bool,
) -> None:
    """Fit the link to measurements, and write a scenario.

    DATA is as for `observe`. A survey gives a law of distance. Fixed links each get a loss, and
    the devices are written as the log shows them.
    """
    from ..api import calibrate

    check_writable(output, [file] if file else [])
    if plot is None:
        plot = output.with_suffix(".png")
    options.check_plot(plot, force, inputs=data + check)
    scenario = options.read_scenario(file, settings, sweeps=())
    result = calibrate(
        data, output, scenario=scenario, check=check, kind=kind, force=force, columns=columns
    )
    options.print_result(result, form, by)
    result.plot(plot, force=force)
    options.tell(f"Wrote {output} and {plot}")
