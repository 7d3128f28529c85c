"""Placement and traffic: equal to their oracles, and true to their laws."""

import numpy as np
import pytest
from scipy import stats

import probes
from mcengine.simulation.seed import placement_record
from mcengine_kernels.codes import BAND_MASK, BAND_SHIFT
from mcengine_kernels.sampling.traffic.events import CountedRange, Events
from oracles import sampling as plain
from support import FALSE_ALARM, one_seed, point_of, write


def follows(sample, law):
    return stats.kstest(sample, law.cdf).pvalue > FALSE_ALARM


def has_shares(sample, shares):
    expected = np.array(shares) / np.sum(shares) * len(sample)
    return (
        stats.chisquare(np.bincount(sample, minlength=len(shares)), expected).pvalue > FALSE_ALARM
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"devices.allocation": "distance"},
        {"devices.allocation": "uniform"},
        {"devices.allocation": "equal-load"},
        {"devices.allocation": "equal-load", "devices.radius_m": 600},
        {"devices.allocation": "fixed", "devices.sf": 9},
        {"devices.allocation": "rings", "devices.ring_edges_m": [100, 100, 300, 700, 900]},
        {"devices.allocation": "adr", "propagation.shadowing_db": 8},
        {"devices.allocation": "adr", "adr.margin_db": -2},
        {"devices.allocation": "adr", "gateways.count": 3, "gateways.spacing_m": 300},
        {"devices.allocation": "distance", "gateways.count": 4, "gateways.spacing_m": 900},
    ],
)
@pytest.mark.parametrize("placement", [0, 1, 4321])
def test_placement_equals_its_oracle(settings, placement):
    settings = settings | {"devices.count": 500, "run.frames": 1}
    point = point_of(settings)
    seed = probes.Seed(point, 0, placement=placement)
    x, y, sf, power = np.transpose(
        [plain.place(point, seed.key, device, placement) for device in range(500)]
    )
    np.testing.assert_allclose(seed.record["device_x_m"], x, atol=1e-6 * point.layout.radius_m)
    np.testing.assert_allclose(seed.record["device_y_m"], y, atol=1e-6 * point.layout.radius_m)
    assert seed.record["device_sf"].tolist() == sf.tolist()
    assert seed.record["device_tx_power_dbm"].tolist() == power.tolist()
    nearest = np.array(
        [min(plain.distances(point, *position)) for position in zip(x, y, strict=True)]
    )
    bands = np.minimum(nearest // point.layout.band_width_m, 19).astype(int)
    assert (seed.devices.tag[:500] >> BAND_SHIFT & BAND_MASK).tolist() == bands.tolist()
    if not placement:
        census = one_seed(settings)["devices"].sum(axis=1)
        assert census.tolist() == np.bincount(bands, minlength=20).tolist()


@pytest.mark.parametrize("first", [0, 2**31 - 20, 2**32 - 20, 5 * 2**32 - 7])
def test_poisson_arrivals_equal_their_oracle(first):
    seed, state = probes.Seed(point_of({}), 0), np.array([first, 2**40])
    out = Events(np.zeros(80, np.int64), np.zeros(80, np.uint32), np.zeros(80, np.uint32))
    for span in ((0, 21), (21, 50)):
        probes.poisson_arrivals(seed.network.traffic.source, seed.key, state, out, span)
    gaps, devices, channels = np.transpose(
        [plain.poisson(seed.key, first + n, 5000, 8) for n in range(50)]
    )
    np.testing.assert_allclose(np.diff(out.start_us[:50], prepend=2**40), gaps * 120_000, atol=1)
    assert out.device[:50].tolist() == devices.tolist()
    assert out.channel[:50].tolist() == channels.tolist()
    assert state[0] == first + 50


@pytest.mark.parametrize("arrivals", ["poisson", "periodic"])
def test_the_duty_cycle_equals_its_oracle(arrivals):
    settings = {
        "devices.count": 40,
        "traffic": {"interval_s": 60, "arrivals": arrivals},
        "run.per_device": True,
    }
    messages = probes.Seed(point_of(settings), 9000)
    point = point_of(settings | {"traffic.duty_cycle": 0.01})
    gated = probes.Seed(point, 0)
    last_sent_us = gated.duty.sent_us.tolist()
    gated.draw(3000, CountedRange(False, 0, 2999))
    from_us, until_us, discarded = gated.start_us[0], gated.start_us[-1] - 1, 0
    for device in range(40):
        times_us = messages.start_us[(messages.device == device) & (messages.start_us <= until_us)]
        barred_us = 100 * int(point.traffic.airtime_us[gated.record["device_sf"][device] - 7, 50])
        frames_us, lost = plain.duty_cycle(
            times_us.tolist(), barred_us, last_sent_us[device], until_us
        )
        assert gated.start_us[:-1][gated.device[:-1] == device].tolist() == frames_us
        early_us = times_us[times_us < from_us].tolist()
        discarded += lost - plain.duty_cycle(early_us, barred_us, last_sent_us[device], from_us)[1]
    generated = ((messages.start_us >= from_us) & (messages.start_us <= until_us)).sum()
    assert gated.ledger[1:3].tolist() == [generated, discarded]
    assert discarded > 100


@pytest.mark.parametrize("jitter_s", [0, 5])
def test_periodic_messages_are_sorted_and_keep_each_devices_beat(jitter_s):
    write("devices.csv", "x,y,interval_s\n" + "".join(f"1,1,{10 + 7 * n}\n" for n in range(30)))
    traffic = {"arrivals": "periodic", "jitter_s": jitter_s}
    seed = probes.Seed(point_of({"devices.file": "devices.csv", "traffic": traffic}), 40_000)
    assert (np.diff(seed.start_us) >= 0).all()
    assert has_shares(seed.channel, [1] * 8)
    for device in range(30):
        times_us, interval_us = seed.start_us[seed.device == device], (10 + 7 * device) * 10**6
        offsets_s = (times_us - interval_us * np.arange(len(times_us))) / 1e6
        assert np.ptp(offsets_s) <= 2 * jitter_s
        assert max(times_us[0], seed.start_us[-1] - times_us[-1]) <= interval_us + 2e6 * jitter_s
        if jitter_s and device == 0:
            assert follows(offsets_s - offsets_s.min(), stats.uniform(0, 10))
            assert not follows(offsets_s - offsets_s.min(), stats.uniform(0, 9))


def test_periodic_phases_are_uniform():
    seed = probes.Seed(point_of({"traffic.arrivals": "periodic"}), 5000)
    assert sorted(seed.device) == list(range(5000))
    assert follows(seed.start_us / 1e6, stats.uniform(0, 600))
    assert not follows(seed.start_us / 1e6, stats.uniform(0, 560))


def test_poisson_gaps_channels_and_senders_follow_their_laws():
    classes = [{"share": 0.25, "interval_s": interval} for interval in (10, 20, 50, 1000)]
    seed = probes.Seed(point_of({"devices.count": 8, "traffic.classes": classes}), 200_000)
    rates = np.repeat([1 / 10, 1 / 20, 1 / 50, 1 / 1000], 2)
    gaps_s = np.diff(seed.start_us) / 1e6
    assert follows(gaps_s, stats.expon(scale=1 / rates.sum()))
    assert not follows(gaps_s, stats.expon(scale=1.03 / rates.sum()))
    assert has_shares(seed.device, rates)
    assert not has_shares(seed.device, rates * [1.05, 1, 1, 1, 1, 1, 1, 1])
    assert has_shares(seed.channel, [1] * 8)


@pytest.mark.parametrize("placement", [0, 3])
def test_positions_are_uniform_and_shadowing_is_log_normal(placement):
    point = point_of(
        {"devices.count": 100_000, "run.per_device": True, "propagation.shadowing_db": 7}
    )
    seed = probes.Seed(point, 0, placement=placement)
    position = seed.record["device_x_m"] + 1j * seed.record["device_y_m"]
    assert follows((abs(position) / point.layout.radius_m) ** 2, stats.uniform())
    assert not follows((abs(position) / point.layout.radius_m) ** 1.9, stats.uniform())
    assert follows(np.angle(position), stats.uniform(-np.pi, 2 * np.pi))
    mean_db = 14 + point.links.budget_db - 40 * np.log10(np.maximum(abs(position), 1))
    shadow_db = 10 * np.log10(seed.devices.snr[:100_000]) - mean_db
    assert follows(shadow_db, stats.norm(0, 7))
    assert not follows(shadow_db, stats.norm(0, 7.5))


def test_sixteen_placements_put_each_device_once_in_each_sixteenth_of_the_area():
    point = point_of({"devices.count": 50})
    records = [placement_record(point, 0, placement) for placement in range(16)]
    areas = [
        (r["device_x_m"] ** 2 + r["device_y_m"] ** 2) / point.layout.radius_m**2 for r in records
    ]
    strata = (16 * np.array(areas)).astype(int)
    assert (np.arange(16) == np.sort(strata, axis=0).T).all()
    assert len({tuple((order - order[0]) % 16) for order in strata.T}) == 8  # each odd step
