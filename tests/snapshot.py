"""Write down what an installed mcengine answers, so that two releases can be held side by side.

    OLD/bin/python tests/snapshot.py old [PART...]
    NEW/bin/python tests/snapshot.py new [PART...]
    diff -r old new

It uses public names only, so it runs on any release from 1.1 on.
"""

import contextlib
import hashlib
import json
import os
import random
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import h5py
import numpy as np
from click.testing import CliRunner

import mcengine
from mcengine.cli import commands

ROOT = Path(__file__).absolute().parent.parent
BREAKDOWNS = (None, "sf", "distance", "gateway", "class", "device", "seed", "time")
SMALL = {"run.frames": 6000, "run.seeds": 3, "devices.count": 1500}
GRID = {"gateways.count": 3, "gateways.spacing_m": 900}
CLASSES = [{"share": 0.7}, {"share": 0.3, "interval_s": 200, "payload_bytes": 20}]
LISTED = {"devices.file": "meters.csv", "gateways.file": "masts.csv", "devices.count": None}
LISTED |= {"propagation.model": "hata-urban", "run.per_device": True}
PERIODIC = {"traffic.arrivals": "periodic", "traffic.jitter_s": 20}
BUSY = {"radio.region": "EU868", "traffic.interval_s": 120, "devices.count": 400}
CONFIRMED = {"traffic.confirmed": 0.3, "devices.count": 300}
RINGS = {"devices.allocation": "rings", "devices.ring_edges_m": [300, 500, 600, 800, 900]}
TABLE = {"propagation.model": "table", "propagation.table": [[10, 70], [300, 125], [1500, 158]]}

SCENARIOS = {
    "default": {},
    "sweep": {"sweep": {"devices.count": [500, 4000], "receiver.paths": [2, 20, "unlimited"]}},
    "cases": {"cases": {"a": {}, "b": {"receiver.paths": 4}}},
    "uniform": {"devices.allocation": "uniform", "propagation.fading": "none"},
    "equal-load": {"devices.allocation": "equal-load", "propagation.fading": "rician"},
    "fixed": {"devices.allocation": "fixed", "devices.sf": 9, "propagation.fading": "nakagami"},
    "rings": RINGS | {"propagation.fading": "lognormal", "propagation.fading_db": 4},
    "adr": {"devices.allocation": "adr", "propagation.shadowing_db": 6} | GRID,
    "table": TABLE | {"propagation.blocked_share": 0.1, "run.per_device": True},
    "classes": {"traffic.classes": CLASSES, "run.placements": 4},
    "auto": {"run.placements": "auto", "run.frames": 60000, "devices.count": 200},
    "timed": {"run.frames": None, "run.duration_s": 3000, "radio.preamble_symbols": 40},
    "periodic": PERIODIC | {"traffic.classes": CLASSES},
    "duty": BUSY | {"run.per_device": True},
    "sub-bands": BUSY | {"radio.sub_bands": [3, 5]},
    "periodic-duty": BUSY | PERIODIC | {"run.placements": 2},
    "precision": {"run.precision": 0.01},
    "listed": LISTED | {"propagation.shadowing_db": 5, "devices.added": 50},
    "analysis": {"receiver.preset": "paper-analysis"},
    "sx1302": {"receiver.preset": "sx1302", "devices.count": 20000} | GRID,
    "pairwise": {"receiver.capture": "pairwise", "receiver.grace_symbols": 2},
    "aloha": {"receiver.preset": "aloha"},
    "confirmed": CONFIRMED | {"run.per_device": True},
    "confirmed-region": CONFIRMED | BUSY | GRID | {"radio.sub_bands": [3, 5], "receiver.paths": 2},
    "copies": PERIODIC | {"traffic.copies": 2, "traffic.classes": CLASSES, "run.placements": 2},
    "replies": {"downlink.reply_share": 0.2, "propagation.fading": "nakagami"} | TABLE,
    "adr-live": CONFIRMED | {"devices.allocation": "adr-live", "propagation.fading": "rician"},
    "confirmed-listed": LISTED | {"traffic.confirmed": 0.1, "receiver.preset": "sx1301"},
}

# Values to mix at random. Most mixes are refused or warned of, which is what they are for.
CHOICES = {
    "run.duration_s": [500],
    "run.placements": [3, "auto"],
    "run.warm_up_s": [100],
    "run.precision": [0.01],
    "run.max_seeds": [50],
    "run.per_device": [True],
    "run.block_frames": [500],
    "devices.count": [1, 100, 30000],
    "devices.file": ["meters.csv", "own.csv"],
    "devices.added": [0, 20],
    "devices.skip_incomplete": [True],
    "devices.area_weight": ["people"],
    "devices.allocation": ["uniform", "equal-load", "fixed", "rings", "adr", "adr-live"],
    "devices.sf": [8, 12],
    "devices.ring_edges_m": [RINGS["devices.ring_edges_m"], [9, 8, 7, 6, 5000]],
    "devices.ring_margin_db": [3],
    "devices.radius_m": [700],
    "devices.centre": [[0, 0], [100, 0]],
    "devices.tx_power_dbm": [0, 22],
    "devices.extra_loss_db": [5],
    "devices.height_m": [3],
    "traffic.interval_s": [30, 3000],
    "traffic.payload_bytes": [20, 120],
    "traffic.arrivals": ["periodic"],
    "traffic.jitter_s": [0, 10],
    "traffic.duty_cycle": [0.01, 1],
    "traffic.confirmed": [0, 0.6],
    "traffic.attempts": [3],
    "traffic.copies": [1, 2],
    "traffic.retry_from": ["rx2"],
    "traffic.classes": [CLASSES, [{"share": 1, "confirmed": True, "interval_s": 900}]],
    "radio.region": ["EU868", "US915", "AS923"],
    "radio.dwell_limit": [True],
    "radio.channels": [1, 20],
    "radio.sub_bands": [[3, 5]],
    "radio.frequency_mhz": [433],
    "radio.bandwidth_khz": [500],
    "radio.preamble_symbols": [2, 30],
    "propagation.model": ["oulu", "hata-urban", "table"],
    "propagation.exponent": [3],
    "propagation.reference_loss_db": [40],
    "propagation.reference_distance_m": [2],
    "propagation.gateway_height_m": [20],
    "propagation.device_height_m": [2],
    "propagation.table": [TABLE["propagation.table"]],
    "propagation.unlisted_links": ["none"],
    "propagation.shadowing_db": [0, 6],
    "propagation.fading": ["none", "rician", "nakagami", "lognormal"],
    "propagation.rician_k_db": [3],
    "propagation.nakagami_m": [3],
    "propagation.fading_db": [3],
    "propagation.blocked_share": [0.1],
    "receiver.preset": ["paper-analysis", "ns3", "sx1302", "aloha"],
    "receiver.capture": ["energy", "pairwise"],
    "receiver.grace_symbols": [0, 2],
    "receiver.paths": [3, "unlimited"],
    "receiver.low_sf_paths": [4],
    "receiver.coverage": ["sensitivity"],
    "receiver.noise_figure_db": [3],
    "receiver.co_sf_threshold_db": [1, -20],
    "receiver.sir_matrix": ["croce"],
    "gateways.count": [1, 3],
    "gateways.spacing_m": [800],
    "gateways.sites": [[[0, 0]], [[0, 0], [700, 0]]],
    "gateways.file": ["masts.csv"],
    "gateways.crs": ["EPSG:2056"],
    "downlink.reply_share": [0, 0.1],
    "downlink.reply_bytes": [100],
    "downlink.half_duplex": [False],
    "downlink.rx2_sf": [9],
    "adr.margin_db": [5],
    "adr.set_copies": [False],
    "energy.rx_time_s": [1],
    "energy.battery_mah": [1000],
}
MIXES = 2500

COMMANDS = {
    "help": ["--help", *(f"{name} --help" for name in commands.commands), "init"],
    "planning": [
        "analyze --sweep devices.allocation=distance,uniform,equal-load --by sf",
        "analyze --set devices.allocation=fixed --set devices.sf=9 --format json",
        "capacity --fsp 0.7 --set run.frames=20000 --set run.seeds=4",
        "capacity --message-delivery 0.8 --set traffic.copies=2 --set run.frames=5000",
        "optimize --set run.frames=20000 --set run.seeds=4",
        "siting meters.toml --outage 0.02 --set run.seeds=2 --format json",
        "siting meters.toml --gateways 3 --set run.seeds=2 --set devices.allocation=distance",
        "siting meters.toml --gateways 3 --set run.seeds=2 --set devices.allocation=uniform",
        "run first.toml --dry-run --sweep traffic.confirmed=0,0.5 --jobs 2",
    ],
    "measurements": [
        *(f"observe monday.ndjson.gz --by {by}" for by in ("device", "gateway", "link", "sf")),
        "observe monday.ndjson.gz tuesday.ndjson.gz --format json",
        "calibrate monday.ndjson.gz -o fitted.toml",
        "calibrate monday.ndjson.gz -o fitted2.toml --format json",
        "replay monday.ndjson.gz --format csv",
    ],
}


def digest(content):
    return hashlib.sha256(content).hexdigest()[:16]


def tell(label, action, *arguments, **options):
    """Print what a call returns, warns of or refuses."""
    answer = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mcengine.ModelWarning)
        try:
            answer = action(*arguments, **options)
        except mcengine.InputError as error:
            print(f"{label} refuses: {error}")
    for warning in caught:
        print(f"{label} warns: {warning.message}")
    if isinstance(answer, list):
        print(f"{label}:", *map(json.dumps, answer[:12]), sep="\n")
        print(len(answer), "rows", digest(json.dumps(answer).encode()))
    elif isinstance(answer, str):
        print(f"{label}:\n{answer[:6000]}")
    return answer


def tell_archive(path):
    def tell_dataset(name, dataset):
        if isinstance(dataset, h5py.Dataset):
            values = np.asarray(dataset[()])
            content = repr(values.tolist()).encode() if values.dtype == object else values.tobytes()
            print(name, dataset.shape, dataset.dtype, digest(content))

    with h5py.File(path) as file:
        file.visititems(tell_dataset)


def run_scenario(name):
    settings = SMALL | SCENARIOS[name]
    if "sweep" in settings:
        del settings["devices.count"]
    return tell(name, mcengine.simulate, settings, f"{name}.h5", force=True, progress=False)


def counters():
    for name in SCENARIOS:
        run_scenario(name)
        tell_archive(f"{name}.h5")


def rows():
    for name in SCENARIOS:
        result = run_scenario(name)
        for by in BREAKDOWNS:
            if tell(f"{name} rows by {by}", result.rows, by):
                tell(f"{name} table by {by}", result.table, by)
                tell(f"{name} Dataset by {by}", lambda r=result, b=by: repr(r.to_xarray(b)))
        tell(f"{name} outage", result.rows, target=0.6)
        run_command(f"show {name}.h5 --scenario")
    for first, second in (("cases", None), ("default", "sx1302"), ("duty", "confirmed")):
        pair = [f"{name}.h5" for name in (first, second) if name]
        compared = tell(f"compare {first}", mcengine.compare, *pair)
        for by in (None, "sf"):
            tell(f"compare {first} by {by}", compared.rows, by)
            tell(f"compare {first} table by {by}", compared.table, by)


def tell_file(name):
    if Path(name).exists():
        print(name, digest(Path(name).read_bytes()))
        Path(name).unlink()


def pictures():
    for name in ("default", "sweep", "listed", "adr-live"):
        result = run_scenario(name)
        for kind in (None, "distance", "losses", "map", "time"):
            tell(f"{name} plot of {kind}", result.plot, "plot.png", kind=kind)
            tell_file("plot.png")
        tell(f"{name} report", result.report, "report.html")
        tell_file("report.html")
    for result in (
        mcengine.analyze({"sweep": {"devices.count": [100, 1000, 9000]}}),
        mcengine.observe("monday.ndjson.gz"),
        mcengine.calibrate("monday.ndjson.gz"),
    ):
        tell("plot", result.plot, "plot.png")
        tell_file("plot.png")


def scenarios():
    chance = random.Random(1)
    Path("own.csv").write_text("x_m,y_m,sf,interval_s,tx_power_dbm\n10,0,7,900,8\n0,500,9,700,9\n")
    for _ in range(MIXES):
        keys = chance.sample(sorted(CHOICES), chance.choice([1, 2, 2, 3, 3, 4, 6]))
        for key in ("devices.allocation", "devices.file", "traffic.confirmed"):
            if chance.random() < 0.15:
                keys.append(key)
        settings = {key: chance.choice(CHOICES[key]) for key in keys}
        print("\n", settings)
        scenario = tell("scenario", mcengine.Scenario, settings)
        if scenario:
            print("unset:", [key for key in CHOICES if scenario[key] is None])
            tell("dry run", lambda s=scenario: mcengine.dry_run(s, jobs=2).rows())
            tell("analyze", lambda s=scenario: str(mcengine.analyze(s).rows()[0]["fsp"]))


def run_command(line):
    result = CliRunner().invoke(commands, line, catch_exceptions=False)
    print(f"$ {line}", result.exit_code, result.stdout[:20000], sep="\n")
    print(digest(result.stdout_bytes))
    print(*(text for text in result.stderr.splitlines() if "Compiling" not in text), sep="\n")


def run_commands(group):
    for line in COMMANDS[group]:
        run_command(line)
    for path in sorted(Path().glob("fitted*")):
        tell_file(path.name)


PARTS = {part.__name__: part for part in (counters, rows, pictures, scenarios)}
PARTS |= {group: lambda group=group: run_commands(group) for group in COMMANDS}


def main(folder, *parts):
    folder = Path(folder).absolute()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(ROOT / "runs", scratch, dirs_exist_ok=True)
        os.chdir(scratch)
        for part in parts or PARTS:
            with (folder / f"{part}.txt").open("w") as file, contextlib.redirect_stdout(file):
                PARTS[part]()


if __name__ == "__main__":
    main(*sys.argv[1:])
