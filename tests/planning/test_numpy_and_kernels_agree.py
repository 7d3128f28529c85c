"""The link budget and each allocation stand once in NumPy and once in the kernels.

Siting searches by the first and simulates by the second, so the two must agree. The kernels are
seen only through the rows that a simulation gives for listed devices.
"""

import numpy as np
import pytest

import mcengine
from mcengine.radio import SFS
from mcengine.scenario.allocations import ALLOCATIONS
from mcengine.scenario.allocations.record import CandidateLinks
from mcengine.scenario.point.link_budget import mean_links
from mcengine_kernels.codes import ADR_CUT_DB
from support import point_of, write_table

DEVICES = 60
TX_POWER_DBM = np.resize([14, 11, 20, 3], DEVICES)
GATEWAYS = [
    {"id": "tower", "x_m": 0, "y_m": 0, "height_m": 60},
    {"id": "roof", "x_m": 900, "y_m": 300, "antenna_gain_dbi": 6},
    {"id": "pole", "x_m": -700, "y_m": -500, "height_m": 35, "antenna_gain_dbi": -2},
]
# No frame fades, hardly any meets another, and each device sends some 300 of them.
QUIET = {
    "run": {"per_device": True, "seeds": 1, "frames": 300 * DEVICES},
    "devices.file": "devices.csv",
    "gateways.antenna_gain_dbi": 2,
    "traffic.interval_s": 1e5,
    "propagation.fading": "none",
}
PATH_LOSSES = {
    "paper": {},
    "log-distance": {"model": "log-distance", "reference_loss_db": 35, "exponent": 3.2},
    "hata": {"model": "hata-urban"},
    "table": {"model": "table", "table": [[10, 70], [300, 115], [1500, 138]]},
    "listed links": {"model": "hata-urban", "links_file": "links.csv", "unlisted_links": "model"},
}
# A value for each key that an allocation needs. A new allocation adds its own here.
NEEDED_VALUES = {"devices.sf": 9, "devices.ring_edges_m": [300, 700, 1100, 1600, 2200]}
ASSIGNING = [name for name, allocation in ALLOCATIONS.items() if allocation.assign]


def write_devices(added_loss_db=0):
    """Write devices from 30 m to 3 km from the centre, each with values of its own."""
    random = np.random.default_rng(1)
    radius_m = np.geomspace(30, 3000, DEVICES)
    angle = random.uniform(0, 2 * np.pi, DEVICES)
    ids = [f"m{number}" for number in range(DEVICES)]
    columns = {
        "id": ids,
        "x_m": radius_m * np.cos(angle),
        "y_m": radius_m * np.sin(angle),
        "height_m": random.uniform(1, 9, DEVICES),
        "antenna_gain_dbi": random.uniform(-3, 3, DEVICES),
        "extra_loss_db": random.uniform(0, 15, DEVICES) + added_loss_db,
        "tx_power_dbm": TX_POWER_DBM,
    }
    write_table("devices.csv", columns)
    links = {
        "device_id": ids[::2],
        "gateway_id": np.resize([gateway["id"] for gateway in GATEWAYS], DEVICES // 2),
        "loss_db": random.uniform(105, 140, DEVICES // 2),
    }
    write_table("links.csv", links)


def numpy_links(point):
    x_m, y_m = point.layout.offsets_m(point.device_sites)
    (links,) = mean_links(point, np.arange(DEVICES), x_m, y_m)
    return links


def simulated_column(scenario, name):
    return [row[name] for row in mcengine.simulate(scenario).rows("device")]


@pytest.mark.parametrize("gateways", [GATEWAYS, GATEWAYS[1:2]], ids=["three", "one"])
@pytest.mark.parametrize("path_loss", PATH_LOSSES)
def test_the_mean_received_power_is_the_same_within_a_hundredth_of_a_db(path_loss, gateways):
    """Each device loses the whole margin that NumPy gives it, a hair more or less."""
    sensitivity_dbm = -190  # so low that every device has a margin to lose
    scenario = QUIET | {
        "gateways.sites": gateways,
        "propagation": PATH_LOSSES[path_loss],
        "devices": {"allocation": "fixed", "sf": 7},
        "receiver.coverage": "sensitivity",
        "receiver.sensitivity_dbm": [sensitivity_dbm - step for step in range(len(SFS))],
    }
    write_devices()
    point = point_of(scenario)
    best_gain_db = numpy_links(point).gain_db.max(axis=1)
    margin_db = TX_POWER_DBM + best_gain_db + point.receiver.noise_dbm - sensitivity_dbm

    write_devices(added_loss_db=margin_db - 0.01)
    assert simulated_column(scenario, "cp") == [1] * DEVICES
    write_devices(added_loss_db=margin_db + 0.01)
    assert simulated_column(scenario, "cp") == [0] * DEVICES


@pytest.mark.parametrize("name", ASSIGNING)
def test_assign_gives_each_device_the_sf_and_power_that_the_kernels_give_it(name):
    """For each link it tells what the device would get if that gateway stood alone."""
    allocation = ALLOCATIONS[name]
    write_devices()
    scenario = QUIET | {key: NEEDED_VALUES[key] for key in allocation.needed_keys}
    scenario |= {"devices.allocation": name, "propagation.model": "hata-urban"}
    with_all = scenario | {"gateways.sites": GATEWAYS}
    if allocation.moves_devices:  # then siting has no use for it either
        with pytest.raises(mcengine.InputError, match=name):
            mcengine.siting(with_all, gateways=1)
        return

    point = point_of(with_all)
    links = numpy_links(point)
    assignment = allocation.assign(
        CandidateLinks(
            distance_m=links.distance_m,
            gain_db=links.gain_db,
            snr_db=links.gain_db + TX_POWER_DBM[:, None],
            tx_power_dbm=TX_POWER_DBM,
            placed_sf=np.array(simulated_column(with_all, "sf")) - SFS[0],
            ring_edges_m=point.layout.ring_edges_m,
            ring_gains_db=point.links.ring_gains_db,
            adr_margin_db=point.settings.adr.margin_db,
        )
    )
    shape = links.gain_db.shape
    sf = np.broadcast_to(assignment.sf + SFS[0], shape)
    power_cuts = np.broadcast_to(assignment.power_cuts, shape)
    power_dbm = TX_POWER_DBM[:, None] - ADR_CUT_DB * power_cuts
    assert len(np.unique(sf)) >= (1 if allocation.single_sf_key else 4)
    assert power_cuts.any() == allocation.lowers_power

    for column, gateway in enumerate(GATEWAYS):
        rows = mcengine.simulate(scenario | {"gateways.sites": [gateway]}).rows("device")
        assert [row["sf"] for row in rows] == sf[:, column].tolist()
        assert [row["tx_power_dbm"] for row in rows] == power_dbm[:, column].tolist()
