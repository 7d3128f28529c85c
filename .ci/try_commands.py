"""Run each command of an installed mcengine once, on small inputs.

    ENVIRONMENT/bin/python .ci/try_commands.py [STEP...]

.ci/run uses it on the lowest versions of our dependencies. It needs the extras, and no test tools.
It works in a temporary folder, and stops at the first step that fails.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import xarray
from distributed import LocalCluster

import mcengine

EXAMPLES = Path(__file__).absolute().parent.parent / "runs"
SMALL = "--set run.frames=3000 --set run.seeds=4"
SWEEP = f"{SMALL} --sweep devices.count=500,2000 --sweep receiver.paths=2,8"

# Name, longitude, latitude, height and antenna gain.
MASTS = [("mill", 8.5, 47.4, 45, 6), ("silo", 8.52, 47.4, 35, 3)]
PLACEMARK = """<Placemark>
  <name>{0}</name>
  <ExtendedData>
    <Data name="height_m"><value>{3}</value></Data>
    <Data name="antenna_gain_dbi"><value>{4}</value></Data>
  </ExtendedData>
  <Point><coordinates>{1},{2}</coordinates></Point>
</Placemark>"""
KML = '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>'


def command(line):
    """Run a command in a process of its own, as a user does, and return what it prints."""
    print("mcengine", line, flush=True)
    arguments = [sys.executable, "-m", "mcengine", *shlex.split(line)]
    finished = subprocess.run(arguments, capture_output=True, text=True, timeout=600, check=False)
    if finished.returncode != 0:
        raise SystemExit(f"It ended with status {finished.returncode}:\n{finished.stderr}")
    return finished.stdout


def rows(line):
    found = json.loads(command(f"{line} --format json"))
    assert found, "It gave no rows."
    return found


def archives():
    command("init mine.toml")
    command(f"run mine.toml {SWEEP} --shard 1/2 -o part1.h5")
    command(f"run mine.toml {SWEEP} --shard 2/2 -o part2.h5")
    command("merge part1.h5 part2.h5 -o cell.h5")
    assert [row["sent"] for row in rows("show cell.h5")] == [12_000] * 4
    rows("compare cell.h5 --a receiver.paths=2 --b receiver.paths=8")
    command("plot cell.h5")
    assert Path("cell.png").stat().st_size > 0
    command("report cell.h5")
    assert Path("cell.html").stat().st_size > 0


def feedback():
    (row,) = rows(f"run {SMALL} --set devices.count=200 --set traffic.confirmed=0.5")
    assert 0 < row["ack_share"] <= 1


def traces():
    for name in ("frames.csv", "frames.h5"):
        frames = rows(f"trace {SMALL} -o {name} --plot {name}.png")
        assert Path(f"{name}.png").stat().st_size > 0
        replayed = rows(f"replay {name}")
        inside = slice(200, -200)  # frames outside the trace bear on its ends
        assert [row["outcome"] for row in replayed[inside]] == [
            row["outcome"] for row in frames[inside]
        ]
    result = mcengine.trace({"run.frames": 1000, "traffic.confirmed": 0.1}, "ack.h5", by="gateway")
    assert len(result.to_pandas()) == result.to_xarray().sizes["row"] == 1000


def planning():
    rows("analyze --by sf")
    (row,) = rows(f"capacity --fsp 0.7 {SMALL}")
    assert row["devices"] > 0
    rows(f"optimize {SMALL}")
    chosen = rows("siting meters.toml --gateways 3 --set run.seeds=2 --set run.duration_s=1e5")
    assert len(chosen) == 3


def logs():
    rows("observe monday.ndjson.gz --by link")
    command("calibrate monday.ndjson.gz --check tuesday.ndjson.gz -o links.toml")
    assert Path("links-links.csv").exists()
    rows("replay monday.ndjson.gz")


def short_log():
    """A log with only the gateways' times goes through a median filter that is longer than it."""
    for length in (1, 2, 3):
        events = [
            {
                "devEUI": "0000000000000001",
                "fCnt": counter,
                "txInfo": {"frequency": 868_100_000, "dr": 5},
                "rxInfo": [
                    {
                        "gatewayID": "0000000000000002",
                        "rssi": -90,
                        "loRaSNR": 7,
                        "time": f"2026-01-01T00:0{counter}:00Z",
                    }
                ],
            }
            for counter in range(length)
        ]
        Path("short.ndjson").write_text("\n".join(map(json.dumps, events)))
        (row,) = rows("observe short.ndjson")
        assert row["messages"] == length


def survey():
    """It has ten frames from each of 100 places, so that the fading is fitted too."""
    random = np.random.default_rng(0)
    distance_m = np.repeat(random.uniform(200, 3000, 100), 10)
    shadowing_db = np.repeat(random.normal(0, 5, 100), 10)
    fading_db = random.normal(0, 3, 1000)
    rssi_dbm = -110 - 35 * np.log10(distance_m / 1000) + shadowing_db + fading_db
    rssi_dbm[rssi_dbm < -137] = np.nan
    table = pandas.DataFrame({"distance_m": distance_m, "sf": 12, "rssi": rssi_dbm})
    table.to_csv("survey.csv", index=False)

    command("calibrate survey.csv -o survey.toml")
    fitted = mcengine.Scenario.from_file("survey.toml")
    assert 3 < fitted["propagation.exponent"] < 4
    assert 2.5 < fitted["propagation.fading_db"] < 3.5


def site_lists():
    """Siting lists the heights and gains that it has read."""
    placemarks = "".join(PLACEMARK.format(*mast) for mast in MASTS)
    Path("sites.kml").write_text(KML.format(placemarks))
    columns = ["gateway_id", "longitude", "latitude", "height_m", "antenna_gain_dbi"]
    workbook = openpyxl.Workbook()
    for line in (columns, *MASTS):
        workbook.active.append(line)
    workbook.save("sites.xlsx")

    flags = f"{SMALL} --set devices.count=50 --set propagation.model=hata-urban"
    for name in ("sites.kml", "sites.xlsx"):
        chosen = rows(f"siting --gateways 2 {flags} --set gateways.file={name}")
        assert [tuple(row[column] for column in columns) for row in chosen] == MASTS


def data_frames():
    print("pandas and xarray", flush=True)
    masts = pandas.DataFrame({"id": ["west", "east"], "x_m": [-400, 400], "y_m": 0})
    sweep = {"devices.count": [100, 200]}
    result = mcengine.simulate({"gateways.file": masts, "run.frames": 1000, "sweep": sweep})
    assert result.to_pandas("gateway")["gateway"].tolist() == ["west", "east"] * 2
    result.to_netcdf("cell.nc", by="sf")
    with xarray.open_dataset("cell.nc") as dataset:
        assert dataset["fsp"].shape == result.to_xarray("sf")["fsp"].shape == (2, 6)


def dask():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as cluster:
        on_dask = rows(f"run {SMALL} --scheduler {cluster.scheduler_address} -o dask.h5")
    assert on_dask == rows(f"run {SMALL} -o local.h5")


STEPS = {
    step.__name__: step
    for step in (
        archives,
        feedback,
        traces,
        planning,
        logs,
        short_log,
        survey,
        site_lists,
        data_frames,
        dask,
    )
}


def main(*names):
    warnings.simplefilter("ignore", mcengine.ModelWarning)
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(EXAMPLES, scratch, dirs_exist_ok=True)
        os.chdir(scratch)
        for name in names or STEPS:
            STEPS[name]()


if __name__ == "__main__":
    main(*sys.argv[1:])
