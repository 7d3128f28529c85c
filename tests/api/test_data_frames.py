"""Data frames in place of files, and results as data frames, NetCDF and HTML."""

import sys

import numpy as np
import pandas as pd
import pytest
import xarray

import mcengine
from support import SMALL, mixed_town


def test_data_frames_do_as_their_files():
    town = mixed_town() | SMALL
    expected = mcengine.simulate(town).rows("gateway")
    devices = pd.read_csv("devices.csv", index_col="id")
    town["devices"]["file"] = devices
    town["gateways"]["file"] = pd.read_csv("gateways.csv").convert_dtypes()
    town["propagation"]["links_file"] = pd.read_csv("links.csv")
    scenario = mcengine.Scenario(town)
    devices["x_m"] = 0  # the scenario has its own copy
    assert mcengine.simulate(scenario.replace({"run.seed": 0}), "a.h5").rows("gateway") == expected
    assert mcengine.simulate(mcengine.load("a.h5").scenario).rows("gateway") == expected


def test_data_frames_can_be_swept_and_their_faults_name_the_row():
    masts = pd.DataFrame({"x_m": [0.0, 500, 900], "y_m": 0})
    result = mcengine.simulate(SMALL | {"sweep": {"gateways.file": [masts, masts[:1]]}})
    assert [row["gateways"] for row in result.rows()] == [3, 1]
    with pytest.raises(mcengine.InputError, match="entry 2: x_m is missing"):
        mcengine.Scenario({"gateways.file": masts.replace(500, np.nan)})


def test_frames_may_be_data_frames():
    frames = pd.DataFrame(
        {
            "start_s": [0, 0.01],
            "sf": 7,
            "channel": 0,
            "payload_bytes": 9,
            "rx_power_dbm": [-100, -80],
        }
    )
    outcomes = [row["outcome"] for row in mcengine.replay(frames).rows()]
    assert outcomes == [row["outcome"] for row in mcengine.replay(frames.to_dict("records")).rows()]
    assert outcomes[0] != "delivered"
    assert outcomes[1] == "delivered"


def test_logs_may_be_data_frames():
    x_m = np.geomspace(100, 3000, 99)
    log = pd.DataFrame(
        {
            "x_m": x_m,
            "y_m": 0,
            "sf": 12,
            "snr": 10,
            "rssi": -30 - 30 * np.log10(x_m) + np.resize([1, -1], 99),
        }
    )
    assert mcengine.observe(log).rows()[0]["messages"] == 99
    gateway = pd.DataFrame({"x_m": [0], "y_m": [0]})
    mcengine.calibrate(log, "a.toml", scenario={"gateways.file": gateway})
    fitted = mcengine.Scenario.from_file("a.toml")
    assert fitted["propagation.exponent"] == pytest.approx(3, abs=0.02)


def test_a_result_becomes_a_data_frame_a_netcdf_file_and_a_notebooks_table(monkeypatch):
    result = mcengine.simulate(
        SMALL
        | {
            "gateways.sites": [{"id": "<b>", "x_m": 0, "y_m": 0}],
            "sweep": {"receiver.paths": [8, "unlimited"]},
        }
    )
    frame = result.to_pandas("sf")
    rows = result.rows("sf")
    assert frame["fsp"].tolist() == [row["fsp"] for row in rows]
    assert frame["ack_share"].dtype == float
    result.to_netcdf("a.nc", "sf")
    with xarray.open_dataset("a.nc") as data:
        assert data.fsp.sel({"receiver.paths": "unlimited", "sf": 12}).item() == rows[-1]["fsp"]
    with pytest.raises(mcengine.InputError, match="exists"):
        result.to_netcdf("a.nc")
    assert f"<td>{result.rows()[0]['fsp']:.4f}±" in result._repr_html_()
    assert "&lt;b&gt;" in mcengine.simulate(SMALL | {"cases": {"<b>": {}}})._repr_html_()
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"\.\[pandas\]"):
        result.to_pandas()
