"""The command `mcengine capacity` finds the most devices that meet a target."""

from pathlib import Path
from typing import Any

import click

from . import options


@click.command(
    "capacity",
    epilog=options.example("mcengine capacity --fsp 0.7 --sweep traffic.interval_s=600,3600"),
)
@options.scenario_options
@click.option("--fsp", type=float, help="The share of sent frames to deliver.")
@click.option("--message-delivery", type=float, help="Or that of all messages, discarded ones too.")
@click.option("--ack-share", type=float, help="Or that of confirmed messages to acknowledge.")
@options.worst_sf_option
@options.jobs_option
@options.format_option
def command(
    file: Path | None,
    settings: tuple[str, ...],
    sweeps: tuple[str, ...],
    worst_sf: bool,
    jobs: int | None,
    form: str,
    **shares: Any,
) -> None:
    """Find the most devices that keep a success probability.

    With listed devices, it finds the factor by which their traffic can rise.
    Each step of the search simulates run.seeds times run.frames frames.
    """
    from ..api import capacity

    # `shares` has the three options that can give the target.
    targets = {name: share for name, share in shares.items() if share is not None}
    if len(targets) != 1:
        raise click.UsageError("Give one target: --fsp, --message-delivery or --ack-share.")
    scenario = options.read_scenario(file, settings, sweeps)
    result = capacity(scenario, worst_sf=worst_sf, jobs=jobs, **targets)
    options.print_result(result, form)
