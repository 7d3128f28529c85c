"""Logs and site lists that a release misread give their known answers."""

import pytest

import mcengine
from support import cli_rows, point_of, read_csv, refusal, shared, write

COUNTS = {
    "one_blank_rssi.csv": (5, 10),
    "gateway_clock.ndjson": (14, 14),
    "late_copy.ndjson": (10, 10),
    "concentrator_timestamp.csv": (8, 8),
    "newest_first.csv": (4, 10),
    "device_address.csv": (8, 8),
    "shared_devaddr.log": (24, 24),
    "rejoins.ndjson": (6, 6),
    "crc_failed_rows.csv": (3, 5),
    "cells_over_lines.csv": (6, 6),
    **dict.fromkeys(["dotted_headers.csv", "loed_layout.csv", "dr_column.csv", "events"], (3, 4)),
    **dict.fromkeys(["own_wrapper.ndjson", "ttn_v2.ndjson", "gateway_bridge.log"], (3, 4)),
}


def case(name):
    return shared(f"cases/logs/{name}")


@pytest.mark.parametrize("name", COUNTS)
def test_counts(name):
    (row,) = mcengine.observe(case(name)).rows()
    assert (row["messages"], row["sent"]) == COUNTS[name]


@pytest.mark.parametrize(
    ("name", "exponent"),
    [
        ("tracker_without_fix.ndjson", 3.15),
        ("nested_gps.ndjson", 3.14),
        ("position_as_text.ndjson", 3.14),
        ("survey.geojson", 3.14),
    ],
)
def test_surveys(name, exponent):
    scenario = {"gateways.file": write("g.csv", "id,lat,lon\nmill,47.5,8.0\n")}
    fitted = mcengine.calibrate(case(name), scenario=scenario).scenario
    assert fitted["propagation.exponent"] == pytest.approx(exponent, abs=0.011)


def test_fixed_links():
    (link,) = mcengine.calibrate(case("no_rssi.ndjson")).rows()
    assert (link["gateway"], link["loss_db"]) == ("mill", pytest.approx(140, abs=1))
    mcengine.calibrate(case("confirmed_one_of_two.ndjson"), "a.toml")
    assert [row["confirmed"].lower() for row in read_csv("a-devices.csv")] == ["false", "true"]


def test_replay_takes_several_logs_and_leaves_out_another_bandwidth():
    assert len(mcengine.replay(case("one_500khz_frame.ndjson")).rows()) == 3
    logs = [case("events/up1.json"), case("events/up2.json")]
    assert len(cli_rows(f"replay {logs[0]} {logs[1]} {write('s.toml', '')}")) == 2


def test_a_refusal_shows_the_option_that_reads_the_log():
    write("a", "Nr;Pegel\n1;-99\n3;-98\n")
    assert "--column rssi=Pegel" in refusal("observe a")
    assert cli_rows("observe a --column rssi=Pegel --column fcnt=Nr")[0]["sent"] == 3


@pytest.mark.parametrize("cell", ["POINT (8.25 47.5)", '"47.5, 8.25"'])
def test_a_position_may_stand_in_one_cell(cell):
    gateways = point_of({"gateways.file": write("g.csv", f"id,location\na,{cell}\n")}).gateways
    assert gateways.places.tolist() == [[8.25, 47.5]]


def test_gains_in_tenths_are_warned_of_and_can_be_stated():
    scenario = {"gateways.file": write("g.csv", "lat,lon,gain\n47.5,8,23\n")}
    with pytest.warns(mcengine.ModelWarning, match=r"gain \(tenths\)"):
        point_of(scenario)
    scenario["gateways.columns"] = {"antenna_gain_dbi": "gain (tenths)"}
    assert point_of(scenario).gateways.columns["antenna_gain_dbi"] == pytest.approx([2.3])
