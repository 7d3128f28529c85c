from pathlib import Path

import click

from . import options as o


@click.command(
    "analyze", epilog=o.example("mcengine analyze --sweep devices.count=1000,5000 --by sf")
)
@o.scenario_options
@click.option("--by", type=o.choice("sf"), help="A row for each SF, with its link budget.")
@o.format_option
def command(
    file: Path | None, settings: tuple[str, ...], sweeps: tuple[str, ...], by: str | None, form: str
) -> None:
    """Evaluate the paper's closed form, with no simulation.

    fcp_lower and fdp_erlang are the lower bound on FCP and the exact FDP for the receiver that
    the closed form assumes, the paper-analysis preset.
    """
    from ..api import analyze

    o.print_result(analyze(o.read_scenario(file, settings, sweeps)), form, by)
