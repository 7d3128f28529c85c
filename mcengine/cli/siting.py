"""The command `mcengine siting` chooses among candidate gateways."""

from pathlib import Path

import click

from ..outputs import check_writable
from . import options


@click.command(
    "siting", epilog=options.example("mcengine siting town.toml --outage 0.05 -o chosen.csv")
)
@options.scenario_options
@click.option("--gateways", type=int, metavar="K", help="Find the best K, existing ones included.")
@click.option(
    "--outage",
    type=float,
    metavar="SHARE",
    help="Or the fewest, or cheapest, that keep the outage to this.",
)
@click.option(
    "--target",
    type=float,
    default=0.9,
    show_default=True,
    help="A device is out if it delivers less than this share of its messages.",
)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    metavar="SITES.csv",
    help="Write the choice as a site list.",
)
@click.option(
    "--by",
    type=options.choice("count", "uncovered"),
    help="A row for each number of gateways, or each device that no candidate covers.",
)
@options.jobs_option
@options.map_format_option
@options.force_option
def command(
    file: Path | None,
    settings: tuple[str, ...],
    sweeps: tuple[str, ...],
    gateways: int | None,
    outage: float | None,
    target: float,
    output: Path | None,
    by: str | None,
    jobs: int | None,
    form: str,
    force: bool,
) -> None:
    """Choose where to build, among the scenario's gateways.

    In their list, a column `existing` marks those that stay, and `cost` is minimised in place of
    the count. The search goes by the link budget, and a simulation confirms its choice.
    """
    from ..api import siting

    goals = [goal for goal in (gateways, outage) if goal is not None]
    if len(goals) != 1:
        raise click.UsageError("Give one goal: --gateways or --outage.")
    scenario = options.read_scenario(file, settings, sweeps)
    if output and file:
        check_writable(output, [file])
    result = siting(
        scenario,
        gateways=gateways,
        outage=outage,
        target=target,
        output=output,
        force=force,
        jobs=jobs,
    )
    options.print_result(result, form, by)
    if output:
        options.tell(f"Wrote {output}")
