"""Declare the arguments and options that commands share, and print what they find."""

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
# Under this key of Click's `context.meta`, a command may leave a sentence to print on Ctrl-C.
INTERRUPT_ADVICE = "on_interrupt"


def example(*lines: str) -> str:
    """Return the end of a help text, with these command lines. \\b keeps Click from wrapping."""
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


def choice(*names: str) -> click.Choice[str]:
    """Return the type of an option that takes one of these names, in any letter case."""
    return click.Choice(names, case_sensitive=False)


set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Set a scenario key; `mcengine init -` lists them. traffic.payload_bytes is the PHY "
    "payload: a LoRaWAN application's bytes + 13.",
)
sweep_option = click.option(
    "--sweep", "sweeps", multiple=True, metavar="KEY=V1,V2", help="Sweep a key. Sweeps are crossed."
)
_scenario_argument = click.argument("file", metavar="[SCENARIO]", type=PATH, required=False)


def scenario_options(command: Command) -> Command:
    """Give a command the parameters `file`, `settings` and `sweeps`, for `read_scenario`."""
    return _scenario_argument(set_option(sweep_option(command)))


def _format_option(*formats: str) -> Callable[[Command], Command]:
    return click.option(
        "--format",
        "form",
        type=choice(*formats),
        default="table",
        show_default=True,
        help="How to print the results.",
    )


format_option = _format_option("table", "csv", "json")
map_format_option = _format_option("table", "csv", "json", "geojson")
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
    """Return the file's scenario, or the default one, with each --set and --sweep applied."""
    from ..scenario.scenario import Scenario
    from ..scenario.sweep.overrides import parse_settings, parse_sweeps

    changes = parse_settings(settings)
    swept = parse_sweeps(sweeps)
    for key in changes:
        if key in swept:
            raise InputError(f"{key} has both --set and --sweep. Keep one.")
    if file:
        return Scenario.from_file(file, changes, sweep=swept)
    return Scenario(changes, sweep=swept)


def print_text(text: str) -> None:
    """Write to stdout, or raise `RunError` if that fails, as it does on a full disk."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        raise  # the reader has left, which Click takes quietly
    except OSError as error:
        # Python flushes stdout again when it exits, and that must not fail too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise RunError(f"Cannot write the results: {error.strerror}.") from None


def print_rows(rows: Sequence[dict[str, Any]], form: str) -> None:
    """Print rows for a program to read. `form` is "csv" or "json"."""
    from ..views.export import to_csv, to_json

    writers = {"csv": to_csv, "json": to_json}
    print_text(writers[form](rows))


def print_result(result: "Result", form: str, by: str | None = None, **choices: Any) -> None:
    """Print a result in the `form` that --format names. `choices` are `target` and `where`."""
    if form == "table":
        print_text(result.table(by, **choices))
    elif form == "geojson":
        print_text(result.to_geojson(by, **choices))
    else:
        print_rows(result.rows(by, **choices), form)


def tell(message: str) -> None:
    """Print a line for the user on stderr, apart from the results."""
    click.echo(printable(message), err=True)


def check_plot(path: Path, force: bool, inputs: Sequence[Path]) -> None:
    """Refuse a path that a plot cannot be written to, before the work that it is to show."""
    figure_format(path)
    check_new(path, force, inputs)
