"""`airtime_s` gives the simulation's airtimes, and refuses what has none."""

import numpy as np
import pytest

import mcengine


def test_numbers_give_a_float_and_arrays_broadcast():
    # By Semtech's formula, 20 bytes take 55.25 symbols at SF7 and 40.25 at SF12.
    at_sf7 = mcengine.airtime_s(7, 20.0)
    assert type(at_sf7) is float
    assert at_sf7 == pytest.approx(55.25 * 2**7 / 125_000)
    table = mcengine.airtime_s(np.arange(7, 13, dtype=np.uint8)[:, None], [20, 255])
    assert table.shape == (6, 2)
    assert table[5, 0] == pytest.approx(40.25 * 2**12 / 125_000)
    assert mcengine.airtime_s([], 20).shape == (0,)


def test_a_sweep_is_refused_only_if_it_changes_the_airtime():
    wide = {"radio.bandwidth_khz": 500, "sweep": {"devices.count": [1, 2]}}
    assert mcengine.airtime_s(7, 20, wide) == mcengine.airtime_s(7, 20) / 4
    with pytest.raises(mcengine.InputError, match="differ in their airtimes"):
        mcengine.airtime_s(7, 20, {"sweep": {"radio.bandwidth_khz": [125, 250]}})


@pytest.mark.parametrize(
    ("sf", "payload_bytes", "named"),
    [
        (6, 20, "sf takes whole numbers from 7 to 12, not 6"),
        ([7, 7.5], 20, "not 7.5"),
        ("SF7", 20, "not 'SF7'"),
        (7, True, "payload_bytes takes whole numbers from 1 to 255, not True"),
        (7, [20, np.nan], "not nan"),
        (7, 256, "not 256"),
        (7, None, "not None"),
        ([[7], [7, 8]], 20, "equal length"),
        ([7, 8], [1, 2, 3], "do not broadcast"),
    ],
)
def test_bad_arguments_are_named(sf, payload_bytes, named):
    with pytest.raises(mcengine.InputError, match=named):
        mcengine.airtime_s(sf, payload_bytes)
