"""What a key declares is true: it has an effect where it says so, and so has the closed form.

These tests find the keys in the schema, and most need nothing here. A new key needs an entry in
`OTHER_VALUES` if no other value can be guessed, or one in `NETWORKS` if none gives it an effect.
"""

import json

import pytest

import mcengine
from mcengine.scenario.checks.closed_form_scope import key_outside_closed_form
from mcengine.scenario.keys import plain
from mcengine.scenario.schema import DECLARATIONS, FIELDS, READING_NAMES
from mcengine.scenario.schema.section import setting
from support import agrees, point_of, square, write, write_polygons

CELL = {"run.seeds": 2, "run.frames": 3000}
HATA = CELL | {"propagation.model": "hata-urban", "devices.radius_m": 5000}
LISTED = CELL | {"devices.file": "devices.csv"}
FEEDBACK = CELL | {
    "devices.count": 300,
    "traffic.interval_s": 100,
    "traffic.duty_cycle": 0.1,
    "traffic.confirmed": 0.5,
    "downlink.reply_share": 0.2,
}
# Each key is tried in these, in this order, wherever it declares an effect.
NETWORKS = [
    CELL,
    HATA,
    CELL | {"run.precision": 0.001, "run.max_seeds": 3},
    CELL | {"radio.region": "AS923", "traffic.duty_cycle": "none"},
    CELL | {"traffic.duty_cycle": 0.01, "traffic.interval_s": 100},
    CELL | {"propagation.reference_loss_db": 30, "devices.radius_m": 1000},
    CELL | {"propagation.model": "table", "propagation.table": [[10, 70], [1000, 150]]},
    CELL | {"devices.area": "town.geojson"},
    CELL | {"gateways.count": 2, "gateways.spacing_m": 500},
    LISTED,
    LISTED | {"propagation.links_file": "links.csv"},
    FEEDBACK,
    # Downlinks of several gateways meet at a device, which judges them by receiver.sir_matrix.
    FEEDBACK | {"gateways.count": 3, "gateways.spacing_m": 300, "radio.channels": 1},
]
OTHER_VALUES = {
    "radio.region": "US915",
    "radio.coding_rate": "4/8",
    "radio.low_data_rate": True,
    "traffic.duty_cycle": 0.001,
    "traffic.access": "slotted",
    "adr.rule": "mean-snr",
    "traffic.retry_from": "rx2",
    "propagation.model": "oulu",
    "propagation.unlisted_links": "none",
    "receiver.preset": "paper-coverage-lock",
    "receiver.capture": "sinr-frame",
    "receiver.lock": "coverage",
    "receiver.coverage": "sensitivity",
    "receiver.sir_matrix": [[60] * 6] * 6,
    "downlink.answer": "first-frame",
    "downlink.rx2_power_dbm": 0,
    "energy.tx_current_ma": 100,
}
NO_RESULT = {"run.block_frames": "It only divides the work."} | {
    f"{section}.{name}": "It says how to read a file, which tests/readers checks."
    for section in ("devices", "gateways")
    for name in READING_NAMES
}
# These columns repeat the settings, and would change even if the simulation ignored a key.
NOT_MEASURED = ("closed_form_", "radius_m", "placements", "devices")
CHOICE_KEYS = [key for key in FIELDS if DECLARATIONS[key].records]


@pytest.fixture(autouse=True)
def files_of_the_examples(in_an_empty_folder):
    write("devices.csv", "x,y\n100,0\n0,500\n900,0\n")
    write("mine.py", "def allocate(network):\n    return {'sf': 7}\n")
    write("gateways.csv", "x,y\n-300,0\n300,0\n")
    write("links.csv", "device_id,gateway_id,loss_db\n1,1,150\n")
    write_polygons("town.geojson", [[square(0, 0, 300)], [square(600, 0, 300)]], households=[9, 1])


def choosing(choice_key, name):
    """The settings that choose a record, with an example for each key that it lacks."""
    settings = {choice_key: name}
    for key in DECLARATIONS[choice_key].records[name].needed_keys:
        if FIELDS[key].default is None:
            settings[key] = DECLARATIONS[key].example
    return settings


def networks_for(key):
    """Yield the networks in which the key declares an effect."""
    for choice_key in CHOICE_KEYS:
        for name, record in DECLARATIONS[choice_key].records.items():
            if key in record.keys:
                yield CELL | {"devices.count": 300} | choosing(choice_key, name)
    for network in NETWORKS:
        if key not in point_of(network).idle_keys:
            yield network


def other_values(key, value):
    """Guess some values beside this one. Not all need be valid."""
    declaration = DECLARATIONS[key]
    if key in OTHER_VALUES:
        return [OTHER_VALUES[key]]
    if declaration.records:
        return [name for name in declaration.records if name != value]
    if declaration.example not in (None, value):
        return [declaration.example]
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, list):
        return [[entry + 3 for entry in value]]
    if isinstance(value, int | float):
        return [other for other in (value * 2, value + 0.5, value + 1, value - 1) if other != value]
    return []


def changes_of(key):
    """Yield pairs of scenarios that differ in this key alone, and in which it is in effect."""
    for network in networks_for(key):
        scenario = mcengine.Scenario(network)
        for value in other_values(key, plain(scenario[key])):
            try:
                yield scenario, scenario.replace({key: value})
            except mcengine.InputError:
                continue


def measured(scenario):
    """All that a simulation finds, as text."""
    result = mcengine.simulate(scenario, jobs=1, progress=False)
    (row,) = result.rows()
    figures = {name: value for name, value in row.items() if not name.startswith(NOT_MEASURED)}
    figures["by distance"] = [band["sent"] for band in result.rows("distance")]
    if scenario["run.per_device"]:
        figures["by device"] = [device["sent"] for device in result.rows("device")]
    return json.dumps(figures)


@pytest.mark.parametrize("key", [key for key in FIELDS if key not in NO_RESULT])
def test_a_key_in_effect_changes_some_result(key):
    assert any(measured(before) != measured(after) for before, after in changes_of(key))


def test_the_same_scenario_measures_the_same_so_that_the_test_above_can_fail():
    scenario = mcengine.Scenario(CELL)
    assert measured(scenario) == measured(scenario.replace({"run.block_frames": 100}))


@pytest.mark.parametrize("choice_key", CHOICE_KEYS)
def test_no_two_records_run_alike(choice_key):
    names = DECLARATIONS[choice_key].records
    network = CELL | {"devices.count": 300}
    results = {measured(mcengine.Scenario(network | choosing(choice_key, name))) for name in names}
    assert len(results) == len(names)


@pytest.mark.parametrize("choice_key", CHOICE_KEYS)
def test_a_key_that_a_record_lists_is_idle_under_all_other_records(choice_key):
    records = DECLARATIONS[choice_key].records
    listed = {key for record in records.values() for key in record.keys}
    assert listed
    for name, record in records.items():
        idle = point_of(choosing(choice_key, name)).idle_keys
        reasons = {key: idle[key].reason for key in listed if key in idle}
        assert reasons == dict.fromkeys(listed - set(record.keys), f"{choice_key} is {name}")


def is_analysed(scenario):
    try:
        mcengine.analyze(scenario)
    except mcengine.InputError:
        return False
    return True


def analysed_changes_of(key):
    """Yield those changes of the key before and after which the closed form answers."""
    for before, after in changes_of(key):
        if is_analysed(before) and is_analysed(after):
            yield before, after


# The closed form gives no energy, and has no seeds.
FOLLOWED = [
    key
    for key, declaration in DECLARATIONS.items()
    if declaration.closed_form is True
    and key not in NO_RESULT
    and not key.startswith(("run.", "energy."))
]


@pytest.mark.parametrize("key", FOLLOWED)
def test_the_closed_form_follows_a_key_that_it_covers(key):
    before, after = next(analysed_changes_of(key))
    assert mcengine.analyze(before).rows() != mcengine.analyze(after).rows()
    # Its coverage is exact, so a simulation must agree with that.
    (row,) = mcengine.simulate(after.replace(run={"seeds": 12}), jobs=1).rows()
    assert agrees(row, "cp", row["closed_form_cp"])


@pytest.mark.parametrize(
    "key",
    [
        key
        for key, declaration in DECLARATIONS.items()
        if declaration.closed_form is False and not declaration.records and key not in NO_RESULT
    ],
)
def test_a_key_that_says_nothing_of_the_closed_form_is_outside_it(key):
    changed = [after for _, after in changes_of(key) if after[key] != plain(FIELDS[key].default)]
    assert changed
    assert not any(map(is_analysed, changed))


def test_a_key_outside_the_closed_form_is_no_obstacle_at_its_default_or_while_idle():
    assert key_outside_closed_form(point_of({"propagation.shadowing_db": 0})) is None
    assert key_outside_closed_form(point_of({"downlink.rx2_sf": 9})) is None


def test_a_key_without_a_default_must_give_init_an_example():
    with pytest.raises(TypeError, match="needs an example"):
        setting(None, "A key.")
