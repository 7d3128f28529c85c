import gzip
import json
import tracemalloc
from pathlib import Path

import openpyxl
import pytest

import mcengine
from made_up_logs import (
    SERVERS,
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
    (row,) = mcengine.observe(logs).rows()
    return {name: row[name] for name in names}


@pytest.mark.parametrize("server", SERVERS)
def test_every_server_gives_the_same_rows(server):
    result = mcengine.observe(write_log("a", [server(*each) for each in UPLINKS]))
    assert counts("a") == COUNTS
    assert [(r["sf"], r["messages"], r["missing"]) for r in result.rows("sf")] == [
        (7, 2, 0),
        (9, 2, 2),
        (12, 2, 1),
    ]
    assert [(r["device"], r["interval_s"], r["payload_bytes"]) for r in result.rows("device")] == [
        (f"{n:016x}", 600, 27) for n in (1, 2)
    ]
    links = [
        (int(r["device"]), int(r["gateway"]), r["messages"], r["sent"]) for r in result.rows("link")
    ]
    assert links == [(1, 1, 4, 6), (1, 2, 2, 6), (2, 2, 1, 3), (2, 3, 1, 3)]
    assert [(r["sent"], r["delivered_only_here"]) for r in result.rows("gateway")] == [
        (6, 2),
        (9, 1),
        (3, 1),
    ]
    # The first frame's signal equals its noise, and the second's stronger entry counts.
    assert result.rows("link")[0]["signal_dbm"] == pytest.approx((-103.01 - 103.19) / 2, abs=0.01)
    assert all(
        result.table(by) and result.to_xarray(by)
        for by in (None, "device", "gateway", "link", "sf")
    )
    assert "SECRET" not in repr([result.rows(by) for by in ("device", "link")])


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
    assert counts(write("a.csv", content), names=[*COUNTS, "damaged_lines"]) == COUNTS | {
        "damaged_lines": 0
    }


def test_files_are_joined_by_time_whatever_their_order_and_format():
    write_log("late.gz", [helium(*each) for each in UPLINKS[3:]])
    assert counts("late.gz", write_log("early", EVENTS[:3])) == COUNTS


def test_a_gateways_wrong_clock_makes_no_reset():
    times_s = [0, 600, -9e8, 1800, 2400, 9e7, 3600, 4200]
    write_log(
        "a",
        [chirpstack3_legacy(1, at, time_s, 7, [(1, -99, 5)]) for at, time_s in enumerate(times_s)],
    )
    assert counts("a", names=["resets", "missing"]) == {"resets": 0, "missing": 0}


def test_a_data_rate_means_what_it_does_in_the_frequencys_region():
    event = chirpstack3_legacy(1, 1, 0, 12, [(1, -99, 5)])
    event["txInfo"]["frequency"] = 903_900_000
    assert mcengine.observe(write_log("a", [event])).rows("sf")[0]["sf"] == 10


def test_cut_off_and_foreign_lines_are_counted():
    strange = json.dumps(EVENTS[0] | {"fCnt": "many"})
    write(
        "a",
        "\n".join(
            [
                "starting up",
                LINES[0][:150],
                *LINES[:4],
                '{"margin": 7}',
                "",
                strange,
                *LINES[4:],
                LINES[0][:-1],
            ]
        ),
    )
    with pytest.warns(
        mcengine.ModelWarning, match="3 of 13 lines are cut off or damaged, and left out: 2, 9, 13"
    ):
        assert counts("a", names=[*COUNTS, "other_lines"]) == COUNTS | {"other_lines": 2}
    many = (json.dumps(chirpstack4(1, at, at, 7, [(1, -99, at % 9)])) for at in range(3000))
    write("b.gz", gzip.compress("\n".join(many).encode())[:-3000])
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


def forwarded(name, uplinks):
    return write(
        name, "".join(f"JSON up: {json.dumps(forwarder(*each))}\nINFO: ack\n" for each in uplinks)
    )


def test_a_forwarders_frames_give_their_own_address_and_counter():
    good = [
        (0x26011003, counter, 4290 + 600 * at, 8, [(0, -98, 6.5)])
        for at, counter in enumerate([65535, 0, 2])
    ]
    forwarded("mill.log", good)
    failed, join = (forwarder(5, 9, 0, 8, [(0, -98, 6.5)]) for _ in range(2))
    failed["rxpk"][0]["stat"], join["rxpk"][0]["data"] = -1, "AAAA" * 8
    write("mill.log", Path("mill.log").read_text() + json.dumps(failed) + "\n" + json.dumps(join))
    (row,) = mcengine.observe("mill.log").rows("link")
    assert (row["device"], row["gateway"], row["messages"], row["missing"], row["resets"]) == (
        "26011003",
        "mill",
        3,
        1,
        0,
    )
    forwarded("silo.log", [good[0], (0x26011003, 1, 0, 8, [(0, -98, 6.5)])])
    assert counts(
        "mill.log", "silo.log", names=["messages", "missing", "resets", "receptions"]
    ) == {"messages": 4, "missing": 0, "resets": 0, "receptions": 5}


@pytest.mark.parametrize("form", ["commas", "semicolons", "xlsx", "json", "gzip"])
def test_a_table_gives_the_same_counts(form):
    header = ["Time", "Dev EUI", "FCnt", "Gateway ID", "RSSI (dBm)", "SNR", "Data rate"]
    rows = [
        [iso(t), f"d{d}", n, f"g{g}", rssi, snr + 0.25, f"SF{sf}BW125"]
        for d, n, t, sf, heard in UPLINKS
        for g, rssi, snr in heard
    ]
    text = "".join(";".join(map(str, row)) + "\n" for row in [["Export"], header, *rows])
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in [header, *rows]:
            book.active.append(row)
        book.save("a")
    else:
        contents = {
            "commas": text.replace(";", ","),
            "semicolons": text.replace(".25", ",25").replace(".75", ",75") + iso(9000) + ";d1;7;g",
            "json": json.dumps([dict(zip(header, row, strict=True)) for row in rows]),
            "gzip": gzip.compress(text.encode()),
        }
        write("a", contents[form])
    names = [
        name for name in COUNTS if name != "uplinks"
    ]  # a table's rows do not tell repeats apart
    assert counts("a", names=names) == {name: COUNTS[name] for name in names}
    assert mcengine.observe("a").rows("sf")[-1]["snr_db"] == -15.25


def test_a_table_that_lists_its_losses_has_no_others_and_one_without_counters_has_none():
    write("a", "frame,rssi,snr\n1,-99,5\n2,,\n9,-99,5\n")
    assert counts("a", names=["uplinks", "missing"]) == {"uplinks": 2, "missing": 1}
    write("a", "rssi,snr\n-99,5\n-99,5\n")
    assert counts("a", names=["messages", "missing", "message_delivery"]) == {
        "messages": 2,
        "missing": None,
        "message_delivery": None,
    }


def test_a_server_that_passes_on_one_gateway_gives_no_delivery_by_link():
    write_log(
        "a",
        [
            helium(1, at, at, 7, [(at % 3, -99, 5)]) | {"metadata": {"multi_buy": 1}}
            for at in range(99)
        ],
    )
    with pytest.warns(mcengine.ModelWarning, match="multi_buy"):
        assert {row["message_delivery"] for row in mcengine.observe("a").rows("link")} == {None}
    assert "no record of losses by link" in refusal("calibrate a -o a.toml")


def test_memory_does_not_grow_with_the_text():
    write_log(
        "a",
        (chirpstack4(1, at, at, 7, [(1, -99, 5)]) | {"object": "x" * 10_000} for at in range(2000)),
    )
    tracemalloc.start()
    try:
        assert read_logs([Path("a")]).size == 2000
        assert tracemalloc.get_traced_memory()[1] < Path("a").stat().st_size / 10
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
    forwarded(
        "b",
        [(device, 0, time_s, 12, [(0, -100, 10)]) for device, time_s in ((1, 4294.9), (2, 4295.1))],
    )
    first, second = cli_rows("replay b --set receiver.preset=sx1301")
    assert (first["start_s"], second["start_s"]) == pytest.approx(
        (4294.9 - 1.646592, 4295.1 - 1.646592), abs=1e-6
    )
    assert first["outcome"] == second["outcome"] == "interference"


def test_what_spreadsheets_do_to_a_table_is_undone_or_refused():
    write(
        "a",
        "time,sensor,fcnt,rssi,snr\n-,-,-,-,-\n46083.25,a,1,-99,5\n46083.5,a,2,-99,5\n46083.75,a,3,-99,#DIV/0!\n",
    )
    with pytest.warns(mcengine.ModelWarning, match="damaged, and left out: 5"):
        result = mcengine.observe("a")
    assert (result.rows()[0]["first_time"], result.rows()[0]["missing"]) == (
        "2026-03-02T06:00:00+00:00",
        0,
    )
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
    assert (
        counts(write_log("a", [named, chirpstack4(1, 2, 9, 7, [(2, -99, 5)])][::order] * 2))[
            "gateways"
        ]
        == 1
    )
