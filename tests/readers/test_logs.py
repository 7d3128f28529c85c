"""Logs in every format give the same uplinks, and the lines that are left out are counted."""

import gzip
import json
import tracemalloc
from pathlib import Path

import openpyxl
import pytest

import mcengine
from made_up_logs import (
    CONTENTS,
    SERVERS,
    b64,
    chirpstack3_legacy,
    chirpstack4,
    forwarder,
    helium,
    iso,
    things_stack,
    write_log,
)
from mcengine.readers.logs.log import read_logs
from support import cli, cli_rows, refusal, write

# Device 1 starts at 0, loses 2 and 3, repeats 4, and resets. Device 2 wraps, and loses one there.
UPLINKS = [
    (1, 0, 0, 7, [(1, -100, 0), (2, -110, -5)]),
    (2, 65534, 10, 12, [(2, -118, -15)]),
    (1, 1, 600, 7, [(1, -104, 5), (1, -101, 6)]),
    (2, 0, 1210, 12, [(3, -119, -16)]),
    (1, 4, 2400, 9, [(1, -102, 5)]),
    (1, 4, 2410, 9, [(2, -111, -6)]),
    (1, 1, 3000, 9, [(1, -103, 5)]),
]
COUNTS = {
    "uplinks": 7,
    "messages": 6,
    "missing": 3,
    "resets": 1,
    "gateways": 3,
    "receptions": 8,
    "listed_receptions": 9,
}
EVENTS = [chirpstack4(*each) for each in UPLINKS]
LINES = [json.dumps(event) for event in EVENTS]


def counts(*logs, names=COUNTS):
    """Return some columns of the one row that `observe` gives for the logs."""
    (row,) = mcengine.observe(logs).rows()
    return {name: row[name] for name in names}


def values(rows, *names):
    """Return some columns of the rows, as a tuple for each row."""
    return [tuple(row[name] for name in names) for row in rows]


def eui(number):
    return f"{number:016x}"


@pytest.mark.parametrize("server", SERVERS)
def test_every_server_gives_the_same_rows(server):
    write_log("a", [server(*uplink) for uplink in UPLINKS])
    assert counts("a") == COUNTS

    result = mcengine.observe("a")
    by_sf = values(result.rows("sf"), "sf", "messages", "missing")
    assert by_sf == [(7, 2, 0), (9, 2, 2), (12, 2, 1)]
    by_device = values(result.rows("device"), "device", "interval_s", "payload_bytes")
    assert by_device == [(eui(1), 600, 27), (eui(2), 600, 27)]
    by_gateway = values(result.rows("gateway"), "sent", "delivered_only_here")
    assert by_gateway == [(6, 2), (9, 1), (3, 1)]
    assert values(result.rows("link"), "device", "gateway", "messages", "sent") == [
        (eui(1), eui(1), 4, 6),
        (eui(1), eui(2), 2, 6),
        (eui(2), eui(2), 1, 3),
        (eui(2), eui(3), 1, 3),
    ]
    # The first frame's signal equals its noise, and the second's stronger entry counts.
    assert result.rows("link")[0]["signal_dbm"] == pytest.approx((-103.01 - 103.19) / 2, abs=0.01)

    for by in (None, "device", "gateway", "link", "sf"):
        assert result.table(by)
        assert result.to_xarray(by).data_vars
        # The frames' contents must not come out, in any of the forms in which logs hold them.
        for contents in ("SECRET", b64(CONTENTS), CONTENTS.hex()):
            assert contents not in repr(result.rows(by))


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(EVENTS),
        json.dumps(EVENTS, indent=2),
        json.dumps({"result": EVENTS}),
        json.dumps({"items": EVENTS, "pad": "x" * 3_000_000}),
        "".join(json.dumps(event, indent=1) for event in EVENTS),
        "\r\n".join(f"application/1/event/up {line}" for line in LINES),
        "\n".join(reversed(LINES)),
        "\n".join(LINES).encode("utf-16"),
        gzip.compress("\n".join(LINES).encode("utf-8-sig")),
    ],
    ids=range(9),
)
def test_the_content_decides_and_not_its_wrapping(content):
    expected = COUNTS | {"damaged_lines": 0}
    assert counts(write("a.csv", content), names=expected) == expected


def test_files_are_joined_by_time_whatever_their_order_and_format():
    write_log("late.gz", [helium(*each) for each in UPLINKS[3:]])
    assert counts("late.gz", write_log("early", EVENTS[:3])) == COUNTS


def test_a_gateways_wrong_clock_makes_no_reset():
    times_s = [0, 600, -9e8, 1800, 2400, 9e7, 3600, 4200]
    events = [
        chirpstack3_legacy(1, counter, time_s, 7, [(1, -99, 5)])
        for counter, time_s in enumerate(times_s)
    ]
    write_log("a", events)
    assert counts("a", names=["resets", "missing"]) == {"resets": 0, "missing": 0}


def test_a_data_rate_means_what_it_does_in_the_frequencys_region():
    event = chirpstack3_legacy(1, 1, 0, 12, [(1, -99, 5)])
    event["txInfo"]["frequency"] = 903_900_000
    assert mcengine.observe(write_log("a", [event])).rows("sf")[0]["sf"] == 10


def test_cut_off_and_foreign_lines_are_counted():
    lines = [
        "starting up",  # line 1: no uplink
        LINES[0][:150],  # line 2: cut off
        *LINES[:4],
        '{"margin": 7}',  # line 7: no uplink
        "",
        json.dumps(EVENTS[0] | {"fCnt": "many"}),  # line 9: damaged
        *LINES[4:],
        LINES[0][:-1],  # line 13: cut off
    ]
    write("a", "\n".join(lines))
    warning = "3 of 13 lines are cut off or damaged, and left out: 2, 9, 13"
    expected = COUNTS | {"other_lines": 2}
    with pytest.warns(mcengine.ModelWarning, match=warning):
        assert counts("a", names=expected) == expected


def test_a_gzip_stream_is_read_up_to_where_it_is_cut_off():
    events = [chirpstack4(1, number, number, 7, [(1, -99, number % 9)]) for number in range(3000)]
    packed = gzip.compress("\n".join(map(json.dumps, events)).encode())
    write("b.gz", packed[:-3000])
    with pytest.warns(mcengine.ModelWarning, match="gzip stream is cut off"):
        assert 2000 < counts("b.gz")["messages"] < 3000


@pytest.mark.parametrize(
    "content",
    ["", "hello\n", '{"a": 1}\n', "x,y\n1,2\n", b"\0\1\2" * 99, "[[[" * 9999, '{"a":' * 3000],
    ids=range(7),
)
def test_a_file_with_no_uplink_says_what_was_expected(content):
    write("a", content)
    assert "holds no uplink. Expected is JSON from ChirpStack v3" in refusal("observe a")


def test_a_map_of_sites_is_no_log():
    site = {"geometry": {"type": "Point", "coordinates": [8.5, 47.4]}, "properties": {"id": "a"}}
    write("sites.geojson", json.dumps({"type": "FeatureCollection", "features": [site]}))
    assert "sites.geojson holds no uplink" in refusal("observe sites.geojson")


@pytest.mark.parametrize(
    ("crs", "position", "is_planar"),
    [
        (None, [8.5, 47.4], False),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", [8.5, 47.4], False),
        ("EPSG:2056", [2_680_000, 1_250_000], True),
    ],
)
def test_a_survey_on_a_map_is_in_degrees_if_the_map_is(crs, position, is_planar):
    point = {"geometry": {"type": "Point", "coordinates": position}, "properties": {"rssi": -99}}
    log = read_logs([write("survey.geojson", json.dumps({"crs": crs, "features": [point]}))])
    assert log.is_planar == is_planar
    assert [log.uplinks["east"].item(), log.uplinks["north"].item()] == position


@pytest.mark.parametrize(
    ("crs", "position", "degrees"),
    [
        # Web Mercator has x = R·λ and y = R·ln tan(45° + φ/2), with R = 6,378,137 m.
        ("EPSG:3857", [1_113_194.908, 8_399_737.890], [10, 60]),
        # The origin of New York's Long Island zone, whose false easting is 984,250 US feet.
        ("EPSG:2263", [984_250, 0], [-74, 40 + 10 / 60]),
    ],
)
def test_a_survey_on_a_map_that_is_not_in_true_metres_comes_in_degrees(crs, position, degrees):
    point = {"geometry": {"type": "Point", "coordinates": position}, "properties": {"rssi": -99}}
    log = read_logs([write("survey.geojson", json.dumps({"crs": crs, "features": [point]}))])
    assert not log.is_planar
    place = [log.uplinks["east"].item(), log.uplinks["north"].item()]
    assert place == pytest.approx(degrees, abs=2e-5)  # NAD83 and WGS 84 differ by up to 2 m.


def forwarded(name, uplinks):
    """Write a packet forwarder's log, which has other lines among the JSON."""
    entries = [f"JSON up: {json.dumps(forwarder(*uplink))}\nINFO: ack\n" for uplink in uplinks]
    return write(name, "".join(entries))


def test_a_forwarders_frames_give_their_own_address_and_counter():
    address = 0x26011003
    heard = [(0, -98, 6.5)]
    good = [
        (address, 65535, 4290, 8, heard),
        (address, 0, 4890, 8, heard),
        (address, 2, 5490, 8, heard),
    ]
    bad_crc = forwarder(5, 9, 0, 8, heard)
    bad_crc["rxpk"][0]["stat"] = -1
    join = forwarder(5, 9, 0, 8, heard)
    join["rxpk"][0]["data"] = "AAAA" * 8
    good_lines = forwarded("mill.log", good).read_text()
    write("mill.log", f"{good_lines}{json.dumps(bad_crc)}\n{json.dumps(join)}")
    rows = mcengine.observe("mill.log").rows("link")
    links = values(rows, "device", "gateway", "messages", "missing", "resets")
    assert links == [("26011003", "mill", 3, 1, 0)]

    # A second gateway received the first frame too, and the one that the first gateway missed.
    forwarded("silo.log", [good[0], (address, 1, 0, 8, heard)])
    expected = {"messages": 4, "missing": 0, "resets": 0, "receptions": 5}
    assert counts("mill.log", "silo.log", names=expected) == expected


def write_receptions(name, form):
    """Write UPLINKS as a table with a row for each reception."""
    header = ["Time", "Dev EUI", "FCnt", "Gateway ID", "RSSI (dBm)", "SNR", "Data rate"]
    rows = []
    for device, counter, time_s, sf, heard in UPLINKS:
        frame = [iso(time_s), f"d{device}", counter]
        for gateway, rssi, snr in heard:
            rows.append([*frame, f"g{gateway}", rssi, snr + 0.25, f"SF{sf}BW125"])
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in [header, *rows]:
            book.active.append(row)
        book.save(name)
        return
    text = "".join(";".join(map(str, row)) + "\n" for row in [["Export"], header, *rows])
    cut_off_row = f"{iso(9000)};d1;7;g"
    contents = {
        "commas": text.replace(";", ","),
        "semicolons": text.replace(".25", ",25").replace(".75", ",75") + cut_off_row,
        "json": json.dumps([dict(zip(header, row, strict=True)) for row in rows]),
        "gzip": gzip.compress(text.encode()),
    }
    write(name, contents[form])


@pytest.mark.parametrize("form", ["commas", "semicolons", "xlsx", "json", "gzip"])
def test_a_table_gives_the_same_counts(form):
    write_receptions("a", form)
    expected = dict(COUNTS)
    del expected["uplinks"]  # A table's rows do not tell repeats apart.
    assert counts("a", names=expected) == expected
    assert mcengine.observe("a").rows("sf")[-1]["snr_db"] == -15.25


def test_a_lost_row_adds_to_the_gaps_and_a_table_without_counters_knows_no_losses():
    write("a", "frame,rssi,snr\n1,-99,5\n2,,\n9,-99,5\n")
    assert counts("a", names=["uplinks", "missing"]) == {"uplinks": 2, "missing": 7}
    write("a", "rssi,snr\n-99,5\n-99,5\n")
    assert counts("a", names=["messages", "missing", "message_delivery"]) == {
        "messages": 2,
        "missing": None,
        "message_delivery": None,
    }


def test_a_server_that_passes_on_one_gateway_gives_no_delivery_by_link():
    events = [helium(1, number, number, 7, [(number % 3, -99, 5)]) for number in range(99)]
    write_log("a", [event | {"metadata": {"multi_buy": 1}} for event in events])
    with pytest.warns(mcengine.ModelWarning, match="multi_buy"):
        assert {row["message_delivery"] for row in mcengine.observe("a").rows("link")} == {None}
    assert "no record of losses by link" in refusal("calibrate a -o a.toml")


def test_memory_does_not_grow_with_the_text():
    events = [chirpstack4(1, number, number, 7, [(1, -99, 5)]) for number in range(2000)]
    write_log("a", [event | {"object": "x" * 10_000} for event in events])
    tracemalloc.start()
    try:
        assert read_logs([Path("a")]).size == 2000
        _, peak_bytes = tracemalloc.get_traced_memory()
        assert peak_bytes < Path("a").stat().st_size / 10
    finally:
        tracemalloc.stop()


def test_replay_judges_each_gateway_alone_and_says_what_a_log_lacks():
    both = [(1, -100, 10), (2, -100, 10), (2, -101, 10)]
    write_log("a", [chirpstack4(1, 0, 0, 12, both), chirpstack4(2, 0, 0.3, 12, [(1, -100, 10)])])
    assert "only the survivors" in cli("replay a").stderr
    rows = cli_rows("replay a --set receiver.preset=sx1301")
    assert [(int(row["gateway"]), row["outcome"]) for row in rows] == [
        (1, "interference"),
        (2, "delivered"),
        (1, "interference"),
    ]
    # The gateway's own clock wraps between these two, which overlap.
    heard = [(0, -100, 10)]
    forwarded("b", [(1, 0, 4294.9, 12, heard), (2, 0, 4295.1, 12, heard)])
    first, second = cli_rows("replay b --set receiver.preset=sx1301")
    airtime_s = 1.646592
    assert first["start_s"] == pytest.approx(4294.9 - airtime_s, abs=1e-6)
    assert second["start_s"] == pytest.approx(4295.1 - airtime_s, abs=1e-6)
    assert first["outcome"] == second["outcome"] == "interference"


def test_what_spreadsheets_do_to_a_table_is_undone_or_refused():
    lines = [
        "time,sensor,fcnt,rssi,snr",
        "-,-,-,-,-",
        "46083.25,a,1,-99,5",
        "46083.5,a,2,-99,5",
        "46083.75,a,3,-99,#DIV/0!",
    ]
    write("a", "\n".join(lines) + "\n")
    with pytest.warns(mcengine.ModelWarning, match="damaged, and left out: 5"):
        result = mcengine.observe("a")
    assert values(result.rows(), "first_time", "missing") == [("2026-03-02T06:00:00+00:00", 0)]
    assert result.rows("device")[0]["interval_s"] == 6 * 3600
    write("a", "device,rssi\n1.02E+14,-99\n")
    assert "rounded" in refusal("observe a")
    write("a", "fcnt,rssi\n1,-99\n2,-200\n")
    assert 'line 3: rssi "-200"' in refusal("observe a")


@pytest.mark.parametrize("order", [1, -1])
def test_a_gateway_is_one_under_its_name_and_its_eui(order):
    named = things_stack(1, 1, 0, 7, [(2, -99, 5)])
    named["result"]["uplink_message"]["rx_metadata"][0]["gateway_ids"] = {
        "gateway_id": "mill",
        "eui": f"{2:016X}",
    }
    by_eui = chirpstack4(1, 2, 9, 7, [(2, -99, 5)])
    events = [named, by_eui][::order]
    write_log("a", events * 2)
    assert counts("a")["gateways"] == 1
