"""The command `mcengine optimize` finds the best edges for the rings of spreading factors."""

from pathlib import Path

import click

from ..results.metrics import GOAL_METRICS
from . import options


@click.command(
    "optimize", epilog=options.example("mcengine optimize --set devices.count=3000 --worst-sf")
)
@options.scenario_options
@click.option(
    "--metric",
    default="fsp",
    show_default=True,
    help=f"What to raise: {' or '.join(GOAL_METRICS)}.",
)
@options.worst_sf_option
@options.jobs_option
@options.format_option
def command(
    file: Path | None,
    settings: tuple[str, ...],
    sweeps: tuple[str, ...],
    metric: str,
    worst_sf: bool,
    jobs: int | None,
    form: str,
) -> None:
    """Find the SF ring edges with the best success probability.

    The figure is confirmed on fresh seeds, beside the distance allocation.
    """
    from ..api import optimize

    scenario = options.read_scenario(file, settings, sweeps)
    result = optimize(scenario, metric=metric, worst_sf=worst_sf, jobs=jobs)
    options.print_result(result, form)
