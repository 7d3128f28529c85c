"""Join archives of one scenario, counting each seed once."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from ...errors import InputError
from ...outputs import check_new
from ...scenario.point import Point
from ...scenario.scenario import scenario_of
from ..compatibility import joint_contents, point_indices
from ..counters import Records, SeedRecords, seeds_of, significant_bytes
from ..stopping import Stopping
from ..store import Contents, CounterStore, PointCounters, copy_point
from .lock import writer_lock
from .reader import ArchiveReader, read_archive
from .writer import build, check_archive_name


def _effort(point: Point) -> tuple[float, int, int]:
    run = point.settings.run
    return -(run.precision or math.inf), run.max_seeds, run.seeds


def _contents_of_all(readers: Sequence[ArchiveReader]) -> Contents:
    contents = readers[0].contents
    for reader in readers[1:]:
        other = reader.contents
        refusal = (
            f"{readers[0].path} and {reader.path} do not belong together: they differ in {{}}."
        )
        scenario = scenario_of(other.points, other.swept_keys)
        contents = joint_contents(contents, scenario, other.model_version, refusal)
    points = list(contents.points)
    for reader in readers:  # a point is finished only by the most that any archive asks of it
        theirs = reader.contents.points
        for index, point in zip(point_indices(theirs, contents), theirs, strict=True):
            points[index] = max(points[index], point, key=_effort)
    return contents._replace(points=points)


def _joint_seeds(point: Point, parts: list[tuple[Path, SeedRecords]]) -> SeedRecords:
    first: dict[int, tuple[Path, Records]] = {}
    for path, (numbers, records) in parts:
        for seed, record in zip(numbers.tolist(), records, strict=True):
            other, known = first.setdefault(seed, (path, record))
            shorter, longer = sorted(map(significant_bytes, (known, record)), key=len)
            if not longer.startswith(shorter):
                raise InputError(f"{other} and {path} hold different counters for seed {seed}.")
            if significant_bytes(known) != longer:  # this one has counters that the other lacks
                first[seed] = path, record
    return seeds_of(point, {seed: record for seed, (_, record) in first.items()})


def merge_archives(paths: Sequence[Path], output: Path, force: bool) -> None:
    if not paths:
        raise InputError("Name at least one archive to merge.")
    check_archive_name(output)
    check_new(output, force)
    with ExitStack() as inputs:
        readers = [inputs.enter_context(read_archive(path)) for path in paths]
        for reader in readers:
            reader.check_counters_are_known("merged")
        contents = _contents_of_all(readers)
        holders: list[list[tuple[ArchiveReader, int]]] = [[] for _ in contents.points]
        for reader in readers:
            for theirs, ours in enumerate(point_indices(reader.contents.points, contents)):
                holders[ours].append((reader, theirs))

        def fill(store: CounterStore) -> None:
            for index, point in enumerate(contents.points):
                seeds = _joint_seeds(
                    point, [(r.path, r.read(at).seeds) for r, at in holders[index]]
                )
                stopped = Stopping(point, seeds).reason
                copy_point(PointCounters(point, seeds, stopped), store, index)
            inputs.close()  # the output may be one of them, and Windows replaces no open file

        with writer_lock(output):
            build(output, contents, max(reader.seed_capacity for reader in readers), fill)
