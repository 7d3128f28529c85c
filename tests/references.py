"""Hold a simulation against the figures of a separate, literal one."""

import math

import numpy as np

import mcengine
from mcengine.results.exchanges import by_name
from mcengine.results.statistics import probability
from mcengine.simulation.kernel_inputs import kernel_inputs
from mcengine.simulation.seed import run_seeds
from support import point_of


def check_reference_case(case):
    result = mcengine.simulate(case["keys"] | {"run.seeds": 200})
    (row,), by_sf = result.rows(), result.rows("sf")
    seeds = np.stack(run_seeds(kernel_inputs(point_of(case["keys"])), range(200)))
    sent = by_name(seeds["exchanges"].sum(axis=1))["sent"]
    for sf in (7, 12):
        row[f"sf{sf}_share"], row[f"sf{sf}_share_ci"] = probability(
            sent[:, sf - 7], sent.sum(axis=1)
        )
        assert by_sf[sf - 7]["sent"] == sent[:, sf - 7].sum()
    for metric, (value, width) in case["expected"].items():
        allowed = 2 * math.hypot(width, row[f"{metric}_ci"]) + 5e-5  # they are rounded
        assert abs(row[metric] - value) <= allowed, (case["name"], metric)
