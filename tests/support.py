"""What several test files share."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import mcengine
from mcengine.cli import commands
from mcengine.results.archive.reader import read_archive
from mcengine.results.counters import COUNTERS
from mcengine.results.store import each_point
from mcengine.scenario.files.input_files import read_sites, site_file
from mcengine.scenario.keys import validate
from mcengine.scenario.scenario import points_of
from mcengine.simulation.kernel_inputs import kernel_inputs
from mcengine.simulation.seed import run_seeds

ROOT = Path(__file__).parent.parent
MCENGINE = [sys.executable, "-m", "mcengine"]
SMALL = {"run.frames": 2000, "run.seeds": 4}
SMALL_FLAGS = "--set run.frames=2000 --set run.seeds=4"

# The chance that a correct simulator fails any one statistical check.
FALSE_ALARM = 1e-4


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip("the reference data is not here")
    return path


def read_csv(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def write(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return Path(name)


def point_of(settings):
    (point,) = points_of(mcengine.Scenario(settings))
    return point


def one_seed(settings, seed=0):
    (record,) = run_seeds(kernel_inputs(point_of(settings)), [seed])
    return record


def simulated(settings, by=None):
    rows = mcengine.simulate(settings).rows(by)
    return rows if by or "sweep" in settings else rows[0]


def margin(row, metric):
    """The row's 95% half-width, widened to the level of FALSE_ALARM."""
    t = stats.t(row["seeds"] - 1)
    return row[f"{metric}_ci"] * t.isf(FALSE_ALARM / 2) / t.isf(0.025)


def agrees(row, metric, truth):
    return abs(row[metric] - truth) <= margin(row, metric)


def counters(archive, without=()):
    """Everything that an archive has recorded, in a form that can be compared."""

    def kept(record):
        return b"".join(record[name].tobytes() for name in COUNTERS if name not in without)

    with read_archive(Path(archive)) as reader:
        return [
            (point.identity, stopped, dict(zip(numbers.tolist(), map(kept, records), strict=True)))
            for point, (numbers, records), stopped in each_point(reader)
        ]


def cli(line, status=0):
    arguments = line.split() if isinstance(line, str) else list(map(str, line))
    result = CliRunner().invoke(commands, arguments, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def cli_rows(line):
    return json.loads(cli(f"{line} --format json").stdout)


def refusal(line):
    """The one message with which bad input is refused."""
    result = cli(line, status=2)
    assert not result.stdout
    assert result.stderr.count("Error: ") == 1
    return result.stderr


def process(arguments, **options):
    return subprocess.run(arguments, capture_output=True, text=True, check=False, **options)


def _sites(key, path, options):
    section = key.removesuffix("file")
    settings = validate({key: str(path)} | {section + name: v for name, v in options.items()})
    return read_sites(Path(path), site_file(settings, key))


def read_gateways(path, **options):
    return _sites("gateways.file", path, options)


def read_devices(path, **options):
    return _sites("devices.file", path, options)


def write_table(name, columns):
    rows = zip(*columns.values(), strict=True)
    return write(name, "".join(",".join(map(str, row)) + "\n" for row in [columns, *rows]))


def write_polygons(name, shapes, /, **properties):
    """Each shape is a list of rings, which need not be closed."""
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Polygon", "coordinates": [[*ring, ring[0]] for ring in rings]},
            "properties": {key: values[at] for key, values in properties.items()},
        }
        for at, rings in enumerate(shapes)
    ]
    return write(name, json.dumps({"type": "FeatureCollection", "features": features}))


def square(x, y, side):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side]]


def mixed_town(unlisted="model"):
    """Every kind of value that a site can have, and links for some pairs."""
    random, count = np.random.default_rng(1), 37

    def some(low, high):
        return [
            value if at % 3 else "" for at, value in enumerate(random.uniform(low, high, count))
        ]

    positions = {name: random.uniform(-3000, 3000, count) for name in ("x_m", "y_m")}
    own = {
        "height_m": some(1, 9),
        "antenna_gain_dbi": some(-3, 3),
        "extra_loss_db": some(0, 15)[::-1],
    }
    write_table("devices.csv", {"id": [f"m{at}" for at in range(count)], **positions, **own})
    write(
        "gateways.csv", "id,x_m,y_m,height_m,gain\nc,0,0,60,\na,2000,500,,6\nb,-1500,-900,35,-2\n"
    )
    pairs = [(f"m{at}", name) for at in range(count) for name in "abc" if random.random() < 0.4]
    device, gateway = zip(*random.permutation(pairs), strict=True)
    write_table(
        "links.csv",
        {
            "device_id": device,
            "gateway_id": gateway,
            "loss_db": random.uniform(115, 150, len(pairs)),
        },
    )
    return {
        "gateways": {"file": "gateways.csv", "antenna_gain_dbi": 2},
        "devices": {"file": "devices.csv", "added": 20, "radius_m": 3000, "extra_loss_db": 3},
        "traffic.classes": [
            {"share": 0.5, "extra_loss_db": 12, "height_m": 3},
            {"share": 0.5, "antenna_gain_dbi": 2},
        ],
        "propagation": {
            "model": "hata-urban",
            "shadowing_db": 5,
            "fading": "lognormal",
            "fading_db": 4,
            "blocked_share": 0.1,
            "links_file": "links.csv",
            "unlisted_links": unlisted,
        },
    }
