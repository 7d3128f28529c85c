from pathlib import Path
from typing import Any

import click

from . import options as o


@click.command(
    "capacity", epilog=o.example("mcengine capacity --fsp 0.7 --sweep traffic.interval_s=600,3600")
)
@o.scenario_options
@click.option("--fsp", type=float, help="The share of sent frames to deliver.")
@click.option("--message-delivery", type=float, help="Or that of all messages, discarded ones too.")
@click.option("--ack-share", type=float, help="Or that of confirmed messages to acknowledge.")
@o.worst_sf_option
@o.jobs_option
@o.format_option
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

    targets = {name: share for name, share in shares.items() if share is not None}
    if len(targets) != 1:
        raise click.UsageError("Give one target: --fsp, --message-delivery or --ack-share.")
    scenario = o.read_scenario(file, settings, sweeps)
    o.print_result(capacity(scenario, worst_sf=worst_sf, jobs=jobs, **targets), form)
