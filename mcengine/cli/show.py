"""The command `mcengine show` prints an archive's results."""

from pathlib import Path

import click

from . import options


@click.command("show", epilog=options.example("mcengine show cell.h5 --by sf --format csv"))
@click.argument("archive", type=options.PATH)
@options.by_option
@options.where_option
@options.target_option
@options.map_format_option
@click.option("--scenario", is_flag=True, help="Print its scenario as TOML instead.")
def command(
    archive: Path,
    by: str | None,
    where: tuple[str, ...],
    target: float | None,
    form: str,
    scenario: bool,
) -> None:
    """Print an archive's results, also while a run goes on."""
    from ..api import load
    from ..scenario.scenario import scenario_text
    from ..scenario.sweep.overrides import parse_settings

    if scenario and (by or target or form != "table"):
        raise click.UsageError("--scenario goes with none of --by, --target and --format.")
    result = load(archive)
    wanted = parse_settings(where, "--where")
    if scenario:
        narrowed = result._rows.narrowed(wanted)
        options.print_text(scenario_text(narrowed.scenario))
    else:
        options.print_result(result, form, by, target=target, where=wanted)
