"""Airtime and path loss at published values."""

import numpy as np
import pytest

import mcengine
from mcengine.radio.airtime import Modulation, airtime_us
from mcengine.radio.pathloss import okumura_hata
from mcengine.radio.regions import payload_limits_bytes
from mcengine.scenario.schema.presets import RECEIVER_PRESETS
from support import SMALL, margin, point_of, simulated


def test_airtime_at_known_values():
    modulation = Modulation(125, "4/5", 8, True, True, None)
    assert airtime_us(12, 13, modulation) == 1_155_072
    assert airtime_us(7, 255, modulation) == 399_616


def test_path_loss_at_known_values():
    at_1m_db, exponent = okumura_hata("urban", 868, 30, 1.5)
    assert (at_1m_db + 30 * exponent, 10 * exponent) == pytest.approx((125.99, 35.22), abs=0.005)
    reliefs_db = [
        at_1m_db - okumura_hata(name, 868, 30, 1.5).at_1m_db for name in ("suburban", "open")
    ]
    assert reliefs_db == pytest.approx([9.85, 28.35], abs=0.005)
    for model, distance_m, loss_db in (("ns3", 1, 7.7), ("bor", 40, 127.41), ("oulu", 1e4, 152.15)):
        law = point_of({"propagation.model": model}).links.path_loss
        assert law.reach_m(np.array(loss_db)) == pytest.approx(distance_m)


@pytest.mark.parametrize("preset", RECEIVER_PRESETS)
def test_default_sensitivities_follow_the_bandwidth_and_given_ones_do_not(preset):
    def levels(settings):
        point = point_of({"receiver.preset": preset} | settings)
        return np.array(point.settings.receiver.sensitivity_dbm)

    for khz, rise_db in ((250, 3.0103), (500, 6.0206)):
        assert levels({"radio.bandwidth_khz": khz}) - levels({}) == pytest.approx(rise_db, abs=1e-4)
    given = {"radio.bandwidth_khz": 500, "receiver.sensitivity_dbm": [-120] * 6}
    assert levels(given).tolist() == [-120] * 6


def test_an_sx1301_at_500_khz_delivers_43_percent_and_125_khz_numbers_are_warned_of():
    cell = {"receiver.preset": "sx1301", "radio.bandwidth_khz": 500, "devices.radius_m": 1000}
    cell |= {"run": {"placements": "auto", "frames": 100_000}}
    row = simulated(cell)
    assert abs(row["fsp"] - 0.426) <= margin(row, "fsp") + 0.0005  # which is rounded
    stale = cell | {"receiver.sensitivity_dbm": RECEIVER_PRESETS["sx1301"]["sensitivity_dbm"]}
    mcengine.simulate(stale, "a.h5")
    with pytest.warns(mcengine.ModelWarning, match="values for 125 kHz"):
        loaded = mcengine.load("a.h5")
    (extended,) = mcengine.simulate(loaded.scenario.replace(run={"seeds": 17}), "a.h5").rows()
    assert extended["fsp"] > 0.5


def test_a_ring_margin_draws_the_rings_and_the_radius_as_higher_sensitivities_would():
    with_margin = point_of({"receiver.preset": "ns3", "devices.ring_margin_db": 5.5})
    higher_dbm = [-124.5, -127, -129.5, -132, -134.5, -137]
    higher = point_of({"receiver.preset": "ns3", "receiver.sensitivity_dbm": higher_dbm})
    assert with_margin.layout.ring_edges_m == pytest.approx(higher.layout.ring_edges_m)
    assert with_margin.layout.radius_m == pytest.approx(higher.layout.radius_m)
    assert with_margin.receiver.coverage_db == pytest.approx(higher.receiver.coverage_db - 5.5)


@pytest.mark.parametrize(("region", "limit_s"), [("US915", 0.4), ("CN470", 1)])
def test_the_payloads_of_a_region_with_a_dwell_limit_are_the_most_that_fit_it(region, limit_s):
    modulation = Modulation(125, "4/5", 8, True, True, None)
    for sf, size in enumerate(payload_limits_bytes(region, False), 7):
        assert airtime_us(sf, size, modulation) <= limit_s * 1e6
        assert size == 255 or airtime_us(sf, size + 1, modulation) > limit_s * 1e6


@pytest.mark.parametrize(
    ("region", "duty_cycle", "top_sf"),
    [("CN470", "none", 10), ("KR920", "none", 12), ("EU433", 0.1, 12)],
)
def test_the_regions_of_china_korea_and_433_mhz(region, duty_cycle, top_sf):
    result = mcengine.simulate(SMALL | {"radio.region": region, "devices.tx_power_dbm": 12})
    assert result.scenario["traffic.duty_cycle"] == duty_cycle
    assert max(row["sf"] for row in result.rows("sf") if row["sent"]) == top_sf
