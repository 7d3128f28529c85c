"""The command `mcengine run` simulates a scenario, and stores its counters in an archive."""

import hashlib
import json
from contextlib import ExitStack
from pathlib import Path

import click

from ..errors import InputError
from ..outputs import check_writable
from . import options


def _default_archive(
    file: Path | None, settings: tuple[str, ...], shard: tuple[int, int] | None
) -> Path:
    """Name the archive after the scenario's file, the --set values that change results, and shard.

    So a repeated command resumes, and a variation gets an archive of its own.
    """
    from ..scenario.schema import EFFORT_KEYS
    from ..scenario.sweep.overrides import parse_settings

    base = file or Path("mcengine")
    name = base.stem
    given = parse_settings(settings)
    changes = {key: value for key, value in given.items() if key not in EFFORT_KEYS}
    if changes:
        text = json.dumps(changes, sort_keys=True, default=str)
        name += "-" + hashlib.sha256(text.encode()).hexdigest()[:6]
    if shard:
        part, parts = shard
        name += f"-shard{part}of{parts}"
    return base.with_name(f"{name}.h5")


def _parse_shard(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    part, _, parts = text.partition("/")
    if not (part.isdecimal() and parts.isdecimal()):
        raise InputError(f"--shard needs the form I/N, such as 2/10, not {text}.")
    return int(part), int(parts)


def _advice_on_interrupt(output: Path, force: bool) -> str:
    without_force = " without --force" if force else ""
    return (
        f"Every finished seed is in {output}. Run the same command again{without_force} to go on."
    )


@click.command("run", epilog=options.example("mcengine run --set devices.count=10000 -o cell.h5"))
@options.scenario_options
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    metavar="ARCHIVE",
    help="[default: named after the scenario]",
)
@options.jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@click.option(
    "--shard", metavar="I/N", help="Compute part I of N, for `mcengine merge`. 0/N is N/N."
)
@click.option(
    "--dry-run",
    "is_dry",
    is_flag=True,
    help="Say how large and how long it would be, and run nothing.",
)
@options.by_option
@options.target_option
@options.format_option
@options.force_option
@click.pass_context
def command(
    context: click.Context,
    file: Path | None,
    settings: tuple[str, ...],
    sweeps: tuple[str, ...],
    output: Path | None,
    jobs: int | None,
    scheduler: str | None,
    shard: str | None,
    is_dry: bool,
    by: str | None,
    target: float | None,
    form: str,
    force: bool,
) -> None:
    """Simulate, store and summarise.

    Without a SCENARIO file, the defaults are the paper's cell. Running again computes only what
    the archive lacks, so more seeds or more swept values extend it.
    """
    from ..api import dry_run, simulate
    from ..scenario.checks.requirements import check_breakdown, check_outage
    from ..scenario.scenario import input_paths, points_of
    from ..simulation.workers import dask_executor

    scenario = options.read_scenario(file, settings, sweeps)
    check_breakdown(points_of(scenario), by)
    if target is not None:
        check_outage(points_of(scenario), target)
    part = _parse_shard(shard)
    if output is None:
        output = _default_archive(file, settings, part)
    inputs = input_paths(scenario)
    if file:
        inputs = [*inputs, file]
    check_writable(output, inputs)
    if is_dry:
        options.print_result(dry_run(scenario, output, jobs=jobs, shard=part, force=force), form)
        return

    context.meta[options.INTERRUPT_ADVICE] = _advice_on_interrupt(output, force)
    with ExitStack() as stack:
        executor = None
        if scheduler is not None:
            executor, threads = stack.enter_context(dask_executor(scheduler))
            if jobs is None:
                jobs = threads
        result = simulate(scenario, output, jobs=jobs, executor=executor, shard=part, force=force)
    options.print_result(result, form, by, target=target)
    options.tell(f"Stored in {output}")
    if part:
        options.tell(f"Shard {shard} is complete. `mcengine merge` joins it with the others.")
