from pathlib import Path

import click

from . import options as o


@click.command(
    "capacity", epilog=o.example("mcengine capacity --fsp 0.7 --sweep traffic.interval_s=600,3600")
)
@o.scenario_options
@click.option("--fsp", type=float, required=True, help="The success probability to keep.")
@o.worst_sf_option
@o.jobs_option
@o.format_option
def command(
    file: Path | None,
    settings: tuple[str, ...],
    sweeps: tuple[str, ...],
    fsp: float,
    worst_sf: bool,
    jobs: int | None,
    form: str,
) -> None:
    """Find the most devices that keep a success probability.

    Each step of the search simulates run.seeds times run.frames frames.
    """
    from ..api import capacity

    scenario = o.read_scenario(file, settings, sweeps)
    o.print_result(capacity(scenario, fsp, worst_sf=worst_sf, jobs=jobs), form)
