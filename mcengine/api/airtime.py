"""The public function that gives a frame's time on air."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..radio import SF_RANGE, SFS
from ..scenario.scenario import points_of
from ..scenario.schema.limits import PAYLOAD_BYTES
from .arguments import ScenarioLike, as_scenario


def _whole_numbers(name: str, given: ArrayLike, limits: tuple[int, int]) -> NDArray[np.intp]:
    low, high = limits
    rule = f"{name} takes whole numbers from {low} to {high}"
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError(f"{rule}, in lists of equal length.") from None
    if values.dtype.kind not in "iuf":
        raise InputError(f"{rule}, not {given!r:.60}.")
    is_allowed = (values >= low) & (values <= high) & (values == np.floor(values))
    if not is_allowed.all():
        raise InputError(f"{rule}, not {values[~is_allowed][0]:g}.")
    return values.astype(np.intp)


def _airtime_table_us(scenario: ScenarioLike) -> NDArray[np.int32]:
    first, *others = [point.traffic.airtime_us for point in points_of(as_scenario(scenario))]
    if not all(np.array_equal(first, other) for other in others):
        raise InputError(
            "The points of this sweep differ in their airtimes. Give each swept key of [radio] "
            "one value, with Scenario.replace."
        )
    return first


def airtime_s(sf: ArrayLike, payload_bytes: ArrayLike, scenario: ScenarioLike = None) -> Any:
    """Return the time on air of an uplink frame in seconds, as a simulation has it.

    Parameters
    ----------
    sf : int or array of int
        The spreading factor, from 7 to 12.
    payload_bytes : int or array of int
        The PHY payload, from 1 to 255. That is a LoRaWAN application's bytes + 13.
    scenario : Scenario, dict or path, optional
        Its section [radio] gives the bandwidth, coding rate, preamble, header and CRC. The default
        is the paper's cell. A region's limits on the payload are not applied.

    Returns
    -------
    float or numpy.ndarray
        A float for two numbers. Arrays are broadcast against each other.

    Raises
    ------
    InputError
        If a value is out of range or no whole number, the shapes do not broadcast, or the scenario
        cannot be used or sweeps a key that changes the airtime.

    Examples
    --------
    >>> mcengine.airtime_s(7, 20)
    0.056576
    >>> mcengine.airtime_s([7, 12], 20, {"radio.bandwidth_khz": 250}).tolist()
    [0.028288, 0.659456]
    """
    sfs = _whole_numbers("sf", sf, SF_RANGE)
    sizes = _whole_numbers("payload_bytes", payload_bytes, PAYLOAD_BYTES)
    try:
        np.broadcast_shapes(sfs.shape, sizes.shape)
    except ValueError:
        raise InputError(
            f"sf has the shape {sfs.shape} and payload_bytes {sizes.shape}, which do not broadcast."
        ) from None
    seconds = _airtime_table_us(scenario)[sfs - SFS[0], sizes] / 1e6
    return seconds if seconds.ndim else float(seconds)
