from pathlib import Path

import click

from . import options as o


@click.command("show", epilog=o.example("mcengine show cell.h5 --by sf --format csv"))
@click.argument("archive", type=o.PATH)
@o.by_option
@o.where_option
@o.target_option
@o.map_format_option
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
    result, wanted = load(archive), parse_settings(where, "--where")
    if scenario:
        o.print_text(scenario_text(result._rows.narrowed(wanted).scenario))
    else:
        o.print_result(result, form, by, target=target, where=wanted)
