"""These tests hold mcengine against data from outside the project. They skip where it is absent."""

import numpy as np
import pytest

import mcengine
from mcengine.radio.airtime import Modulation, airtime_us
from support import (
    cli_rows,
    read_csv,
    read_devices,
    read_gateways,
    refusal,
    shared,
    simulated,
    write,
    write_table,
)


def reference_rows(name):
    rows = read_csv(shared(f"reference/{name}"))
    assert rows
    return rows


def test_airtimes_match_four_public_projects():
    rows = reference_rows("airtime.csv")
    assert len(rows) == 55
    for row in rows:
        flags = (row[name] == "1" for name in ("explicit_header", "crc", "low_data_rate"))
        modulation = Modulation(
            int(row["bandwidth_hz"]) // 1000,
            row["coding_rate"],
            int(row["preamble_symbols"]),
            *flags,
        )
        found = airtime_us(int(row["sf"]), int(row["payload_bytes"]), modulation)
        assert found == round(float(row["airtime_ms"]) * 1000), row


@pytest.mark.parametrize("preset", ["paper", "paper-coverage-lock", "paper-analysis", "ns3"])
def test_replay_gives_every_outcome_of_the_reference_trace(preset):
    trace = shared(f"reference/trace_{preset.split('-')[0]}.csv")
    rows = cli_rows(f"replay {trace} --set receiver.preset={preset}")
    assert len(rows) == 3000
    assert [row["outcome"] for row in rows] == [row[f"expected_{preset}"] for row in rows]


def test_runs_match_a_separate_literal_simulation():
    for expected in reference_rows("simulated.csv"):
        devices = {"allocation": expected["allocation"], "count": int(expected["devices"])}
        run = {"seeds": 64, "frames": 50_000}
        row = simulated({"devices": devices, "receiver.preset": expected["preset"], "run": run})
        for metric in ("cp", "fcp", "fdp", "fsp"):
            allowed = 0.003 + row[f"{metric}_ci"]  # as the data's own note says
            assert row[metric] == pytest.approx(float(expected[metric]), abs=allowed), expected


def test_the_closed_form_matches_the_reference():
    for expected in reference_rows("closed_form.csv"):
        devices = {"allocation": expected["allocation"], "count": int(expected["devices"])}
        result = mcengine.analyze({"devices": devices})
        if expected["sf"] == "all":
            row = result.rows()[0] | {"share": 1}
        else:
            row = result.rows("sf")[int(expected["sf"]) - 7]
        for name in ("share", "cp", "fcp", "fcp_lower", "fdp", "fdp_erlang"):
            assert row[name] == pytest.approx(float(expected[name]), abs=1e-5), expected


@pytest.mark.parametrize(("name", "count"), [("zurich_ttn", 134), ("loed_london", 9)])
def test_real_site_lists_run_as_they_are(name, count):
    sites = shared(f"sites/{name}_gateways.csv")
    rows = cli_rows(
        f"run --set gateways.file={sites} --set run.frames=3000 --set run.seeds=2 --by gateway"
    )
    assert len({row["gateway"] for row in rows}) == count
    assert {row["sent"] for row in rows} == {6000}
    assert sum(row["delivered"] for row in rows) > 0


@pytest.mark.parametrize(
    ("name", "named", "options"),
    [
        ("degrees_as_xcoord.csv", "gateways.crs", {"crs": "EPSG:4326"}),
        ("gateway_at_zero.csv", "line 3.*skip_incomplete", {"skip_incomplete": True}),
        ("gateways_nested.json", "skip_incomplete", {"skip_incomplete": True}),
        (
            "own_headers.csv",
            "Breite.*columns",
            {"columns": {"latitude": "Breite", "longitude": "Länge"}},
        ),
        ("masts.gpx", None, {}),
    ],
)
def test_the_cases_of_three_gateways(name, named, options):
    path = shared(f"cases/{name}")
    if named:
        with pytest.raises(mcengine.InputError, match=named):
            read_gateways(path)
    sites = read_gateways(path, **options)
    assert sites.ids == (
        ["101", "102", "103"] if "columns" in options else ["mill", "school", "silo"]
    )
    assert sites.columns["latitude"].tolist() == [47.5, 47.5204, 47.4911]
    assert sites.columns["longitude"].tolist() == [8, 8.0312, 8.0507]


def test_the_cases_of_devices_and_traces():
    cases = shared("cases")
    surveyed = read_devices(cases / "unsurveyed_rows.csv", skip_incomplete=True)
    assert surveyed.ids == ["m1", "m3", "m5"]
    assert read_devices(cases / "hash_ids.xlsx").ids == ["#1", "#2", "#3"]
    columns = read_devices(cases / "units_in_cells.csv").columns.values()
    assert np.transpose(list(columns)).tolist() == [
        [8.002, 47.501, 14, 600],
        [8.015, 47.511, 10, 3600],
    ]
    assert "payload_bytes" in refusal(f"replay {cases}/trace_hex_payload.csv")
    assert "radio.bandwidth_khz" in refusal(f"replay {cases}/trace_bandwidth.csv")
    for line in ("trace_three_gateways.csv", "trace_bandwidth.csv --set radio.bandwidth_khz=250"):
        assert {row["outcome"] for row in cli_rows(f"replay {cases}/{line}")} == {"delivered"}


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("cases/chirpstack4.ndjson", (4, 4, 1, 0, 2, 6, 6, 6)),
        ("cases/things_stack.ndjson", (5, 5, 2, 1, 3, 8, 8, 9)),
        ("cases/forwarder.log", (3, 3, 1, 0, 1, 3, 3, 5)),
        ("measurements/sainteynard_earlier.ndjson.gz", (2913, 2913, 36, 0, 11, 16539, 19384, 3000)),
        ("measurements/sainteynard_later.ndjson.gz", (2892, 2892, 6, 0, 11, 17209, 20043, 3000)),
        ("measurements/sainteynard_resets.ndjson.gz", (300, 300, 686, 9, 8, 583, 657, 300)),
        ("measurements/tourperret.ndjson.gz", (1000, 678, 0, 1, 33, 919, 1000, 1000)),
        ("measurements/lyon_rides.csv", (315, 315, 588, 2, 1, 315, 315, 904)),
    ],
)
def test_real_logs_give_their_counts(name, counts):
    (row,) = mcengine.observe(shared(name)).rows()
    names = "uplinks messages missing resets gateways receptions listed_receptions lines".split()
    assert tuple(row[each] for each in names) == counts


def lyon_error(scenario, ride):
    """Return the simulated delivery's mean error in eight bands, with a device for each frame."""
    frames = [row for row in read_csv(shared("measurements/lyon_rides.csv")) if row["ride"] == ride]
    distance_m = np.array([float(frame["distance_m"]) for frame in frames])
    arrived = np.array([frame["rssi_dbm"] != "" for frame in frames], float)

    write_table("ride.csv", {"x_m": distance_m, "y_m": 0 * distance_m, "sf": [12] * len(frames)})
    run = {"per_device": True, "seeds": 400, "frames": 20 * len(frames)}
    scenario = scenario.replace({"devices.file": "ride.csv", "traffic.interval_s": 1e7}, run=run)
    predicted = np.array([row["fsp"] for row in mcengine.simulate(scenario).rows("device")])

    band = np.digitize(distance_m, [500, 1000, 1500, 2000, 3000, 4000, 6000])
    band_errors = np.bincount(band, predicted - arrived) / np.bincount(band)
    return np.abs(band_errors).mean()


def test_two_rides_through_lyon_predict_the_third():
    header, *lines = shared("measurements/lyon_rides.csv").read_text().splitlines(keepends=True)
    errors = []
    for ride in ("1", "2", "3"):
        write("others.csv", header + "".join(line for line in lines if not line.startswith(ride)))
        scenario = mcengine.calibrate("others.csv").scenario
        assert 3.7 <= scenario["propagation.exponent"] <= 4.2
        errors.append(lyon_error(scenario, ride))
    assert np.mean(errors) <= 0.09


def test_saint_eynards_earlier_period_predicts_the_later():
    earlier = shared("measurements/sainteynard_earlier.ndjson.gz")
    later = shared("measurements/sainteynard_later.ndjson.gz")
    scenario = mcengine.calibrate(earlier).scenario.replace(run={"frames": 50_000})
    predicted = {row["gateway"]: row["fsp"] for row in mcengine.simulate(scenario).rows("gateway")}

    def mean_error(log):
        rows = mcengine.observe(log).rows("gateway")
        return np.mean([abs(predicted[row["gateway"]] - row["message_delivery"]) for row in rows])

    assert mean_error(earlier) <= 0.03
    assert mean_error(later) <= 0.10
