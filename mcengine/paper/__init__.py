"""The paper's table, figures and numbers, made again.

R. B. Sørensen, N. Razmi, J. J. Nielsen and P. Popovski, "Analysis of LoRaWAN Uplink with Multiple
Demodulating Paths and Capture Effect", arXiv:1902.02866.
"""

ALLOCATIONS = ("uniform", "distance", "equal-load")
COUNTS = (100, 500, 1000, 1750, 2500, 3750, 5000, 7500, 10000, 12500, 15000, 17500, 20000)
PRESETS = ("paper", "paper-coverage-lock")
PATHS = (1, 8, 16, "unlimited")

SWEEPS = {
    "allocations": {
        "devices.count": COUNTS,
        "devices.allocation": ALLOCATIONS,
        "receiver.preset": PRESETS,
    },
    "paths": {"devices.count": COUNTS, "receiver.paths": PATHS, "receiver.preset": PRESETS},
}
