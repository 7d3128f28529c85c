"""The arguments and options that commands share."""

import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from ..errors import InputError, RunError
from ..outputs import check_new
from ..results import BREAKDOWN_NAMES
from ..views.escaping import printable
from ..views.plots import figure_format

if TYPE_CHECKING:
    from ..api import Result, Scenario

Command = TypeVar("Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path, readable=False)


def example(*lines: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


def choice(*names: str) -> click.Choice[str]:
    return click.Choice(names, case_sensitive=False)


set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Set a scenario key; `mcengine init -` lists them. traffic.payload_bytes is the PHY "
    "payload: a LoRaWAN application's bytes + 13.",
)


def scenario_options(command: Command) -> Command:
    for option in (
        click.option(
            "--sweep",
            "sweeps",
            multiple=True,
            metavar="KEY=V1,V2",
            help="Sweep a key. Sweeps are crossed.",
        ),
        set_option,
        click.argument("file", metavar="[SCENARIO]", type=PATH, required=False),
    ):
        command = option(command)
    return command


format_option, map_format_option = (
    click.option(
        "--format",
        "form",
        type=choice("table", "csv", "json", *more),
        default="table",
        show_default=True,
        help="How to print the results.",
    )
    for more in ([], ["geojson"])
)
where_option = click.option(
    "--where",
    multiple=True,
    metavar="KEY=VALUE",
    help="Keep the points with this swept value, or case=NAME.",
)
target_option = click.option(
    "--target",
    type=float,
    metavar="SHARE",
    help="Give the outage: the share of devices that deliver less. Needs run.per_device.",
)
force_option = click.option("--force", is_flag=True, help="Replace what exists.")
jobs_option = click.option(
    "-j", "--jobs", type=int, help="Seeds to run at once.  [default: every core]"
)
worst_sf_option = click.option(
    "--worst-sf", is_flag=True, help="Go by the worst SF, not by the mean."
)
by_option = click.option(
    "--by",
    type=choice(*BREAKDOWN_NAMES),
    help="Break the results down. heard: by how many gateways delivered a frame.",
)


def read_scenario(file: Path | None, settings: Sequence[str], sweeps: Sequence[str]) -> "Scenario":
    from ..scenario.scenario import Scenario
    from ..scenario.sweep.overrides import parse_settings, parse_sweeps

    changes, swept = parse_settings(settings), parse_sweeps(sweeps)
    for key in changes.keys() & swept.keys():
        raise InputError(f"{key} has both --set and --sweep. Keep one.")
    return (
        Scenario.from_file(file, changes, sweep=swept) if file else Scenario(changes, sweep=swept)
    )


def print_text(text: str) -> None:
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        raise  # the reader has left, which Click takes quietly
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exit would flush again
        raise RunError(f"Cannot write the results: {error.strerror}.") from None


def print_rows(rows: Sequence[dict[str, Any]], form: str) -> None:
    from ..views.export import to_csv, to_json

    print_text(to_csv(rows) if form == "csv" else to_json(rows))


def print_result(result: "Result", form: str, by: str | None = None, **choices: Any) -> None:
    if form == "table":
        print_text(result.table(by, **choices))
    elif form == "geojson":
        print_text(result.to_geojson(by, **choices))
    else:
        print_rows(result.rows(by, **choices), form)


def tell(message: str) -> None:

    click.echo(printable(message), err=True)


def check_plot(path: Path, force: bool, inputs: Sequence[Path]) -> None:
    """Before the work that it is to show."""
    figure_format(path)
    check_new(path, force, inputs)
