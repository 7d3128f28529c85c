"""What is said of a scenario that runs, and of which points."""

import tomllib
import warnings
from pathlib import Path

import pytest

import mcengine
from mcengine import ModelWarning, Scenario
from mcengine.scenario.keys import flatten
from mcengine.scenario.scenario import issue_warnings
from support import SMALL, SMALL_FLAGS, cli, write


@pytest.mark.parametrize(
    ("settings", "caution"),
    [
        ({"traffic.interval_s": 200}, "1% duty cycle"),
        ({"sweep": {"receiver.preset": ["sx1301", "sx1302"]}}, "moves the cell radius"),
        (
            {"devices.radius_m": 900, "sweep": {"gateways.sites": [[[0, 0]], [[0, 0], [50, 0]]]}},
            "Set devices.centre",
        ),
        ({"receiver": {"preset": "sx1301", "noise_figure_db": 6}}, "noise_figure_db has no effect"),
        ({"traffic.arrivals": "periodic", "run.placements": 1000}, "bias the result"),
        ({"traffic.duty_cycle": 1}, "write 0.01"),
        ({"radio": {"region": "EU868", "frequency_mhz": 915}}, "outside EU868"),
        ({"radio.region": "US915"}, "no SF above 9"),
        ({"propagation.model": "hata-open", "devices.radius_m": 500}, "Okumura-Hata holds"),
    ],
)
def test_surprises_are_warned_of(settings, caution):
    with pytest.warns(ModelWarning, match=caution):
        issue_warnings(Scenario(settings))


def said(settings):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        issue_warnings(Scenario(settings))
    return " ".join(str(each.message) for each in caught)


US915 = {"radio.region": "US915", "traffic.payload_bytes": 24}
JITTERY = {
    "traffic": {"arrivals": "periodic", "interval_s": 240, "jitter_s": 99, "duty_cycle": 0.01}
}


@pytest.mark.parametrize(
    ("settings", "text", "remedy"),
    [
        ({"receiver.preset": "ns3"}, "devices.ring_margin_db", {"devices.ring_margin_db": 5.5}),
        ({"receiver.preset": "sx1301"}, "loses 63%", {"propagation.fading": "none"}),
        ({"receiver.preset": "sx1301"}, "Rayleigh fading loses 63%", {"devices.ring_margin_db": 3}),
        (
            {"receiver.preset": "sx1301", "propagation": {"fading": "lognormal", "fading_db": 4}},
            "log-normal fading loses 50%",
            {"devices.ring_margin_db": 3},
        ),
        (US915 | {"devices.tx_power_dbm": 22}, "21 dBm on fewer", {"radio.channels": 50}),
        (US915 | {"radio.coding_rate": "4/8"}, "dwell limit of 400", {"radio.coding_rate": "4/5"}),
        (
            {"radio": {"region": "AS923", "preamble_symbols": 40}, "radio.dwell_limit": True},
            "dwell limit of 400",
            {"radio.dwell_limit": False},
        ),
        ({"radio.region": "EU868", "radio.channels": 17}, "at most 16", {"radio.channels": 16}),
        ({"devices.allocation": "equal-load"}, "moves the devices", {"devices.allocation": None}),
        (
            {
                "traffic.classes": [{"share": 0.99}, {"share": 0.01, "name": "a"}],
                "devices.count": 9,
            },
            "class a rounds to no device",
            {"devices.count": 100},
        ),
        (US915 | {"propagation.model": "oulu"}, "is for 868 MHz", {"radio.region": "IN865"}),
        (
            {"propagation.model": "bor", "radio.frequency_mhz": 433},
            "is for 868 MHz",
            {"propagation.reference_loss_db": 121},
        ),
        ({"devices.allocation": "adr-live"}, "the network's age", {"run.warm_up_s": 1e6}),
        ({"downlink.half_duplex": False}, "has no effect", {"traffic.confirmed": 0.1}),
        (
            {"radio.region": "EU868", "downlink.reply_share": 1, "downlink.reply_bytes": 52},
            "allows a reply of 51 bytes",
            {"downlink.rx2_sf": 9},
        ),
        (
            {"traffic.copies": 2, "traffic.duty_cycle": 0.01, "traffic.interval_s": 60},
            "in bursts",
            {"devices.allocation": "fixed", "devices.sf": 7},
        ),
        (JITTERY | {"run.frames": 20_000}, "without that backlog", {"run.placements": "auto"}),
        (
            {"devices.count": 5, "traffic": {"interval_s": 10, "duty_cycle": 0.01}},
            "gives the slow ones more time",
            {"run.duration_s": 1000},
        ),
    ],
)
def test_a_warning_comes_and_its_remedy_ends_it(settings, text, remedy):
    assert text in said(settings)
    assert text not in said(settings | remedy)


@pytest.mark.parametrize(
    ("key", "values", "pinned"),
    [
        (
            "receiver.preset",
            ["paper", "paper-coverage-lock"],
            {"receiver.lock": "capture", "receiver.header_release": True},
        ),
        (
            "propagation.model",
            ["bor", "oulu"],
            {"propagation": {"exponent": 3, "reference_loss_db": 40, "reference_distance_m": 1}},
        ),
        (
            "radio.region",
            ["EU868", "AU915"],
            {"radio.frequency_mhz": 890, "traffic.duty_cycle": 0.1},
        ),
        ("radio.frequency_mhz", [433, 868], {"propagation.reference_loss_db": 30}),
    ],
)
def test_pinned_keys_that_leave_a_swept_one_without_effect_are_named(key, values, pinned):
    text = said(pinned | {"sweep": {key: values}})
    assert f"Sweeping {key} has no effect" in text
    assert all(name in text for name in flatten(pinned))
    assert "no effect" not in said({"sweep": {key: values}})


def test_a_warning_names_the_points_where_it_holds():
    chip = {"receiver": {"preset": "sx1301", "noise_figure_db": 6}, "propagation.fading": "none"}
    sweep = {"devices.allocation": ["adr", "distance"], "devices.count": [1, 2]}
    assert said(chip | {"sweep": sweep}).startswith(
        "Where devices.allocation = distance: receiver.noise_figure_db has no effect"
    )
    assert said(chip).startswith("receiver.noise_figure_db has no effect")
    text = said({"sweep": {"traffic.interval_s": [10, 20, 900]}})
    assert text.startswith("Where traffic.interval_s = 10: An interval of 10 s")
    assert text.endswith("where traffic.interval_s = 10 or 20.")
    text = said({"sweep": {"traffic.interval_s": [100, 200], "traffic.payload_bytes": [25, 50]}})
    assert text.count("(traffic.interval_s = ") == 3  # no one key singles them out
    with pytest.warns(ModelWarning, match="Where devices.radius_m = 90000: 100% of the devices"):
        mcengine.simulate(SMALL | {"sweep": {"devices.radius_m": [500, 90_000]}})


def test_one_budget_that_discards_much_under_eu868_names_the_key():
    def told(flags):
        run = cli(f"run {SMALL_FLAGS} --set radio.region=EU868 {flags}")
        return "radio.sub_bands" in run.stderr

    assert told("--set traffic.interval_s=100")
    assert not told("--set traffic.interval_s=100 --set radio.sub_bands=3,5")
    assert not told("--set traffic.interval_s=3600")


def test_the_scenario_handed_back_leaves_its_presets_free():
    cli(
        f"run {SMALL_FLAGS} --set receiver.preset=sx1301 --set receiver.paths=4 --set "
        "radio.region=EU868 -o a.h5"
    )
    text = cli("show a.h5 --scenario").stdout
    assert flatten(tomllib.loads(text)) == SMALL | {
        "receiver.preset": "sx1301",
        "receiver.paths": 4,
        "radio.region": "EU868",
    }
    swept = Scenario.from_file(
        write("s.toml", text),
        sweep={"receiver.preset": ["sx1301", "paper"], "radio.region": ["IN865"]},
    )
    assert swept["receiver.capture"] == ["energy", "sinr"]
    assert swept["radio.channels"] == [3, 3]
    cli("report a.h5")
    assert "sensitivity_dbm =" not in Path("a.html").read_text("utf-8")
