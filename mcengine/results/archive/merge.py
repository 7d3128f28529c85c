"""Join archives of one scenario, counting each seed once."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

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
from .writer import build_archive, check_archive_name


class _PointInArchive(NamedTuple):
    """This says where one of the inputs holds a point."""

    reader: ArchiveReader
    point_index: int


def _effort(point: Point) -> tuple[float, int, int]:
    """Return a key by which a point that asks for more seeds sorts later."""
    run = point.settings.run
    precision = run.precision or math.inf
    return -precision, run.max_seeds, run.seeds


def _refusal(first: Path, other: Path, differences: str) -> InputError:
    return InputError(f"{first} and {other} do not belong together: they differ in {differences}.")


def _contents_of_all(readers: Sequence[ArchiveReader]) -> Contents:
    first, *others = readers
    contents = first.contents
    for other in others:
        scenario = scenario_of(other.contents.points, other.contents.swept_keys)
        refusal = partial(_refusal, first.path, other.path)
        contents = joint_contents(contents, scenario, other.contents.model_version, refusal)

    # A point is finished only by the most that any archive asks of it.
    points = list(contents.points)
    for reader in readers:
        own_points = reader.contents.points
        for index, point in zip(point_indices(own_points, contents), own_points, strict=True):
            points[index] = max(points[index], point, key=_effort)
    return contents._replace(points=points)


def _sources_by_point(
    readers: Sequence[ArchiveReader], contents: Contents
) -> list[list[_PointInArchive]]:
    """Return, for each point of the joint contents, where the inputs hold it."""
    sources: list[list[_PointInArchive]] = [[] for _ in contents.points]
    for reader in readers:
        for own_index, joint_index in enumerate(point_indices(reader.contents.points, contents)):
            sources[joint_index].append(_PointInArchive(reader, own_index))
    return sources


def _joint_seeds(point: Point, sources: Sequence[_PointInArchive]) -> SeedRecords:
    """Return each of the point's seeds once. Archives that both have a seed must agree on it."""
    kept: dict[int, Records] = {}
    kept_from: dict[int, Path] = {}
    for reader, point_index in sources:
        numbers, records = reader.read(point_index).seeds
        for seed, record in zip(numbers.tolist(), records, strict=True):
            if seed in kept:
                old_bytes = significant_bytes(kept[seed])
                new_bytes = significant_bytes(record)
                if old_bytes.startswith(new_bytes):
                    continue
                # The new record may only add optional counters that the old one lacks.
                if not new_bytes.startswith(old_bytes):
                    raise InputError(
                        f"{kept_from[seed]} and {reader.path} hold different counters "
                        f"for seed {seed}."
                    )
            kept[seed] = record
            kept_from[seed] = reader.path
    return seeds_of(point, kept)


def merge_archives(paths: Sequence[Path], output: Path, force: bool) -> None:
    """Write all points and seeds of these archives to `output`, which `force` may replace."""
    if not paths:
        raise InputError("Name at least one archive to merge.")
    check_archive_name(output)
    check_new(output, force)
    with ExitStack() as inputs:
        readers = [inputs.enter_context(read_archive(path)) for path in paths]
        for reader in readers:
            reader.check_counters_are_known("merged")
        contents = _contents_of_all(readers)
        sources = _sources_by_point(readers, contents)
        seed_capacity = max(reader.seed_capacity for reader in readers)

        def fill(store: CounterStore) -> None:
            for index, point in enumerate(contents.points):
                seeds = _joint_seeds(point, sources[index])
                stopped = Stopping(point, seeds).reason
                copy_point(PointCounters(point, seeds, stopped), store, index)
            inputs.close()  # the output may be one of them, and Windows replaces no open file

        with writer_lock(output):
            build_archive(output, contents, seed_capacity, fill)
