"""The Python interface, used and misused."""

import pickle

import numpy as np
import pytest

import mcengine
from mcengine import InputError, ModelWarning, Scenario
from support import SMALL, counters

FRAME = {"start_s": 0, "sf": 7, "channel": 0, "payload_bytes": 9, "rx_power_dbm": -99}


@pytest.mark.parametrize(
    "options",
    [
        {"executor": "tcp://127.0.0.1:1"},
        {"jobs": 1.5},
        {"shard": "1/2"},
        {"scenario": {"devices.count": 10**7, "radio.channels": 1}},
    ],
)
def test_bad_arguments_leave_the_archive_alone_even_with_force(options):
    mcengine.simulate(SMALL, "a.h5", jobs=np.int64(2))
    before = counters("a.h5")
    with pytest.raises(InputError):
        mcengine.simulate(archive="a.h5", force=True, **options)
    assert counters("a.h5") == before


def test_wrong_kinds_of_argument_are_named():
    result = mcengine.simulate(SMALL, "a.h5")
    for call, named in (
        (lambda: mcengine.merge([result], "b.h5"), "not a Simulation"),
        (lambda: result.plot(where="devices.count=1"), "must be a dictionary"),
        (lambda: result.rows("fs"), "takes sf, distance"),
        (lambda: mcengine.simulate("a.h5"), "is an archive"),
        (lambda: mcengine.simulate(SMALL, "results.csv"), "end it in .h5"),
        (lambda: Scenario()[0], "Unknown key 0"),
    ):
        with pytest.raises(InputError, match=named):
            call()


def test_results_can_pass_between_processes():
    results = (
        mcengine.simulate(SMALL),
        mcengine.simulate(SMALL, "a.h5"),
        mcengine.analyze(),
        mcengine.replay([FRAME]),
    )
    for result in results:
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_xarray_axes_are_sorted_and_keep_their_types():
    sweep = {"devices.count": [80, 40, 160], "receiver.paths": [8, "unlimited"]}
    result = mcengine.analyze({"sweep": sweep})
    fsp = result.to_xarray().fsp.sel({"devices.count": slice(50, 200), "receiver.paths": 8})
    by_count = {
        row["devices.count"]: row["fsp"] for row in result.rows(where={"receiver.paths": 8})
    }
    assert fsp.values.tolist() == [by_count[80], by_count[160]]


@pytest.mark.parametrize("by", [None, "sf", "distance", "gateway", "heard", "seed", "device"])
def test_every_breakdown_says_whether_it_is_finished(by):
    result = mcengine.simulate(SMALL | {"run.per_device": True, "devices.count": 9}, shard=(1, 2))
    assert {row["stopped"] for row in result.rows(by)} == {"unfinished"}


def test_keys_that_are_set_aside_are_warned_of():
    with pytest.warns(ModelWarning, match="single value 77 is not used"):
        Scenario(devices={"count": 77}, sweep={"devices.count": [1, 2]})
    with pytest.warns(ModelWarning, match=r"play no part: propagation.shadowing_db"):
        mcengine.replay([FRAME], {"propagation.shadowing_db": 8, "receiver.paths": 1})


def test_a_sweep_over_tables_goes_to_xarray():
    result = mcengine.simulate(SMALL | {"sweep": {"devices.centre": [[0, 0], [300, 0]]}})
    fsp = result.to_xarray().fsp
    assert fsp.sel({"devices.centre": '{"x_m": 300.0, "y_m": 0.0}'}) == result.rows()[1]["fsp"]
