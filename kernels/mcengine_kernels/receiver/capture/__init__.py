"""The table of capture rules. It imports no Numba, so that the scenario schema can read it.

A rule is a module here with a named tuple of constants, a function `build(thresholds)` that
returns one, and an implementation of `interference.failing_symbols` for that tuple.
"""

from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ...codes import Floats
from .thresholds import Thresholds, tolerated

_ROUNDING_DB = 0.05  # more than a float32 sum can be out by


class RuleEntry(NamedTuple):
    """A RuleEntry declares a capture rule."""

    module: str
    reads: str  # which thresholds: "sinr", "matrix" or "nothing"
    whole_frame: bool  # all symbols pass or fail together


RULES = {
    "sinr": RuleEntry("sinr", reads="sinr", whole_frame=False),
    "sinr-frame": RuleEntry("sinr_frame", reads="sinr", whole_frame=True),
    "energy": RuleEntry("energy", reads="matrix", whole_frame=True),
    "pairwise": RuleEntry("pairwise", reads="matrix", whole_frame=False),
    "aloha": RuleEntry("aloha", reads="nothing", whole_frame=False),
}


def build_rule(name: str, thresholds: Thresholds) -> Any:
    """Return the constants that make the receiver kernel apply this rule."""
    return import_module(f".{RULES[name].module}", __package__).build(thresholds)


def harmless_ratios(name: str, thresholds: Thresholds) -> Floats:
    """Return a bound that spares the rule a plain case, by the frame's SF and an interferer's.

    A frame passes every symbol if the noise and all that overlap it are together weaker than it by
    the least of their ratios.
    """
    is_same_sf = np.eye(len(thresholds.inter_sf_db), dtype=bool)
    threshold_db = {
        "sinr": np.where(is_same_sf, thresholds.co_sf_db, thresholds.inter_sf_db[:, None]),
        "matrix": thresholds.matrix_db,
        "nothing": np.where(is_same_sf, np.inf, -np.inf),
    }[RULES[name].reads]
    return tolerated(threshold_db + _ROUNDING_DB)
