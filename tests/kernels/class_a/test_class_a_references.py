"""Against a separate literal simulation, and against ns-3."""

import json

import mcengine
from references import check_reference_case
from support import read_csv, shared


def test_the_literal_simulations_figures():
    for case in json.loads(shared("reference/class_a.json").read_text()):
        check_reference_case(case)


def test_ns3s_figures():
    cell = mcengine.Scenario.from_file(shared("reference/class_a_ns3.toml"))
    for theirs in read_csv(shared("reference/class_a_ns3.csv")):
        devices = int(theirs["devices"])
        changes = {"devices.count": devices, "traffic.confirmed": float(theirs["confirmed"])}
        changes |= {
            "traffic.attempts": int(theirs["attempts"] or 8),
            "run.seeds": 60_000 // devices,
        }
        (ours,) = mcengine.simulate(cell.replace(changes)).rows()
        for metric in ("message_delivery", "ack_share"):
            if theirs[metric]:
                assert abs(ours[metric] - float(theirs[metric])) <= 0.02, (theirs, metric)
