"""Each fading law's kernel equals its oracle, and agrees with its distribution and its record."""

import numpy as np
import pytest
from scipy import stats

import probes
from mcengine.radio.fading import FADING_LAWS
from oracles import sampling as plain
from support import FALSE_ALARM, point_of

# Keys of [propagation], and the distribution that they give to a frame's power over its mean.
CASES = [
    ({"fading": "rayleigh"}, stats.expon()),
    ({"fading": "rician", "rician_k_db": 10}, stats.ncx2(2, 20, scale=1 / 22)),
    ({"fading": "nakagami", "nakagami_m": 3}, stats.gamma(3, scale=1 / 3)),
    ({"fading": "nakagami", "nakagami_m": 0.6}, stats.gamma(0.6, scale=1 / 0.6)),
    ({"fading": "lognormal", "fading_db": 4}, stats.lognorm(0.4 * np.log(10))),
]
ALL_KEYS = [keys for keys, _ in CASES] + [{"fading": "none"}]


def test_each_law_has_a_case():
    assert {keys["fading"] for keys in ALL_KEYS} == FADING_LAWS.keys()


@pytest.mark.parametrize("gateways", [1, 3])
@pytest.mark.parametrize("keys", ALL_KEYS, ids=str)
def test_powers_equal_their_oracle_also_across_frame_2_to_the_32(keys, gateways):
    propagation = keys | {"shadowing_db": 5}
    sites = [[300 * at, 0] for at in range(gateways)]
    point = point_of({"propagation": propagation, "gateways.sites": sites, "run.per_device": True})
    seed = probes.Seed(point, 100, placement=5)
    gateway = gateways - 1
    first_frame = 2**32 - 37
    expected = []
    for frame, device in enumerate(seed.device.tolist(), first_frame):
        position = (float(seed.record[f"device_{name}"][device]) for name in ("x_m", "y_m"))
        gain_db = plain.gains_db(point, seed.key, device, *position, 5)[gateway]
        factor = plain.fading(point.settings.propagation, seed.frame_key, frame, gateway)
        expected.append(10 ** ((14 + gain_db) / 10) * factor)
    # Levels near 120 dB carry float32 steps of 1e-5 dB, and a fade of 1e-3 one of 6e-5 of itself.
    np.testing.assert_allclose(seed.powers(gateway, first_frame), expected, rtol=1e-4)


@pytest.mark.parametrize(("keys", "distribution"), CASES, ids=[str(keys) for keys, _ in CASES])
def test_fading_follows_its_law(keys, distribution):
    point = point_of({"propagation": keys})
    seed = probes.Seed(point, 200_000)
    factors = seed.powers() / seed.devices.snr[seed.device]
    assert stats.kstest(factors, distribution.cdf).pvalue > FALSE_ALARM
    assert stats.kstest(factors * 1.04, distribution.cdf).pvalue < FALSE_ALARM

    margins_db = np.array([-3.0, 0.0, 3.0, 10.0])
    expected_misses = distribution.cdf(10 ** (-margins_db / 10))
    np.testing.assert_allclose(point.links.miss_chance(margins_db), expected_misses, rtol=1e-9)
