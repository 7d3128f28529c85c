"""Named sets of defaults. A key that the user sets beside one wins."""

from typing import Any

_COVERAGE_LOCK = {"lock": "coverage", "header_release": False}
_CHIP = {**_COVERAGE_LOCK, "coverage": "sensitivity", "capture": "energy", "sir_matrix": "croce"}
_SX1301_DBM = (-126.5, -129, -131.5, -134, -136.5, -139.5)

RECEIVER_PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
    "paper-coverage-lock": _COVERAGE_LOCK,
    "paper-analysis": {**_COVERAGE_LOCK, "capture": "sinr-frame", "lock_symbols": 0},
    "ns3": {
        **_CHIP,
        "sir_matrix": "goursaud",
        "lock_symbols": 0,
        "sensitivity_dbm": (-130, -132.5, -135, -137.5, -140, -142.5),
    },
    "sx1301": {**_CHIP, "sensitivity_dbm": _SX1301_DBM},
    "sx1302": {
        **_CHIP,
        "low_sf_paths": 8,
        "sensitivity_dbm": (-127, -129, -132.5, -135.5, -138, -141),
    },
    "aloha": {
        **_CHIP,
        "capture": "aloha",
        "lock_symbols": 0,
        "paths": "unlimited",
        "sensitivity_dbm": _SX1301_DBM,
    },
}

# These are a straight line by propagation.exponent, and differ in their defaults.
LOG_DISTANCE_MODELS: dict[str, dict[str, Any]] = {
    "log-distance": {},
    "ns3": {"reference_loss_db": 7.7, "reference_distance_m": 1, "exponent": 3.76},
    "bor": {"reference_loss_db": 127.41, "reference_distance_m": 40, "exponent": 2.08},
    "oulu": {"reference_loss_db": 128.95, "reference_distance_m": 1000, "exponent": 2.32},
}
HATA_TERRAINS = {"hata-urban": "urban", "hata-suburban": "suburban", "hata-open": "open"}
PROPAGATION_MODELS: dict[str, dict[str, Any]] = {
    **LOG_DISTANCE_MODELS,
    **{name: {} for name in HATA_TERRAINS},
    "table": {},
}

# A rule that is not listed supplies no defaults.
ADR_RULE_DEFAULTS: dict[str, dict[str, Any]] = {"things-stack": {"margin_db": 15.0}}

# These models have a fixed reference loss, which holds in this band.
MODELS_AT_868_MHZ = ("ns3", "bor", "oulu")
BAND_868_MHZ = (860, 875)
