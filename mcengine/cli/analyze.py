"""The command `mcengine analyze` evaluates the closed forms."""

from pathlib import Path

import click

from . import options


@click.command(
    "analyze", epilog=options.example("mcengine analyze --sweep devices.count=1000,5000 --by sf")
)
@options.scenario_options
@click.option("--by", type=options.choice("sf"), help="A row for each SF, with its link budget.")
@options.format_option
def command(
    file: Path | None, settings: tuple[str, ...], sweeps: tuple[str, ...], by: str | None, form: str
) -> None:
    """Evaluate the closed forms, with no simulation.

    fdp_lock and fsp_lock fit the default receiver. FDP and FSP are the paper's form, which assumes
    the paper-analysis preset; fcp_lower and fdp_erlang are a bound and the exact FDP for that.
    """
    from ..api import analyze

    scenario = options.read_scenario(file, settings, sweeps)
    options.print_result(analyze(scenario), form, by)
