"""An archive from a newer release is named as such, at every door, and is left untouched."""

import json
import shutil
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest

import mcengine
from mcengine import InputError, ModelWarning
from mcengine.results.archive import newer
from mcengine.results.counters import COUNTERS
from support import ROOT, SMALL, SMALL_FLAGS, cli, cli_rows, counters, refusal

NEWER = "99.0.0"
READING_COMMANDS = (
    "show a.h5",
    "show a.h5 --scenario",
    "plot a.h5",
    "report a.h5",
    "compare a.h5 ours.h5",
    "compare ours.h5 a.h5",
)
WRITING_COMMANDS = (
    "merge a.h5 -o out.h5",
    "merge ours.h5 a.h5 -o out.h5",
    "merge a.h5 ours.h5 -o a.h5 --force",
    f"run {SMALL_FLAGS} -o a.h5",
    f"run {SMALL_FLAGS} --set run.seeds=9 -o a.h5",
    f"run {SMALL_FLAGS} -o a.h5 --dry-run",
)
READING_CALLS = (lambda: mcengine.load("a.h5"), lambda: mcengine.compare("ours.h5", "a.h5"))
WRITING_CALLS = (
    lambda: mcengine.merge(["ours.h5", "a.h5"], "out.h5"),
    lambda: mcengine.simulate(SMALL, "a.h5"),
    lambda: mcengine.dry_run(SMALL, "a.h5"),
)


def make_archive(edit, code_version=NEWER):
    """Write ours.h5, and a.h5 as a copy that is edited and signed by another release."""
    mcengine.simulate(SMALL, "ours.h5")
    shutil.copy("ours.h5", "a.h5")
    with h5py.File("a.h5", "r+") as file:
        file.attrs["code_version"] = code_version
        edit(file)


def with_settings(settings):
    def edit(file):
        file["scenario"][0] = json.dumps(json.loads(file["scenario"][0]) | settings)

    return edit


def with_scenario_text(text):
    def edit(file):
        file["scenario"][0] = text

    return edit


def raise_format(file):
    file.attrs["format_version"] = 2


def add_stop_reason(file):
    file["stopped"][0] = 9


def add_outcome(file):
    outcomes = [*file.pop("outcome").asstr()[:], "jammed"]
    file.create_dataset("outcome", data=outcomes, dtype=h5py.string_dtype())


def add_site_column(file):
    (gateways,) = file["sites"].values()
    gateways["tilt_deg"] = [3.0]


def add_counter(file):
    """As a release would do it: the checksum covers the new counter too."""
    file["joins"] = np.full((*file["done"].shape, 6), 7)
    names = [name for name in (*COUNTERS, "joins") if name in file]
    for seed in range(file["done"].shape[1]):
        data = b"".join(file[name][0, seed].tobytes() for name in names)
        file["checksum"][0, seed] = zlib.crc32(data.rstrip(b"\0"))


def visible_files():
    return {path.name: path.read_bytes() for path in Path().glob("[!.]*")}


def refusals(commands, calls):
    """Return the message of each door, after checking that none has written a file."""
    before = visible_files()
    messages = [refusal(line) for line in commands]
    for call in calls:
        with pytest.raises(InputError) as caught:
            call()
        messages.append(str(caught.value))
    assert visible_files() == before
    return messages


def refusals_at_every_door():
    return refusals(READING_COMMANDS + WRITING_COMMANDS, READING_CALLS + WRITING_CALLS)


def assert_asks_for_newer(message, named):
    assert "a.h5 needs a newer mcengine" in message
    assert f"written by mcengine {NEWER}, and this is {mcengine.__version__}" in message
    assert named in message
    assert "damaged" not in message


UNKNOWN_SETTINGS = [
    ({"devices.speed_m_s": 3}, "key devices.speed_m_s"),
    ({"radio.hopping.grid": 3}, "key radio.hopping.grid"),
    ({"satellites.count": 3}, "section [satellites], with the key satellites.count"),
    ({"propagation.fading": "future"}, 'value "future" for the key propagation.fading'),
    ({"radio.channels": 5000}, "value 5000 for the key radio.channels"),
    ({"traffic.classes": [{"share": 1, "colour": 2}]}, "key traffic.classes[1].colour"),
    ({"traffic.classes": [{"name": "a"}]}, "no value for the key traffic.classes[1].share"),
]


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        *((with_settings(settings), named) for settings, named in UNKNOWN_SETTINGS),
        (raise_format, "archive format 2"),
        (add_stop_reason, "value 9 in the dataset stopped"),
        (add_outcome, "axis outcome"),
        (add_site_column, "column tilt_deg in its list of gateways"),
    ],
)
def test_what_only_a_newer_release_knows_is_refused_by_name(edit, named):
    make_archive(edit)
    for message in refusals_at_every_door():
        assert_asks_for_newer(message, named)


@pytest.mark.parametrize("code_version", [mcengine.__version__, "1.0.0", "unknown"])
@pytest.mark.parametrize(("settings", "named"), UNKNOWN_SETTINGS[::2] + UNKNOWN_SETTINGS[3:4])
def test_the_same_scenario_from_no_newer_release_is_damage(settings, named, code_version):
    make_archive(with_settings(settings), code_version)
    for message in refusals_at_every_door():
        assert "a.h5 is truncated or damaged" in message
        assert named in message
        if code_version == mcengine.__version__:  # a checkout keeps the last release's number
            assert "if a later checkout wrote it, it needs a newer mcengine" in message
        else:
            assert "later checkout" not in message
            assert "newer" not in message


@pytest.mark.parametrize("code_version", [mcengine.__version__, NEWER])
@pytest.mark.parametrize("text", ['{"run.seed": ', '"text"', "null"])
def test_a_scenario_that_is_no_table_is_damage_from_any_release(text, code_version):
    make_archive(with_scenario_text(text), code_version)
    assert "a.h5 is truncated or damaged" in refusal("show a.h5")


def test_an_unknown_counter_can_be_read_past_but_not_extended_or_merged():
    make_archive(add_counter)
    for message in refusals(WRITING_COMMANDS, WRITING_CALLS):
        assert_asks_for_newer(message, "counter joins")

    before = Path("a.h5").read_bytes()
    with pytest.warns(ModelWarning, match=f"mcengine {NEWER}.* does not know: joins"):
        assert mcengine.load("a.h5").rows() == mcengine.load("ours.h5").rows()
    for line in READING_COMMANDS:
        stderr = cli(line).stderr
        assert "does not know: joins" in stderr
        assert "are damaged" not in stderr
    assert Path("a.h5").read_bytes() == before


def test_force_replaces_an_archive_from_a_newer_release():
    make_archive(with_settings({"devices.speed_m_s": 3}))
    assert cli_rows(f"run {SMALL_FLAGS} -o a.h5 --force") == cli_rows("show ours.h5")


@pytest.mark.parametrize("sample", ["open_loop", "class_a"])
def test_an_archive_from_a_newer_release_that_holds_nothing_new_opens_and_merges(sample):
    shutil.copyfile(ROOT / f"tests/data/{sample}.h5", "ours.h5")
    shutil.copyfile("ours.h5", "a.h5")
    with h5py.File("a.h5", "r+") as file:
        file.attrs["code_version"] = NEWER
    mcengine.merge(["a.h5", "ours.h5"], "out.h5")
    assert counters("a.h5") == counters("out.h5") == counters("ours.h5")


def test_versions_are_compared_by_their_numbers(monkeypatch):
    monkeypatch.setattr(newer, "__version__", "2.9.1")
    for version in ("2.9.2", "2.10.0", "2.10rc1", "10"):
        assert newer.is_newer(version), version
    for version in ("2.9.1", "2.9.1+local", "2.9", "1.20.0", "None"):
        assert not newer.is_newer(version), version


def test_a_later_checkout_with_our_version_is_named_as_a_possible_cause():
    make_archive(with_settings({"devices.future": 1}), code_version=mcengine.__version__)
    assert "needs a newer mcengine" in refusal("show a.h5")


def test_an_archive_that_lacks_the_listening_time_takes_it_from_the_scenario():
    """Release 1.1 did not store the key where feedback was asked for but came to no device."""
    scenario = SMALL | {"devices.count": 100, "traffic.confirmed": 0.004, "energy.rx_time_s": 5}
    mcengine.simulate(scenario, "a.h5")
    with h5py.File("a.h5", "r+") as file:
        stored = json.loads(file["scenario"][0])
        del stored["energy.rx_time_s"]
        file["scenario"][0] = json.dumps(stored)
    longer = scenario | {"run.seeds": 6}
    assert mcengine.simulate(longer, "a.h5").rows() == mcengine.simulate(longer).rows()
