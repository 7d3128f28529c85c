"""The table of capture rules. Imports no Numba, so that the scenario schema can read it.

A rule is a module here with a named tuple of constants, a function `build(thresholds)` that
returns one, and an implementation of `interface.failing_symbols` for that tuple.
"""

from importlib import import_module
from typing import Any, NamedTuple

from ..codes import Doubles


class Rule(NamedTuple):
    module: str
    reads: str  # which thresholds: "sinr", "matrix" or "nothing"
    whole_frame: bool  # all symbols pass or fail together


RULES = {
    "sinr": Rule("sinr", reads="sinr", whole_frame=False),
    "sinr-frame": Rule("sinr_frame", reads="sinr", whole_frame=True),
    "energy": Rule("energy", reads="matrix", whole_frame=True),
    "pairwise": Rule("pairwise", reads="matrix", whole_frame=False),
    "aloha": Rule("aloha", reads="nothing", whole_frame=False),
}


class Thresholds(NamedTuple):
    co_sf_db: float
    inter_sf_db: Doubles  # by SF
    matrix_db: Doubles  # by the frame's SF and the interferer's


def build_rule(name: str, thresholds: Thresholds) -> Any:
    """The constants that make the receiver kernel apply this rule."""
    return import_module(f".{RULES[name].module}", __package__).build(thresholds)
