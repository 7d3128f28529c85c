"""The result of a simulation, which adds an archive and a report to what every result has."""

from pathlib import Path

from ..errors import InputError
from ..outputs import PathLike, as_path, check_new, write_file
from ..scenario.checks.requirements import check_allowed_outage
from ..simulation.simulated_rows import SimulatedRows
from ..views.kinds import SimulationKind
from .result import Result, Where


class Simulation(Result):
    """A Simulation is a `Result` with counters behind it: more breakdowns and plots, and a report.

    `simulate`, `load` and `merge` make one. You do not construct one yourself. In its methods, `by`
    takes "sf", "distance", "gateway", "heard", "class", "device", "seed" or "time".

    Parameters
    ----------
    rows : SimulatedRows
        Internal: the source of the counters.
    archive : pathlib.Path or None
        Internal: the file that they are read from.

    Attributes
    ----------
    scenario : Scenario
        What was simulated. It carries its sites, area and links, so it runs without their files.
    archive : pathlib.Path or None
        The file that holds the counters, or None if they are only in memory.

    Examples
    --------
    >>> result = mcengine.simulate({"run.frames": 2000, "run.seeds": 3}, "cell.h5")
    >>> result.archive.name
    'cell.h5'
    >>> [row["seed"] for row in result.rows(by="seed")]
    [0, 1, 2]
    """

    _rows: SimulatedRows

    def __init__(self, rows: SimulatedRows, archive: Path | None) -> None:
        super().__init__(rows, SimulationKind())
        self.archive = archive

    def report(
        self,
        path: PathLike,
        *,
        target: float | None = None,
        outage: float | None = None,
        where: Where = None,
        force: bool = False,
    ) -> None:
        """Write the results, their plots and the scenario as one HTML file that works offline.

        Parameters
        ----------
        path : path
            The file to write.
        target : float, optional
            The share of its messages that each device must deliver, such as 0.9. With it, the
            report begins with whether the network meets that, who fails, and why. It needs a run
            with run.per_device.
        outage : float, optional
            The share of devices that may miss the target. By default none may.
        where : dict, optional
            Swept values, such as {"devices.count": 100}. Only the points that have them are kept.
        force : bool, default False
            Replace the file if it exists.

        Raises
        ------
        InputError
            If the file exists or is the archive, an outage comes without a target, or `rows` would
            refuse the target or `where`.
        RunError
            If writing fails, as on a full disk.

        Examples
        --------
        >>> from pathlib import Path
        >>> mcengine.simulate({"run.frames": 2000}).report("cell.html")
        >>> "of frames are delivered" in Path("cell.html").read_text("utf-8")
        True
        """
        from ..views.report.contents import report_page

        if outage is not None and target is None:
            raise InputError("An allowed outage needs a target, such as 0.9.")
        check_allowed_outage(outage)
        path = as_path(path)
        check_new(path, force, self._source_files())
        name = self.archive.name if self.archive else "simulation"
        rows = self._selected(None, target, where)
        write_file(path, report_page(rows, name, outage or 0.0))

    def _source_files(self) -> list[Path]:
        return [self.archive] if self.archive else []
