"""Messages that the duty cycle discards count against delivery, in every breakdown and answer."""

import shutil
import zlib
from pathlib import Path

import h5py
import pytest

import mcengine
from mcengine.results.counters import COUNTERS
from support import SMALL, cli, cli_rows, counters

BUSY = SMALL | {
    "devices.count": 40,
    "traffic": {"interval_s": 60, "duty_cycle": 0.01},
    "run.per_device": True,
    "traffic.classes": [{"share": 0.5}, {"share": 0.5, "payload_bytes": 5}],
}
BREAKDOWNS = ("sf", "class", "device", "seed")


def test_every_breakdown_has_its_own_discards():
    result = mcengine.simulate(BUSY)
    (network,) = result.rows()
    assert network["message_delivery"] < network["fsp"] - 0.1
    for by in (None, *BREAKDOWNS):
        rows = result.rows(by)
        assert sum(row["discarded"] for row in rows) == network["discarded"]
        for row in rows:
            assert row["message_delivery"] == row["delivered"] / (row["sent"] + row["discarded"])
    devices = result.rows("device")
    for row in result.rows("sf"):
        of_this_sf = [device for device in devices if device["sf"] == row["sf"]]
        assert row["discarded"] == sum(device["discarded"] for device in of_this_sf)


def test_it_is_fsp_without_a_duty_cycle():
    result = mcengine.simulate(BUSY | {"traffic": {}})
    for by in (None, *BREAKDOWNS):
        rows = result.rows(by)
        assert any(row["fsp"] for row in rows)
        for row in rows:
            assert row["message_delivery"] == row["fsp"]
            assert row["message_delivery_ci"] == row["fsp_ci"]


def test_what_an_archive_did_not_keep_is_missing_also_once_it_is_extended_or_merged():
    whole = mcengine.simulate(BUSY, "new.h5")
    shutil.copy("new.h5", "old.h5")
    with h5py.File("old.h5", "r+") as file:
        for name in ("sf_discarded", "class_discarded", "device_discarded"):
            del file[name]
        for seed in range(4):
            kept = b"".join(file[name][0, seed].tobytes() for name in COUNTERS if name in file)
            file["checksum"][0, seed] = zlib.crc32(kept)
    by_seed = [row["message_delivery"] for row in whole.rows("seed")]
    for result in (mcengine.load("old.h5"), mcengine.simulate(BUSY | {"run.seeds": 5}, "old.h5")):
        assert [row["message_delivery"] for row in result.rows("seed")[:4]] == by_seed
        assert result.rows()[0]["message_delivery"] > 0
        for by in ("sf", "class", "device"):
            rows = result.rows(by)[:6]
            assert {row["discarded"] for row in rows} == {None}
            assert {row["message_delivery"] for row in rows} == {None}
    mcengine.simulate(BUSY | {"run.seeds": 5}, "five.h5")
    mcengine.merge(["old.h5", "new.h5"], "merged.h5")
    assert counters("merged.h5") == counters("five.h5")


def test_the_report_ranks_points_by_messages():
    result = mcengine.simulate(SMALL | {"sweep": {"traffic.duty_cycle": [0.0001, 0.1]}})
    strict, loose = result.rows()
    assert strict["fsp"] > loose["fsp"]
    result.report("a.html")
    page = Path("a.html").read_text("utf-8")
    assert "the best has traffic.duty_cycle = 0.1." in page
    assert f"to {loose['message_delivery']:.2%} of messages" in page


def test_capacity_and_optimize_can_aim_at_messages():
    flags = "--set run.frames=20000 --set traffic.duty_cycle=0.01 --set traffic.interval_s=200"
    (frames,) = cli_rows(f"capacity --fsp 0.6 {flags}")
    (messages,) = cli_rows(f"capacity --message-delivery 0.6 {flags}")
    assert frames["message_delivery"] < 0.6
    assert 0.6 <= messages["message_delivery"] < 0.61
    assert messages["devices_high"] < frames["devices_low"]
    assert (messages["target_fsp"], messages["target_message_delivery"]) == (None, 0.6)
    unreachable = cli(f"capacity --message-delivery 0.8 {flags}").stdout
    assert "the duty cycle alone stop at 0.7" in " ".join(unreachable.split())
    assert "Give one target" in cli(f"capacity --fsp 0.6 --message-delivery 0.6 {flags}", 2).stderr
    with pytest.raises(mcengine.InputError, match="takes one target"):
        mcengine.capacity(fsp=0.7, message_delivery=0.7)
    flags += " --set devices.count=20 --set traffic.interval_s=20"
    (frames,) = cli_rows(f"optimize --metric fsp {flags}")
    (messages,) = cli_rows(f"optimize --metric message-delivery {flags}")
    assert messages["message_delivery"] > frames["message_delivery"] + 0.05
    assert messages["fsp"] < frames["fsp"]
