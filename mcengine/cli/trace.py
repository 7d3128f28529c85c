"""The command `mcengine trace` lists one seed's frames."""

from pathlib import Path

import click

from ..outputs import check_writable
from . import options


def _case_and_keys(settings: tuple[str, ...]) -> tuple[str | None, list[str]]:
    """Return the name that `--set case=NAME` gives, if any, and the other settings."""
    case = None
    key_settings = []
    for setting in settings:
        key, _, value = setting.partition("=")
        if key.strip().lower() == "case":
            case = value.strip()
        else:
            key_settings.append(setting)
    return case, key_settings


@click.command(
    "trace",
    epilog=options.example("mcengine trace --set run.frames=10000 -o frames.csv --plot frames.png"),
)
@click.argument("file", metavar="[SCENARIO]", type=options.PATH, required=False)
@options.set_option
@click.option("--sweep", "sweeps", multiple=True, hidden=True)  # so that its refusal names --set
@click.option(
    "--seed", type=int, default=0, show_default=True, help="The seed's number; not run.seed."
)
@click.option("--by", type=options.choice("gateway"), help="A row for each frame at each gateway.")
@click.option(
    "-o", "--output", type=options.PATH, metavar="FILE", help="Write all rows: .csv or .h5."
)
@click.option(
    "--plot", type=options.PATH, metavar="FILE", help="Draw a timeline: .png, .svg or .pdf."
)
@options.format_option
@options.force_option
def command(
    file: Path | None,
    settings: tuple[str, ...],
    sweeps: tuple[str, ...],
    seed: int,
    by: str | None,
    output: Path | None,
    plot: Path | None,
    form: str,
    force: bool,
) -> None:
    """List one seed's frames, and what became of each.

    They add up to the counters that `run` has for that seed. run.frames or run.duration_s sets how
    many they are. With -o, a trace of any length fits in memory. Of a sweep, choose one point
    with --set; --set case=NAME chooses a case.
    """
    from ..api.trace import only_case, trace, trace_as_text
    from ..scenario.scenario import input_paths

    case, key_settings = _case_and_keys(settings)
    scenario = options.read_scenario(file, key_settings, sweeps)
    inputs = input_paths(scenario)
    if file:
        inputs.append(file)
    if case is not None:
        scenario = only_case(scenario, case)
    if output:
        check_writable(output, inputs)
    if plot:
        options.check_plot(plot, force, inputs)
    result = trace(scenario, output, seed=seed, by=by, force=force)
    if output:
        options.tell(f"Wrote {output}")
    if plot:  # before the rows, whose reader may leave early
        result.plot(plot, force=force)
        options.tell(f"Wrote {plot}")
    if form == "table":
        options.print_text(result.table())
    else:
        for text in trace_as_text(result, form):
            options.print_text(text)
