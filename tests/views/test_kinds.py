"""A result is shown as its own kind, whatever its columns are called."""

import logging

import pytest

import mcengine
from mcengine.results.metrics import METRICS
from support import SMALL

FRAME = {"sf": 7, "channel": 0, "payload_bytes": 9, "rx_power_dbm": -99}
PATHS = {"sweep": {"receiver.paths": [1, 8]}}
# Columns of the other kinds of result.
OUR_NAMES = [
    *METRICS,
    *"paired row cpu_s gateway_id candidates ring_edges_m target_fsp target from_m".split(),
    *"seed device radius_m stopped fsp_ci parameter data".split(),
]


def replayed(own_columns, scenario=None):
    frames = [FRAME | {"start_s": start_s} | own_columns for start_s in (0, 1)]
    return mcengine.replay(frames, scenario)


def test_a_replayed_column_named_paired_makes_no_comparison():
    dataset = replayed({"paired": "yes"}, PATHS).to_xarray()
    assert dict(dataset.sizes) == {"receiver.paths": 2, "frame": 2}
    assert dataset["paired"].values.tolist() == [["yes", "yes"], ["yes", "yes"]]


@pytest.mark.parametrize("scenario", [None, PATHS], ids=["single", "sweep"])
@pytest.mark.parametrize("value", [99, "text"])
def test_no_name_of_a_users_column_changes_how_a_replay_is_shown(scenario, value, caplog):
    strange_names = [name.upper() for name in OUR_NAMES]
    strange = replayed(dict.fromkeys(strange_names, value), scenario)
    familiar = replayed(dict.fromkeys(OUR_NAMES, value), scenario)

    assert familiar.table().lower() == strange.table().lower()
    renamed = strange.to_xarray().rename(dict(zip(strange_names, OUR_NAMES, strict=True)))
    assert familiar.to_xarray().identical(renamed)
    with caplog.at_level(logging.INFO, "mcengine"):
        assert familiar.rows()[0]["battery_life_years"] == value
    assert caplog.messages == []
    for metric in (None, "fsp"):
        with pytest.raises(mcengine.InputError, match="has no plot"):
            familiar.plot(metric=metric)


def test_a_users_column_does_not_take_the_place_of_a_dimension():
    own_columns = {"case": "mine", "receiver.paths": 3, "frame": 7, "input_frame": 8}
    result = replayed(own_columns, PATHS | {"cases": {"a": {}}})
    assert "case = a, receiver.paths = 8" in result.table()
    dataset = result.to_xarray()
    assert {name: labels.values.tolist() for name, labels in dataset.coords.items()} == {
        "case": ["a"],
        "receiver.paths": [1, 8],
        "frame": [0, 1],
    }
    names = ("input_case", "input_receiver.paths", "input_input_frame", "input_frame")
    assert [dataset[name].values.flat[0] for name in names] == list(own_columns.values())


def test_comparisons_and_dry_runs_have_a_dataset_but_no_plot():
    comparison = mcengine.compare(mcengine.simulate(SMALL | PATHS))
    assert dict(comparison.to_xarray("sf").sizes) == {"row": 6}
    assert dict(mcengine.dry_run(PATHS).to_xarray().sizes) == {"receiver.paths": 2}
    for result in (comparison, mcengine.dry_run(), mcengine.dry_run(PATHS)):
        with pytest.raises(mcengine.InputError, match="has no plot"):
            result.plot()


def test_a_breakdown_without_rows_is_an_empty_dataset():
    town = {"gateways.sites": [[0, 0], [300, 0]], "devices.count": 9, "run.seeds": 2}
    result = mcengine.siting(town, gateways=1)
    assert result.rows("uncovered") == []
    assert dict(result.to_xarray("uncovered").sizes) == {"device": 0}
