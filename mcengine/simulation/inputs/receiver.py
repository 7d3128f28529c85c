"""A point's gateway receiver, and the thresholds of its capture rule."""

import numpy as np

from mcengine_kernels.codes import TIE_DB, Floats
from mcengine_kernels.receiver.capture import RULES
from mcengine_kernels.receiver.capture.thresholds import Thresholds
from mcengine_kernels.receiver.settings import Receiver

from ...radio import SFS
from ...radio.airtime import symbol_us
from ...radio.sir import SIR_MATRICES
from ...scenario.point import Point
from ...scenario.point.frame_rate import FrameRate
from .arrays import floats

_UNLIMITED_PATHS = 0


def _coverage_floor(point: Point) -> Floats:
    floor_db = point.receiver.coverage_db
    if point.settings.receiver.coverage == "sensitivity":  # a frame right at it is covered
        floor_db = floor_db - TIE_DB
    return floats(10 ** (floor_db / 10))


def thresholds_of(point: Point) -> Thresholds:
    """Return the thresholds that a capture rule may read."""
    given = point.settings.receiver
    is_named = isinstance(given.sir_matrix, str)
    matrix_db = SIR_MATRICES[str(given.sir_matrix)] if is_named else given.sir_matrix
    return Thresholds(
        co_sf_db=given.co_sf_threshold_db,
        inter_sf_db=np.array(given.inter_sf_threshold_db),
        matrix_db=np.array(matrix_db, float),
    )


def receiver_of(point: Point, rate: FrameRate) -> Receiver:
    """Return the receiver for frames that come at this rate."""
    radio = point.settings.radio
    given = point.settings.receiver
    # More paths than frames can ever be on air together are as good as unlimited, and cheaper.
    ample_paths = int(2 * rate.context_frames) + 1000
    if point.policies.allocation or point.policies.access:  # these can make all send at once
        ample_paths += point.devices.count
    paths = _UNLIMITED_PATHS
    if given.paths != "unlimited" and given.paths <= ample_paths:
        paths = given.paths
    return Receiver(
        airtime_us=point.traffic.airtime_us.ravel(),
        coverage_floor=_coverage_floor(point),
        symbol_shift=symbol_us(SFS[0], radio.bandwidth_khz).bit_length() - 1,
        preamble_symbols=radio.preamble_symbols,
        lock_symbols=given.lock_symbols,
        searches_preamble=given.searches_preamble,
        header_release=given.header_release,
        grace_symbols=given.grace_symbols,
        whole_frame=RULES[given.capture].whole_frame,
        paths=paths,
        low_sf_paths=min(given.low_sf_paths, ample_paths),
        longest_us=rate.longest_us,
        latest_lock_us=rate.latest_lock_us,
    )
