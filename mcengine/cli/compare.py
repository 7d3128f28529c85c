"""The command `mcengine compare` gives the differences between two sets of results."""

from pathlib import Path

import click

from . import options


@click.command(
    "compare",
    epilog=options.example("mcengine compare cell.h5 --a receiver.paths=8 --b receiver.paths=16"),
)
@click.argument("first", metavar="ARCHIVE", type=options.PATH)
@click.argument("second", metavar="[ARCHIVE]", type=options.PATH, required=False)
@click.option(
    "--a", multiple=True, metavar="KEY=VALUE", help="The first side's points, or case=NAME."
)
@click.option("--b", multiple=True, metavar="KEY=VALUE", help="The second side's.")
@click.option(
    "--by", type=options.choice("sf", "class", "gateway"), help="Break the differences down."
)
@options.target_option
@options.format_option
def command(
    first: Path,
    second: Path | None,
    a: tuple[str, ...],
    b: tuple[str, ...],
    by: str | None,
    target: float | None,
    form: str,
) -> None:
    """Give the differences b − a, with their intervals.

    The sides are two archives, or points of one, matched by their other swept values. Seeds are
    paired where run.seed is the same.
    """
    from ..api import compare
    from ..scenario.sweep.overrides import parse_settings

    result = compare(first, second, a=parse_settings(a, "--a"), b=parse_settings(b, "--b"))
    options.print_result(result, form, by, target=target)
