"""Each metric has one record, and what the record says is true of the rows."""

import math

import pytest

import mcengine
from mcengine.results import BREAKDOWN_NAMES
from mcengine.results.metrics import METRICS, metric_named
from support import SMALL

# Two gateways and two classes, so that there is every breakdown.
TOWN = SMALL | {
    "run.per_device": True,
    "devices.count": 40,
    "gateways.sites": [[0, 0], [700, 0]],
    "traffic.classes": [{"share": 0.5}, {"share": 0.5, "payload_bytes": 5}],
}


@pytest.fixture(scope="module")
def result():
    """The first point has no feedback, and the second has."""
    return mcengine.simulate(TOWN | {"sweep": {"traffic.confirmed": [0, 0.5]}})


def estimates(row):
    return {name.removesuffix("_ci") for name in row if name.endswith("_ci")}


@pytest.mark.parametrize("by", [None, *BREAKDOWN_NAMES])
def test_every_estimate_has_a_record_and_a_share_is_between_0_and_1(result, by):
    rows = result.rows(by, target=0.7)
    assert estimates(rows[0])
    for row in rows:
        assert list(row) == list(rows[0])  # with feedback or without
        for name in estimates(row):
            if metric_named(name).is_share and row[name] is not None:
                assert 0 <= row[name] <= 1, name


def test_a_formula_without_a_record_is_an_error(result, monkeypatch):
    monkeypatch.delitem(METRICS, "mean_heard_by")
    with pytest.raises(LookupError, match="mean_heard_by has no record"):
        result.rows()


def test_a_metric_has_a_value_just_where_it_has_what_it_needs(result):
    without_feedback, with_feedback = result.rows(target=0.7)
    without_target = result.rows()[0]
    for metric in map(metric_named, estimates(with_feedback)):
        assert math.isfinite(with_feedback[metric.name])
        assert (metric.name not in without_target) == metric.needs_target
        if not metric.needs_feedback:
            assert math.isfinite(without_feedback[metric.name])
        elif math.isnan(metric.without_feedback):
            assert without_feedback[metric.name] is None
        else:
            assert without_feedback[metric.name] == metric.without_feedback
            assert without_feedback[f"{metric.name}_ci"] == 0


def test_each_metric_of_the_network_is_compared_and_labelled_in_a_dataset_and_a_plot(result):
    (compared,) = mcengine.compare(result).rows(target=0.7)
    dataset = result.to_xarray(target=0.7)
    for metric in map(metric_named, estimates(result.rows(target=0.7)[0])):
        assert f"{metric.name}_diff" in compared
        assert dataset[metric.name].attrs["long_name"] == metric.title
        assert dataset[metric.name].attrs.get("units", "") == metric.unit
        assert result.plot(metric=metric.name, target=0.7).axes[0].get_ylabel() == metric.label
