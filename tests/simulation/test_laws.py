"""The simulator against exact laws. Each statistical check has a control that it must reject."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import mcengine
from mcengine_kernels.codes import OUTCOMES
from support import FALSE_ALARM, SMALL, agrees, margin, one_seed, point_of, simulated, write

# So many devices that one placement is close to the average, which the closed form describes.
CROWD = {
    "devices.count": 100_000,
    "traffic.interval_s": 10_000,
    "run.frames": 200_000,
    "run.seeds": 32,
}
ANALYSIS = CROWD | {"receiver.preset": "paper-analysis"}
THRESHOLDS_DB = (-6, -9, -12, -15, -17.5, -20)


def mean_snr(distance_m):
    loss_db = 20 * math.log10(868) - 28 + 40 * math.log10(max(distance_m, 1))
    return 10 ** ((14 - loss_db + 174 - 10 * math.log10(125e3)) / 10)


def coverage(threshold_db, radius_m):
    def density(r):
        return math.exp(-(10 ** (threshold_db / 10)) / mean_snr(r)) * 2 * r / radius_m**2

    return integrate.quad(density, 0, radius_m)[0]


def test_coverage_equals_its_integral():
    rows = simulated(CROWD | {"devices.allocation": "uniform", "devices.radius_m": 900}, "sf")
    for row, threshold_db in zip(rows, THRESHOLDS_DB, strict=True):
        assert agrees(row, "cp", coverage(threshold_db, 900))
        assert not agrees(row, "cp", coverage(threshold_db + 0.3, 900))


@pytest.mark.parametrize("paths", [1, 8, 20])
def test_paper_analysis_drops_equal_erlang_b(paths):
    settings = ANALYSIS | {"receiver.paths": paths, "traffic.interval_s": 6000}
    row, (theory,) = simulated(settings), mcengine.analyze(settings).rows()
    assert agrees(row, "fdp", theory["fdp_erlang"])
    assert not agrees(row, "fdp", theory["fdp"])


@pytest.mark.parametrize("allocation", ["distance", "uniform", "equal-load"])
def test_paper_analysis_capture_lies_between_the_bounds_and_meets_them_at_sf8_and_sf10(allocation):
    settings = ANALYSIS | {"devices.allocation": allocation}
    rows, theories = simulated(settings, "sf"), mcengine.analyze(settings).rows("sf")
    for row, theory in zip(rows, theories, strict=True):
        slack = margin(row, "fcp")
        assert theory["fcp_lower"] - slack <= row["fcp"] <= theory["fcp"] + slack
        if row["sf"] in (8, 10):
            assert theory["fcp_lower"] == pytest.approx(theory["fcp"], abs=1e-12)
    assert (
        rows[2]["fcp"] + margin(rows[2], "fcp") < theories[2]["fcp"]
    )  # the paper's is no lower bound


def test_symbol_level_capture_is_never_below_frame_level_on_the_same_frames():
    settings = {
        "devices.count": 500_000,
        "traffic.interval_s": 15_000,
        "run.frames": 30_000,
        "run.per_device": True,
    }
    symbols, frames = (
        one_seed(settings | {"receiver.capture": rule})["device_captured"]
        for rule in ("sinr", "sinr-frame")
    )
    assert (symbols >= frames).all()
    assert (symbols > frames).any()


def test_k_channels_at_load_g_are_like_one_at_g_over_k():
    def row(channels, interval_s):
        return simulated(
            CROWD
            | {
                "receiver.paths": "unlimited",
                "radio.channels": channels,
                "traffic.interval_s": interval_s,
                "run.seed": channels,
            }
        )

    eight, one, wrong = row(8, 10_000), row(1, 80_000), row(1, 76_000)
    allowed = math.hypot(margin(eight, "fsp"), margin(one, "fsp"))
    assert abs(eight["fsp"] - one["fsp"]) <= allowed < abs(eight["fsp"] - wrong["fsp"])


def aloha(load, **run):
    return {
        "devices": {"count": 1000, "allocation": "fixed", "sf": 7, "radius_m": 100},
        "traffic.interval_s": 1000 * 0.097536 / (load * 8),
        "propagation.fading": "none",
        "receiver.preset": "aloha",
        "run": run,
    }


@pytest.mark.parametrize("load", [0.1, 0.5, 2])
def test_aloha_delivers_exp_of_minus_2g(load):
    row = simulated(aloha(load, frames=200_000))
    assert row["cp"] == 1
    assert agrees(row, "fsp", math.exp(-2 * load))
    assert not agrees(row, "fsp", math.exp(-2.05 * load))
    assert agrees(row, "throughput", 50 * 8 * load / 0.097536 * math.exp(-2 * load))


@pytest.mark.parametrize("run", [{"frames": 1}, {"duration_s": 0.05}])
def test_even_the_first_counted_frame_sees_a_stationary_network(run):
    settings = aloha(0.5 / 8, seeds=4000, distance_bands=1, **run) | {"radio.channels": 1}
    row = simulated(settings)
    assert agrees(row, "fsp", math.exp(-1))
    assert not agrees(row, "fsp", math.exp(-0.5))  # what a frame with no past would see


def test_95_percent_intervals_cover_the_truth_95_percent_of_the_time():
    runs = 400
    settings = {
        "devices": {"count": 30, "allocation": "fixed", "sf": 9, "radius_m": 900},
        "run": {"seeds": 6, "frames": 300},
    }
    rows = simulated(settings | {"sweep": {"run.seed": range(runs)}})
    errors = np.array([abs(row["cp"] - coverage(-12, 900)) for row in rows])

    def plausible(half_widths):
        return stats.binomtest(int((errors <= half_widths).sum()), runs, 0.95).pvalue > FALSE_ALARM

    assert plausible([row["cp_ci"] for row in rows])
    assert not plausible(
        [1.96 * math.sqrt(row["cp"] * (1 - row["cp"]) / row["sent"]) for row in rows]
    )


def twin_gateways(count, fading):
    write("device.csv", "x_m,y_m,sf\n600,0,7\n400,0,7\n")
    settings = {
        "devices.file": "device.csv",
        "gateways.sites": [[0, 0]] * count,
        "propagation.fading": fading,
    }
    return simulated(settings | {"run.frames": 40_000, "run.per_device": True}, "device")


def test_two_gateways_in_one_place_cover_1_minus_the_square_of_the_miss_under_fading():
    single, row = math.exp(-(10**-0.6) / mean_snr(600)), twin_gateways(2, "rayleigh")[0]
    assert agrees(row, "cp", 1 - (1 - single) ** 2)
    assert not agrees(row, "cp", single)


def test_two_gateways_in_one_place_deliver_the_very_same_frames_without_fading():
    assert twin_gateways(2, "none") == twin_gateways(1, "none")
    settings = SMALL | {"gateways.sites": [[0, 0]] * 2, "propagation.fading": "none"}
    never, once, twice = (row["frames"] for row in simulated(settings, "heard"))
    assert once == 0 < min(never, twice)


@pytest.mark.parametrize("interval_s", [20, 200, 1000])
@pytest.mark.parametrize("duration_s", [100, 20_000])
def test_the_duty_cycle_gives_its_mean_gap_from_the_first_moment(interval_s, duration_s):
    devices = {"count": 2000, "allocation": "fixed", "sf": 12}
    row = simulated(
        {
            "devices": devices,
            "traffic": {"interval_s": interval_s, "duty_cycle": 0.01},
            "run": {"duration_s": duration_s, "seeds": 64},
        },
        "seed",
    )
    rates = np.array([each["sent"] for each in row]) / duration_s / 2000
    barred_s = 230.1952
    gap_s = barred_s + interval_s * math.exp(-barred_s / interval_s)
    # Saturated devices hardly vary, so one frame in all is the finest that can be told.
    allowed = max(stats.t(63).isf(FALSE_ALARM / 2) * stats.sem(rates), 1 / duration_s / 2000 / 64)
    assert (
        abs(rates.mean() - 1 / gap_s) <= allowed < abs(rates.mean() - 1 / (barred_s + interval_s))
    )


@pytest.mark.parametrize("arrivals", ["poisson", "periodic"])
@pytest.mark.parametrize("length", [{"run.frames": 3000}, {"run.duration_s": 500}])
def test_no_message_goes_missing(arrivals, length):
    row = simulated(
        length
        | {"run.seeds": 3, "traffic": {"interval_s": 100, "duty_cycle": 0.01, "arrivals": arrivals}}
    )
    assert (
        row["waiting_at_start"] + row["generated"]
        == row["sent"] + row["discarded"] + row["waiting_at_end"]
    )
    assert min(row["waiting_at_start"], row["discarded"], row["waiting_at_end"]) > 0


def test_outcomes_add_up_to_sent_and_every_breakdown_to_the_network():
    classes = [{"share": 0.3, "name": "a"}, {"share": 0.7, "payload_bytes": 20}]
    settings = SMALL | {
        "gateways": {"count": 3, "spacing_m": 700},
        "traffic.classes": classes,
        "run.per_device": True,
    }
    result = mcengine.simulate(settings)
    (network,) = result.rows()
    assert sum(network[outcome] for outcome in OUTCOMES) == network["sent"] == 8000
    for by in ("sf", "distance", "class", "device", "seed"):
        rows = result.rows(by)
        assert all(sum(row[outcome] for row in rows) == network[outcome] for outcome in OUTCOMES)
    for row in result.rows("gateway"):
        assert sum(row[outcome] for outcome in OUTCOMES) == 8000
    heard = [row["frames"] for row in result.rows("heard")]
    assert sum(heard[1:]) == network["delivered"]
    assert heard @ np.arange(4) == sum(row["delivered"] for row in result.rows("gateway"))
    assert [(row["class"], row["devices"]) for row in result.rows("class")] == [
        ("a", 1500),
        ("2", 3500),
    ]


@pytest.mark.parametrize("preset", ["paper", "paper-coverage-lock"])
def test_more_paths_never_lower_delivery_for_the_same_seed(preset):
    settings = {"devices.count": 15_000, "run.frames": 50_000, "receiver.preset": preset}
    for seed in range(3):
        delivered = [
            one_seed(settings | {"receiver.paths": paths}, seed)["frames"][..., -1].sum()
            for paths in (1, 2, 4, 8, 12, 17, 40, "unlimited")
        ]
        assert delivered == sorted(delivered)
        assert delivered[0] < delivered[-1]


@pytest.mark.parametrize("key", ["devices.antenna_gain_dbi", "gateways.antenna_gain_dbi"])
def test_3_db_of_gain_is_3_db(key):
    gained, louder, plain = (
        one_seed(SMALL | {"devices.radius_m": 1200} | change)["frames"]
        for change in ({key: 3}, {"devices.tx_power_dbm": 17}, {})
    )
    assert (gained == louder).all()
    assert (gained != plain).any()
    assert point_of({key: 3}).layout.radius_m / point_of({}).layout.radius_m == pytest.approx(
        10 ** (3 / 40)
    )


def test_devices_out_of_range_are_counted_and_warned_of():
    write("devices.csv", "id,x_m,y_m\nnear,100,0\nfar,9000,0\nfarther,0,20000\n")
    with pytest.warns(mcengine.ModelWarning, match="67% of the devices are out"):
        result = mcengine.simulate(SMALL | {"devices.file": "devices.csv", "run.per_device": True})
    assert result.rows()[0]["out_of_range"] == 2
    assert [(row["device"], row["fsp"] > 0.9) for row in result.rows("device")] == [
        ("near", True),
        ("far", False),
        ("farther", False),
    ]


def test_with_the_centre_pinned_a_distant_new_gateway_moves_no_device_and_loses_no_frame():
    settings = SMALL | {"devices": {"centre": [1200, 500], "radius_m": 800}, "run.per_device": True}
    one, two = (
        simulated(settings | {"gateways.sites": sites}, "device")
        for sites in ([[1000, 500]], [[1000, 500], [90_000, 0]])
    )
    assert one == two
    assert max(math.hypot(row["x_m"] - 1200, row["y_m"] - 500) for row in one) == pytest.approx(
        800, abs=1
    )
