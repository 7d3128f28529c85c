"""Variations of one point, simulated on common random numbers."""

import math
from collections.abc import Callable, Sequence

from ..errors import InputError
from ..results.rows import Row, rows_of
from ..results.store import Contents, MemoryStore, Reading, readings
from ..scenario.keys import Flat
from ..scenario.point import Point
from ..scenario.scenario import points_of, scenario_of
from ..simulation.batch import run_batch
from ..simulation.load import check_batch
from ..simulation.workers import Workers

_PLACEMENTS_PER_SEED = 20_000  # fewer devices than this are worth more, shorter seeds
_MOST_SPLIT = 64
_LEAST_FRAMES = 100


def check_searchable(point: Point, command: str) -> None:
    if point.device_sites:
        raise InputError(f"{command} needs generated devices, but devices.file is set. Remove it.")
    for key in ("run.precision", "run.duration_s"):
        if point.resolved.get(key):
            raise InputError(
                f"{command} does not take {key}. Remove it: run.seeds and run.frames set its work."
            )


class Trials:
    def __init__(
        self, point: Point, worst_sf: bool, workers: Workers, tick: Callable[[], None]
    ) -> None:
        self._base, self._run = (
            scenario_of([point], []).replace(run={"per_device": False}),
            point.settings.run,
        )
        self._worst_sf, self._workers, self._tick = worst_sf, workers, tick

    def effort(self, devices: int, part: float) -> Flat:
        """That part of the scenario's frames, over enough seeds to average out the placement."""
        split = min(max(_PLACEMENTS_PER_SEED / devices, 1), _MOST_SPLIT)
        seeds = max(math.ceil(self._run.seeds * split * part), 2)
        frames = max(round(self._run.seeds * self._run.frames * part / seeds), _LEAST_FRAMES)
        return {"run.seeds": seeds, "run.frames": frames, "run.distance_bands": 1}

    def measure(self, variations: Sequence[Flat], worst_in: str = "fsp") -> list[Row]:
        """For each, the row that the target applies to: the network's, or its worst SF's."""
        points = [points_of(self._base.replace(changes))[0] for changes in variations]
        check_batch(points)
        store = MemoryStore(Contents(points, []))
        run_batch(store, range(len(points)), self._workers)
        self._tick()
        return [self._judged(reading, worst_in) for reading in readings(store)]

    def _judged(self, reading: Reading, worst_in: str) -> Row:
        (network,) = rows_of(reading)
        if not self._worst_sf:
            return network
        used = (row for row in rows_of(reading, "sf") if row["sent"])
        return network | min(used, key=lambda row: row[worst_in])
