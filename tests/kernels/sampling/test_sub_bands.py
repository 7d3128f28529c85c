"""Duty cycles with several budgets, and starts for which no law is known."""

import math

import numpy as np
import pytest
from scipy import stats

import probes
from oracles import sampling as plain
from support import FALSE_ALARM, SMALL, one_seed, point_of, simulated

BARRED_S = 230.1952  # at SF12
SF12 = {"devices.allocation": "fixed", "devices.sf": 12, "traffic.duty_cycle": 0.01}


@pytest.mark.parametrize("arrivals", ["poisson", "periodic"])
@pytest.mark.parametrize(
    ("sizes", "duty_cycle"), [([3, 5], 0.01), ([1, 4, 1, 2], 0.01), ([4, 2, 2], 0.5)]
)
def test_sub_bands_equal_their_oracle(sizes, duty_cycle, arrivals):
    settings = {
        "devices.count": 30,
        "traffic": {"interval_s": 0.3 / duty_cycle, "arrivals": arrivals},
    }
    messages = probes.Seed(point_of(settings), 9000)
    point = point_of(settings | {"traffic.duty_cycle": duty_cycle, "radio.sub_bands": sizes})
    seed = probes.Seed(point, 0)
    duty = seed.duty
    airtimes = point.traffic.airtime_us[seed.record["device_sf"] - 7, 50].tolist()
    expected = plain.sub_bands(
        zip(messages.start_us.tolist(), messages.device.tolist(), strict=True),
        sizes,
        airtimes,
        [round(airtime / duty_cycle) for airtime in airtimes],
        list(zip(duty.sent_us.tolist(), duty.sub_bands.free_us.tolist(), strict=True)),
        plain.stream(seed.frame_key, plain.DUTY_START, int(duty.stream.state[0])),
    )
    waiting = {(time, device) for device, time in enumerate(duty.sent_us.tolist())}
    seed.draw(3000)
    frames = sorted(
        zip(*(c.tolist() for c in (seed.start_us, seed.device, seed.channel)), strict=True)
    )
    found = [frame for frame in frames if frame[:2] not in waiting]
    assert found == expected[: len(found)]
    band = np.repeat(range(len(sizes)), sizes)[seed.channel]
    for device, airtime in enumerate(airtimes):  # also across the start
        assert np.diff(seed.start_us[seed.device == device]).min() >= airtime
        for each in range(len(sizes)):
            starts = seed.start_us[(seed.device == device) & (band == each)]
            assert (np.diff(starts) >= round(airtime / duty_cycle)).all()


def rates(settings, duration_s, devices=2000, seeds=40):
    """By seed: frames for each device and second."""
    run = {"run.duration_s": duration_s, "run.seeds": seeds, "devices.count": devices}
    return (
        np.array([row["sent"] for row in simulated(SF12 | settings | run, "seed")])
        / duration_s
        / devices
    )


def allowed(*samples):
    return stats.t(39).isf(FALSE_ALARM / 2) * math.hypot(*map(stats.sem, samples))


@pytest.mark.parametrize("arrivals", ["poisson", "periodic"])
def test_a_saturated_device_sends_one_frame_for_each_sub_band_from_the_first_moment(arrivals):
    settings = {"traffic.interval_s": 2, "traffic.arrivals": arrivals}
    found = rates(settings | {"radio.sub_bands": [3, 5]}, 40)
    assert abs(found.mean() - 2 / BARRED_S) <= allowed(found) < 0.1 / BARRED_S


@pytest.mark.parametrize(
    "settings",
    [
        {"radio.sub_bands": [3, 5], "traffic.interval_s": 120},
        {"radio.sub_bands": [2, 2, 4], "traffic.interval_s": 30},
        {
            "radio.sub_bands": [3, 5],
            "traffic": {"interval_s": 120, "arrivals": "periodic", "jitter_s": 50},
        },
        {
            "run.placements": 2,
            "traffic": {"interval_s": 240, "arrivals": "periodic", "jitter_s": 100},
        },
        {
            "run.placements": 2,
            "traffic": {"interval_s": 200, "arrivals": "periodic", "jitter_s": 100},
        },
    ],
)
def test_the_first_minute_has_the_long_runs_rate(settings):
    first, long = rates(settings, 60), rates(settings, 100_000, devices=20)
    assert abs(first.mean() - long.mean()) <= allowed(first, long) < 0.04 * long.mean()


def test_one_sub_band_is_no_sub_band():
    settings = SF12 | SMALL
    assert one_seed(settings | {"radio.sub_bands": [8]}).tobytes() == one_seed(settings).tobytes()
