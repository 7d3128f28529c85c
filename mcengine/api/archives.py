"""The public functions that work on what has been simulated: they open, join and compare it."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from ..errors import warn
from ..outputs import PathLike, as_path
from ..results.archive.merge import merge_archives
from ..results.archive.reader import open_counters
from ..scenario.checks.warnings import narrow_band_sensitivity
from ..scenario.sweep.subsets import warning_for
from ..simulation.comparison import ComparedRows
from ..simulation.simulated_rows import SimulatedRows
from ..views.kinds import ComparisonKind
from .result import Result
from .simulation_result import Simulation


def load(archive: PathLike) -> Simulation:
    """Open an archive, also while a run writes to it.

    Parameters
    ----------
    archive : path
        An .h5 file from `simulate` or `merge`. One of up to 64 MB is read at once. A larger one is
        read as needed, so it must stay in place.

    Returns
    -------
    Simulation
        The results of the seeds that the archive holds.

    Raises
    ------
    InputError
        If the file is missing or damaged, or is no archive that this release can read.

    Examples
    --------
    >>> result = mcengine.simulate({"run.frames": 2000}, "cell.h5")
    >>> mcengine.load("cell.h5").rows() == result.rows()
    True
    """
    path = as_path(archive)
    rows = SimulatedRows(*open_counters(path))
    texts = [narrow_band_sensitivity(point) for point in rows.points]
    for warning in warning_for(texts, rows.points, rows.keys):
        warn(warning)
    return Simulation(rows, path)


def merge(archives: Iterable[PathLike], output: PathLike, *, force: bool = False) -> Simulation:
    """Join archives of one scenario, such as shards. A seed that several hold counts once.

    Parameters
    ----------
    archives : list of paths
        The .h5 files to join. They may differ in their seeds and in their swept values.
    output : path
        The .h5 file to write.
    force : bool, default False
        Replace the output if it exists.

    Returns
    -------
    Simulation
        The results of the joined archive.

    Raises
    ------
    InputError
        If an archive cannot be read, if they hold different scenarios or different counters for
        one seed, or if the output exists.
    RunError
        If the output cannot be written, as on a full disk.

    Examples
    --------
    >>> scenario = {"run.frames": 2000, "run.seeds": 4}
    >>> first = mcengine.simulate(scenario, "first.h5", shard=(1, 2))
    >>> second = mcengine.simulate(scenario, "second.h5", shard=(2, 2))
    >>> mcengine.merge(["first.h5", "second.h5"], "whole.h5").rows()[0]["seeds"]
    4
    """
    if isinstance(archives, str | os.PathLike):
        archives = [archives]
    merge_archives([as_path(archive) for archive in archives], as_path(output), force)
    return load(output)


def _simulated_rows(given: Simulation | PathLike) -> SimulatedRows:
    simulation = given if isinstance(given, Simulation) else load(given)
    return simulation._rows


def compare(
    first: Simulation | PathLike,
    second: Simulation | PathLike | None = None,
    *,
    a: Mapping[str, Any] | None = None,
    b: Mapping[str, Any] | None = None,
) -> Result:
    """Give the differences b − a between two simulations, or between the points of one.

    The points of the two sides are matched by the swept values that both vary in. Their seeds are
    paired where run.seed is the same, which narrows the confidence intervals.

    Parameters
    ----------
    first : Simulation or path
        Side a, or the path of its archive. Without `second`, it holds both sides.
    second : Simulation or path, optional
        Side b.
    a, b : dict, optional
        Swept values, such as {"receiver.paths": 8}. That side keeps only the points that have them.
        Within one simulation, a side that is not named is all the other points, and a sweep of just
        two points needs neither.

    Returns
    -------
    Result
        A row for each pair of points. It has `<metric>_a`, `<metric>_b` and `<metric>_diff`, each
        with its 95% half-width as `_ci`. `by` takes "sf", "class" or "gateway". It has no plot.

    Raises
    ------
    InputError
        If an archive cannot be read, or it is not clear which points belong together.

    Warns
    -----
    ModelWarning
        If seeds cannot be paired, points have no partner or are unfinished, or the sides' devices
        cover different areas.

    Examples
    --------
    >>> result = mcengine.simulate({"run.frames": 2000, "sweep": {"receiver.paths": [2, 8]}})
    >>> (row,) = mcengine.compare(result).rows()
    >>> row["differs_in"], row["paired"]
    (['receiver.paths'], True)
    >>> row["fsp_diff"] > row["fsp_diff_ci"]
    True
    """
    side_a = _simulated_rows(first)
    side_b = side_a if second is None else _simulated_rows(second)
    return Result(ComparedRows(side_a, side_b, a or {}, b or {}), ComparisonKind())
