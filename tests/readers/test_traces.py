"""Traces are replayed as people write them, and refused where they do not fit the scenario."""

from pathlib import Path

import pytest

import mcengine
from mcengine.errors import InputError
from support import cli_rows, refusal, write

TRACE = "start_s,sf,channel,payload_bytes,rx_power_dbm,note\n"


@pytest.mark.parametrize(
    "starts",
    [
        ("0.097536", "0", "0.195071"),
        ("1797811200.097536", "1797811200", "1797811200.195071"),
        ("-0.902464", "-1", "-0.804929"),
        ("2026-12-21T01:00:00.097536+01:00", "2026-12-21T00:00:00Z", "2026-12-21 00:00:00.195071"),
    ],
)
def test_an_unsorted_trace_keeps_its_order_its_microseconds_and_its_other_columns(starts):
    rows = [f"{start},SF7,868.1,50,-100,00{number}\n" for number, start in enumerate(starts)]
    write("t.csv", TRACE + "".join(rows))
    found = [(row["note"], row["outcome"]) for row in cli_rows("replay t.csv")]
    assert found == [("000", "interference"), ("001", "delivered"), ("002", "interference")]


def test_a_traces_own_outcome_column_is_kept_beside_ours():
    write("t.csv", TRACE.replace("note", "outcome") + "0,7,0,50,-100,lost\n")
    (row,) = cli_rows("replay t.csv")
    assert (row["input_outcome"], row["outcome"]) == ("lost", "delivered")


def test_traces_that_do_not_fit_the_scenario_are_refused():
    write("t.csv", TRACE + "".join(f"0,7,{channel},50,-100,\n" for channel in range(9)))
    assert "9 different channels" in refusal("replay t.csv")
    assert "several gateways" in refusal("replay t.csv --set gateways.sites=[[0,0],[1,1]]")
    write("t.csv", TRACE + "0,7,0,50,-100,\n" * 10_001)
    assert "frames per channel" in refusal("replay t.csv")
    with pytest.raises(InputError, match="row 1: sf is missing"):
        mcengine.replay([{"start_s": 0}])


def outcomes(line):
    return [row["outcome"] for row in cli_rows(f"replay t.csv {line}")]


def test_each_gateway_of_a_trace_is_judged_alone():
    rows = "0,9,0,20,-101,a\n0,9,0,20,-103,b\n0.01,9,0,20,-103,b\n"
    write("t.csv", TRACE.replace("note", "Gateway ID") + rows)
    assert outcomes("--set receiver.preset=aloha") == ["delivered", "interference", "interference"]
    write("t.csv", TRACE.replace("note", "gw") + rows + "1,9,0,20,-103,\n")
    assert "line 5: the gateway is missing" in refusal("replay t.csv")


@pytest.mark.parametrize("contents", ["0100", "1E2", "4a", "AQI="])
def test_contents_are_not_taken_for_sizes(contents):
    write("t.csv", TRACE.replace("payload_bytes", "payload") + f"0,7,0,{contents},-99,12\n")
    assert "named payload_bytes" in refusal("replay t.csv")
    write("t.csv", Path("t.csv").read_text().replace("note", "payload size"))
    (row,) = cli_rows("replay t.csv")
    assert (row["payload"], row["payload_bytes"]) == (contents, 12)


@pytest.mark.parametrize(
    ("title", "sf", "cell", "setting"),
    [
        ("bandwidth", "7", "250", "radio.bandwidth_khz=250"),
        ("BW (Hz)", "7", "250000.0", "radio.bandwidth_khz=250"),
        ("note", "SF7BW250", "", "radio.bandwidth_khz=250"),
        ("codr", "7", "4/6", "radio.coding_rate=4/6"),
    ],
)
def test_a_trace_is_judged_only_with_the_modulation_that_it_states(title, sf, cell, setting):
    write("t.csv", TRACE.replace("note", title) + f"0,{sf},0,50,-100,{cell}\n")
    key, _ = setting.split("=")
    assert f"but {key} is" in refusal("replay t.csv")
    assert outcomes(f"--set {setting}") == ["delivered"]


def test_a_channel_or_a_gateway_is_one_however_it_is_spelt():
    rows = "0,9,868.1,20,-101,AA01\n0,9,868099976,20,-101,aa01\n0,9,868.1,20,-101,b\n"
    write("t.csv", TRACE.replace("note", "gateway_ids.gateway_id") + rows)
    assert outcomes("--set receiver.preset=aloha") == ["interference", "interference", "delivered"]
