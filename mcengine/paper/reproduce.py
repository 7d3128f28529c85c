"""Run the paper's sweeps and write everything that comes of them."""

from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from ..api import Scenario, analyze, simulate
from ..errors import InputError
from ..outputs import check_new, write_file
from ..results.columns import Row
from ..simulation.workers import check_jobs
from ..views.document import as_text
from ..views.export import to_csv
from ..views.plots.style import render
from . import COVERAGE_LOCK_PRESET, DEVICE_COUNTS, PAPERS_ALLOCATIONS, SWEEPS, claims, figures

_FRAMES = 400_000  # of each seed
_QUICK_FRAMES = 8_000
_FIGURE_FORMATS = ("png", "pdf")

_Tables = dict[str, list[Row]]  # by the name of the CSV file that each goes to

# By the name of its files, the function that draws each figure.
_FIGURES: dict[str, Callable[[_Tables], Figure]] = {
    "sf_contributions": lambda tables: figures.sf_contributions(
        tables["allocations"], tables["allocations_by_sf"]
    ),
    "distance": lambda tables: figures.probabilities(tables["allocations"], "distance"),
    "equal_load": lambda tables: figures.probabilities(tables["allocations"], "equal-load"),
    "uniform": lambda tables: figures.probabilities(tables["allocations"], "uniform"),
    "throughput": lambda tables: figures.throughput(tables["allocations"]),
    "rings": lambda tables: figures.rings(tables["link_budget"]),
    "lock_and_paths": lambda tables: figures.paths(tables["paths"]),
}
_TABLES = ("allocations", "allocations_by_sf", "paths", "link_budget", "table_ii", "comparison")
# These tables are written for people as well.
_TEXTS = {"table_ii": claims.table_ii_elements, "comparison": claims.comparison_elements}


def _prepare_folder(folder: Path, force: bool) -> None:
    """Make the folder, and check before the work that each file in it may be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    for name in _FIGURES:
        for file_format in _FIGURE_FORMATS:
            check_new(folder / f"{name}.{file_format}", force)
    for name in _TABLES:
        check_new(folder / f"{name}.csv", force)
    for name in _TEXTS:
        check_new(folder / f"{name}.txt", force)


def _compute_tables(folder: Path, frames: int, jobs: int | None, force: bool) -> _Tables:
    """Run the sweeps into archives in the folder, and return each of `_TABLES`."""
    results = {}
    for name, sweep in SWEEPS.items():
        scenario = Scenario(run={"frames": frames, "placements": "auto"}, sweep=sweep)
        results[name] = simulate(scenario, folder / f"{name}.h5", jobs=jobs, force=force)
    tables = {name: result.rows() for name, result in results.items()}
    tables["allocations_by_sf"] = results["allocations"].rows("sf")

    theory_by_sf = analyze(Scenario(sweep={"devices.allocation": PAPERS_ALLOCATIONS})).rows("sf")
    tables["link_budget"] = theory_by_sf
    tables["table_ii"] = claims.table_ii(theory_by_sf)

    largest_cell = {"count": DEVICE_COUNTS[-1], "preset": COVERAGE_LOCK_PRESET}
    overall = claims.select(tables["allocations"], **largest_cell)
    by_sf = claims.select(tables["allocations_by_sf"], **largest_cell)
    tables["comparison"] = claims.comparison(theory_by_sf, overall, by_sf)
    return tables


def _write_files(folder: Path, tables: _Tables) -> None:
    for name in _TABLES:
        write_file(folder / f"{name}.csv", to_csv(tables[name]))
    for name, elements_of in _TEXTS.items():
        write_file(folder / f"{name}.txt", as_text(elements_of(tables[name])))
    for name, draw in _FIGURES.items():
        figure = draw(tables)
        for file_format in _FIGURE_FORMATS:
            write_file(folder / f"{name}.{file_format}", render(figure, file_format))


def reproduce(folder: Path, quick: bool, jobs: int | None, force: bool) -> list[Row]:
    """Write archives, tables and figures to the folder, and return the comparison with the paper.

    A `quick` run has fewer frames. `force` replaces files, and starts the archives afresh.
    """
    check_jobs(jobs)
    _prepare_folder(folder, force)
    frames = _QUICK_FRAMES if quick else _FRAMES
    tables = _compute_tables(folder, frames, jobs, force)
    _write_files(folder, tables)
    return tables["comparison"]
