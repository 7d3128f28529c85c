"""A network with known losses is counted right in every layout, or a warning names the doubt."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import mcengine
from log_layouts import LAYOUTS
from made_up_logs import chirpstack4, forwarder, write_log
from support import write

INTERVAL_S = 600
BOTH_FIGURES = re.compile(r"So [\d,]+ of [\d,]+ .* arrived; .*, [\d,]+ of [\d,]+ .*--column")


def observed(logs, **options):
    """Return the row of `observe`, and the text of its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        (row,) = mcengine.observe(logs, **options).rows()
    return row, " ".join(str(warning.message) for warning in caught)


def network(random, has_rejoins):
    """Return the uplinks of three devices in the order of time, and the true counts."""
    uplinks = []
    truth = {"messages": 0, "sent": 0, "receptions": 0, "devices": 3}
    for device in (1, 2, 3):
        time_s = random.uniform(0, INTERVAL_S)
        first = int(random.choice([0, 40, 3000, 65_520]))
        if has_rejoins:
            first = min(first, 3000)  # From the top of 16 bits, a reset cannot be told from a wrap.
        chance = random.uniform(0.5, 0.95)
        for _ in range(random.integers(2, 4) if has_rejoins else 1):
            heard_counters = []
            for counter in range(first, first + random.integers(25, 50)):
                time_s += INTERVAL_S
                heard = [
                    (gateway, -100 - gateway, 0) for gateway in (1, 2) if random.random() < chance
                ]
                if heard:
                    uplinks.append((device, counter % 2**16, round(time_s), 7, heard))
                    heard_counters.append(counter)
                    truth["receptions"] += len(heard)
            truth["messages"] += len(heard_counters)
            truth["sent"] += heard_counters[-1] - heard_counters[0] + 1
            first = 0
    return sorted(uplinks, key=lambda uplink: uplink[2]), truth


def later(uplink, seconds):
    device, counter, time_s, sf, heard = uplink
    return device, counter, time_s + seconds, sf, heard


# Each fault takes the uplinks, and returns those of each file.


def no_fault(random, uplinks):
    return [uplinks]


def clock_errors(random, uplinks):
    errors_s = random.choice([0, 1800, -7200, -1e9], len(uplinks), p=[0.88, 0.05, 0.05, 0.02])
    return [list(map(later, uplinks, errors_s))]


def late_copies(random, uplinks):
    copies = [later(each, random.uniform(5, 2000)) for each in uplinks if random.random() < 0.04]
    return [sorted(uplinks + copies, key=lambda uplink: uplink[2])]


def reversed_order(random, uplinks):
    return [uplinks[::-1]]


def shuffled(random, uplinks):
    return [[uplinks[index] for index in random.permutation(len(uplinks))]]


def overlapping_files(random, uplinks):
    third = len(uplinks) // 3
    return [uplinks[2 * third :], uplinks[: third + 9], uplinks[third : 2 * third][::-1]]


def a_file_and_a_clock_for_each_gateway(random, uplinks):
    files = {1: [], 2: []}
    for device, counter, time_s, sf, heard in uplinks:
        for reception in heard:
            gateway = reception[0]
            files[gateway].append((device, counter, time_s + 3600 * gateway, sf, [reception]))
    return list(files.values())


def reversed_with_clock_errors_and_late_copies(random, uplinks):
    for fault in (late_copies, clock_errors, reversed_order):
        (uplinks,) = fault(random, uplinks)
    return [uplinks]


PLAIN = [no_fault, reversed_order, shuffled]
FAULTS = [
    *PLAIN,
    clock_errors,
    late_copies,
    overlapping_files,
    a_file_and_a_clock_for_each_gateway,
    reversed_with_clock_errors_and_late_copies,
]


def trial(seed, layout, fault):
    """Return the counts of one made-up log, the true ones, and the warnings."""
    random = np.random.default_rng(seed)
    uplinks, truth = network(random, has_rejoins=seed % 2)
    files = fault(random, uplinks)
    paths = [write(f"part{index}", LAYOUTS[layout](part)) for index, part in enumerate(files)]
    row, warned = observed(paths)
    return {name: row[name] for name in truth}, truth, warned


@pytest.mark.parametrize("fault", FAULTS)
def test_counts_are_right_or_a_warning_names_the_doubt(fault):
    right_count = 0
    for seed, layout in enumerate([*LAYOUTS, *LAYOUTS]):
        counts, truth, warned = trial(seed, layout, fault)
        right_count += counts == truth
        if fault in PLAIN:
            assert warned == "", layout
        if not BOTH_FIGURES.search(warned):
            # A guess that moves the delivery by no more than a point needs no warning.
            delivery = truth["messages"] / truth["sent"]
            assert counts["messages"] / counts["sent"] == pytest.approx(delivery, abs=0.01), layout
    assert right_count >= len(LAYOUTS)  # A warning on every log would be no reader.


def write_counters(name, counters):
    return write(
        name, "dev_eui,fcnt,rssi,snr\n" + "".join(f"a,{each},-99,5\n" for each in counters)
    )


@pytest.mark.parametrize(
    ("counters", "expected"),
    [
        ([200, 201, 203, 204, 202, 205], (6, 6, 0)),
        ([200, 201, 202, 203, 201, 204], (5, 5, 0)),
        ([65534, 0, 1, 65535, 2], (5, 5, 0)),
        ([*range(8), *range(12)], (20, 20, 1)),
        ([*range(100, 140), *range(120, 160)], (60, 60, 0)),
        ([19, 15, 14, 10], (4, 10, 0)),
        ([19, 3], (2, 2, 1)),
    ],
)
def test_a_fall_is_a_late_copy_only_if_the_run_goes_on(counters, expected):
    row, _ = observed(write_counters("a", counters))
    assert (row["messages"], row["sent"], row["resets"]) == expected


def test_a_doubtful_fall_gives_both_figures_and_a_named_session_settles_it():
    write(
        "a", "dev_eui,boot,fcnt,rssi,snr\n" + "".join(f"a,1,{n},-99,5\n" for n in (0, 1, 4, 4, 1))
    )
    _, warned = observed("a")
    assert "So 4 of 6 (66.7%) arrived; as a late copy, 3 of 5 (60.0%)" in warned
    row, warned = observed("a", columns={"session": "boot"})
    assert (row["messages"], row["sent"]) == (3, 5)
    assert "late copy" not in warned


def test_the_clock_tells_a_reset_before_an_outage_from_late_copies():
    counters = [*range(50), 0, 1, *range(50, 100)]

    def log_at(slots):
        uplinks = zip(counters, slots, strict=True)
        events = [chirpstack4(1, n, INTERVAL_S * slot, 7, [(1, -99, 5)]) for n, slot in uplinks]
        return write_log("a", events)

    row, warned = observed(log_at([*range(52), *range(100, 150)]))
    assert (row["messages"], row["sent"], row["resets"]) == (102, 150, 1)
    assert BOTH_FIGURES.search(warned)

    row, warned = observed(log_at([*range(50), 49.1, 49.2, *range(50, 100)]))
    assert (row["messages"], row["sent"], row["resets"], warned) == (100, 100, 0, "")


def test_a_new_address_begins_a_run_even_if_the_counter_rises():
    events = [
        chirpstack4(1, counter, counter, 7, [(1, -99, 5)]) | {"devAddr": address}
        for counter, address in [(0, "01"), (1, "01"), (7, "02"), (8, "02")]
    ]
    row, warned = observed(write_log("a", events))
    assert (row["sent"], row["resets"], warned) == (4, 1, "")


def test_devices_that_share_an_address_are_told_apart():
    counters = [first + step for step in range(12) for first in (3, 700, 5000)]
    events = [forwarder(7, each, index, 7, [(0, -99, 5)]) for index, each in enumerate(counters)]
    row, warned = observed(write_log("a", events))
    assert (row["messages"], row["sent"], row["devices"]) == (36, 36, 3)
    assert BOTH_FIGURES.search(warned)


def test_an_ignored_column_never_merges_devices_unsaid():
    rows = [f"{unit},{counter},-99,5\n" for counter in range(9) for unit in "ab"]
    write("a", "unit,fcnt,rssi,snr\n" + "".join(rows))
    assert "--column device=unit" in observed("a")[1]
    row, warned = observed("a", columns={"device": "unit"})
    assert (row["messages"], row["devices"], warned) == (18, 2, "")


@pytest.mark.parametrize(("field", "count"), [("device", "devices"), ("gateway", "gateways")])
def test_files_may_stand_for_devices_or_gateways(field, count):
    Path("logs").mkdir()
    for name in ("attic", "cellar"):
        write(f"logs/{name}.csv", "time,fcnt,rssi,snr\n0,1,-99,5\n600,2,-99,5\n")
    assert f"--column {field}=@file" in observed("logs")[1]
    row, warned = observed("logs", columns={"device": "", "gateway": ""} | {field: "@file"})
    assert (row[count], warned) == (2, "")


def test_rotated_files_are_read_from_the_oldest():
    Path("logs").mkdir()
    files = {"up.log.2": range(40, 50), "up.log.1": [50, 51, 0, 1], "up.log": range(2, 12)}
    for name, counters in files.items():
        write(
            f"logs/{name}", "device,fcnt,rssi,snr\n" + "".join(f"a,{n},-99,5\n" for n in counters)
        )
    row, _ = observed("logs")
    assert (row["messages"], row["sent"], row["resets"]) == (24, 24, 1)


def test_an_interval_is_the_span_over_the_steps():
    times_s = [hour * 3600 + second for hour in range(3) for second in (0, 5, 10, 15)][:9]
    events = [chirpstack4(1, n, time_s, 7, [(1, -99, 5)]) for n, time_s in enumerate(times_s)]
    assert mcengine.observe(write_log("a", events)).rows("device")[0]["interval_s"] == 900


def test_frames_of_unknown_level_arrive_and_do_not_move_the_fit():
    levels = [[-98, -102, 0][counter % 3] for counter in range(90)]
    events = [chirpstack4(1, n, 600 * n, 7, [(1, rssi, 30)]) for n, rssi in enumerate(levels)]
    (link,) = mcengine.calibrate(write_log("a", events)).rows()
    assert (link["received"], link["sent"]) == (90, 90)
    assert link["loss_db"] == pytest.approx(114, abs=0.05)
