"""This package holds a run's counters, their storage, and the statistics that are made of them.

The names of the breakdowns stand here, so that `--help` can list them without importing NumPy.
"""

# The ways in which a simulation's rows can be broken down, as `--by` takes them.
BREAKDOWN_NAMES = ("sf", "distance", "gateway", "heard", "class", "device", "seed", "time")
