"""This package makes the paper's table, figures and numbers again. Its sweeps stand here.

R. B. Sørensen, N. Razmi, J. J. Nielsen and P. Popovski, "Analysis of LoRaWAN Uplink with Multiple
Demodulating Paths and Capture Effect", arXiv:1902.02866.
"""

PAPERS_ALLOCATIONS = ("uniform", "distance", "equal-load")
DEVICE_COUNTS = (100, 500, 1000, 1750, 2500, 3750, 5000, 7500, 10000, 12500, 15000, 17500, 20000)
PATHS = (1, 8, 16, "unlimited")

PREAMBLE_LOCK_PRESET = "paper"  # the receiver that the paper describes
COVERAGE_LOCK_PRESET = "paper-coverage-lock"  # every covered frame takes a path, as in its analysis
PRESETS = (PREAMBLE_LOCK_PRESET, COVERAGE_LOCK_PRESET)

# By the name of the archive that each goes to.
SWEEPS = {
    "allocations": {
        "devices.count": DEVICE_COUNTS,
        "devices.allocation": PAPERS_ALLOCATIONS,
        "receiver.preset": PRESETS,
    },
    "paths": {"devices.count": DEVICE_COUNTS, "receiver.paths": PATHS, "receiver.preset": PRESETS},
}
