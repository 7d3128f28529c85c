import hashlib
import json
from contextlib import ExitStack
from pathlib import Path

import click

from ..errors import InputError
from ..outputs import check_writable
from . import options as o


def _default_archive(file: Path | None, settings: tuple[str, ...]) -> Path:
    """Named after the scenario and any --set, so that a repeat resumes and a variation is apart."""
    from ..scenario.schema import EFFORT_KEYS
    from ..scenario.sweep.overrides import parse_settings

    changes = {
        key: value for key, value in parse_settings(settings).items() if key not in EFFORT_KEYS
    }
    digest = hashlib.sha256(json.dumps(changes, sort_keys=True, default=str).encode()).hexdigest()
    base = file or Path("mcengine")
    return base.with_name(f"{base.stem}{f'-{digest[:6]}' if changes else ''}.h5")


def _shard(text: str) -> tuple[int, int]:
    part, _, parts = text.partition("/")
    if not (part.isdecimal() and parts.isdecimal()):
        raise InputError(f"--shard needs the form I/N, such as 2/10, not {text}.")
    return int(part), int(parts)


@click.command("run", epilog=o.example("mcengine run --set devices.count=10000 -o cell.h5"))
@o.scenario_options
@click.option(
    "-o", "--output", type=o.PATH, metavar="ARCHIVE", help="[default: named after the scenario]"
)
@o.jobs_option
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
@o.by_option
@o.target_option
@o.format_option
@o.force_option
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

    scenario = o.read_scenario(file, settings, sweeps)
    check_breakdown(points_of(scenario), by)
    if target is not None:
        check_outage(points_of(scenario), target)
    part = _shard(shard) if shard is not None else None
    if output is None:
        output = _default_archive(file, settings)
        if part:
            output = output.with_stem(f"{output.stem}-shard{part[0]}of{part[1]}")
    check_writable(output, [*input_paths(scenario), *filter(None, [file])])
    if is_dry:
        o.print_result(dry_run(scenario, output, jobs=jobs, shard=part, force=force), form)
        return
    again = "Run the same command again" + " without --force" * force
    context.meta["on_interrupt"] = f"Every finished seed is in {output}. {again} to go on."
    with ExitStack() as stack:
        executor = None
        if scheduler is not None:
            executor, threads = stack.enter_context(dask_executor(scheduler))
            jobs = threads if jobs is None else jobs
        result = simulate(scenario, output, jobs=jobs, executor=executor, shard=part, force=force)
    o.print_result(result, form, by, target=target)
    o.tell(f"Stored in {output}")
    if part:
        o.tell(f"Shard {shard} is complete. `mcengine merge` joins it with the others.")
