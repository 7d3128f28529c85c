"""The keys that take a policy, and the section [parameters]."""

import math
import warnings

import numpy as np
import pytest

import mcengine
from mcengine import InputError, Scenario
from mcengine.scenario.point.engines import CLASS_A, OPEN_LOOP
from mcengine.scenario.point.frame_rate import most_frames_a_message, period_s, warm_up_s
from mcengine.scenario.scenario import issue_warnings, points_of
from support import point_of, refusal, write

LIVE = {"devices.allocation": "adr-live"}
WEIGHTS = np.ones(2)


def lowest(network, margin_db=3.0, edges=(1, 2), mode="a", weights=WEIGHTS, top=None):
    return {"sf": 7}


def idle(view, margin_db=15.0, Steps=2, bold=False):
    pass


def learner(device):
    device.shared[0] += 1


def repeater(uplink):
    uplink.copies = 3


def test_each_key_gives_its_policy_and_an_access_policy_needs_class_a():
    assert point_of(LIVE).policies == (None, None, None)
    assert point_of({"devices.allocation": lowest}).engine is OPEN_LOOP
    slots = point_of({"traffic.access": "slotted"})
    assert (slots.engine, slots.feedback_cause) == (CLASS_A, "traffic.access")
    point = point_of(LIVE | {"adr.start": lowest, "adr.rule": "Mean_SNR", "traffic.access": idle})
    assert [chosen.policy.name for chosen in point.policies] == ["lowest", "mean-snr", "idle"]
    assert point.devices.allocation.is_live


def test_things_stack_brings_its_margin():
    scenario = Scenario(LIVE, sweep={"adr.rule": ["chirpstack", "things-stack"]})
    assert scenario["adr.margin_db"] == [10, 15]
    assert scenario.replace(adr={"margin_db": 10})["adr.margin_db"] == [10, 10]


def test_a_users_allocation_has_the_cell_of_distance_and_no_warning():
    cell = {"receiver.preset": "sx1301", "run.placements": "auto", "devices.ring_margin_db": 0}
    usual = point_of(cell)
    scenario = Scenario(cell | {"devices.allocation": lowest})
    (own,) = points_of(scenario)
    assert own.layout.radius_m == usual.layout.radius_m
    assert own.placements == usual.placements > 1
    with warnings.catch_warnings(action="error"):
        issue_warnings(scenario)


def test_a_users_allocation_still_runs_where_every_device_has_its_sf():
    write("devices.csv", "x,y,sf\n100,0,9\n")
    assert point_of({"devices.file": "devices.csv", "devices.allocation": lowest}).policies[0]


def test_only_a_policy_with_a_memory_changes_what_is_automatic():
    network = LIVE | {"devices.count": 20, "run.placements": "auto"}
    usual = point_of(network)
    own = point_of(network | {"traffic.access": idle, "adr.rule": idle})
    assert own.placements == usual.placements > 1
    assert (warm_up_s(own), period_s(own)) == (warm_up_s(usual), period_s(usual))
    assert point_of(network | {"traffic.access": learner}).placements == 1


def test_a_users_rule_may_send_copies_whatever_the_key_says():
    network = LIVE | {"adr.set_copies": False}
    assert most_frames_a_message(point_of(network | {"adr.rule": "mean-snr"})) == 1
    assert most_frames_a_message(point_of(network | {"adr.rule": repeater})) == 3


def test_a_parameter_is_idle_without_a_warning_where_no_policy_takes_it():
    sweep = {"traffic.access": ["aloha", "csma"], "parameters.range_m": [500, math.inf]}
    scenario = Scenario(sweep=sweep)
    assert scenario["parameters.range_m"] == [None, 500, math.inf]
    assert scenario["parameters.tries"] == [None, 8, 8]
    with warnings.catch_warnings(action="error"):
        issue_warnings(scenario)


def test_a_parameter_at_its_default_is_the_same_point():
    unset = point_of({"traffic.access": "csma"})
    stated = point_of({"traffic.access": "csma", "parameters": {"tries": 8.0, "backoff_s": 1}})
    assert repr(stated.identity) == repr(unset.identity)
    assert stated.stated == {"traffic.access": "csma"}


def test_two_policies_keep_their_own_defaults_until_the_parameter_is_set():
    both = {"devices.allocation": lowest, "traffic.access": idle}

    def margins_db(settings):
        return [each.parameters["margin_db"] for each in point_of(settings).policies if each]

    assert margins_db(both) == [3, 15]
    assert margins_db(both | {"parameters.margin_db": 3}) == [3, 3]
    assert point_of(both).identity != point_of(both | {"parameters.margin_db": 3}).identity


def test_an_allocation_gets_each_value_in_the_form_of_its_default():
    given = {"margin_db": 1, "edges": [3, 4], "mode": "b", "weights": [0.5, 2], "top": [9]}
    point = point_of({"devices.allocation": lowest, "parameters": given})
    parameters = dict(point.policies.allocation.parameters)
    assert parameters.pop("weights").tolist() == [0.5, 2]
    assert repr(parameters) == "{'margin_db': 1.0, 'edges': (3, 4), 'mode': 'b', 'top': [9]}"


def test_parameters_stand_in_cases_and_ranges_and_can_be_unset():
    cases = {"shy": {}, "bold": {"parameters.bold": True}}
    steps = {"parameters": {"Steps": {"from": 1, "to": 2, "step": 1}}}
    scenario = Scenario(traffic={"access": idle}, cases=cases, sweep=steps)
    assert scenario["parameters.bold"] == [False, False, True, True]
    assert scenario["parameters.Steps"] == [1, 2, 1, 2]
    assert scenario.replace({"parameters.Steps": None})["parameters.Steps"] == [2, 2]


def test_functions_are_told_apart_from_each_other_and_from_the_built_ins():
    def waiting(gap_s):
        def csma(device):
            device.wait_s = gap_s

        return csma

    assert Scenario(traffic={"access": waiting(1)})["traffic.access"] == "csma (function)"
    names = Scenario(sweep={"traffic.access": ["csma", waiting(1), waiting(2)]})["traffic.access"]
    assert len(set(names)) == 3
    with pytest.raises(InputError, match="twice"):
        Scenario(sweep={"traffic.access": [waiting(1), waiting(1)]})


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"traffic.access": "sloted"}, 'not "sloted". Did you mean slotted?'),
        ({"devices.allocation": "distanse"}, "Did you mean distance?"),
        ({"traffic.access": "mine.py"}, "name the function after the file"),
        ({"traffic.access": 3}, "must be one of aloha, slotted, csma, or"),
        ({"adr.rule": "mean-snr"}, "no effect, because devices.allocation is distance"),
        ({"adr.start": lowest}, "no effect, because devices.allocation is distance"),
        (LIVE | {"adr.start": "distance"}, 'must be "file.py:function"'),
        ({"parameters.tries": 0}, "No policy of this scenario has parameters"),
        ({"traffic.access": idle, "parameters.steps": 1}, "Did you mean parameters.Steps?"),
        ({"traffic.access": "csma", "parameters.x": 1}, "take parameters.range_m, "),
        ({"traffic.access": "csma", "parameters.tries": "few"}, "It must be a number"),
        ({"traffic.access": "csma", "parameters.tries": [1]}, "It must be a number"),
        ({"traffic.access": "csma", "parameters.tries": True}, "It must be a number"),
        ({"traffic.access": "csma", "parameters.tries": math.nan}, "not NaN"),
        ({"traffic.access": "csma", "parameters.tries": 10**400}, "at most"),
        ({"traffic.access": idle, "parameters.bold": 2}, "It must be true or false"),
        ({"devices.allocation": lowest, "parameters.edges": 2}, "It must be a list"),
        ({"parameters.a.b": 1}, "cannot be the name of a parameter"),
        ({"paramters": {"tries": 1}}, "Did you mean parameters?"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(settings, words):
    with pytest.raises(InputError) as caught:
        Scenario(settings)
    assert words in str(caught.value)


def test_a_list_on_the_command_line_needs_brackets():
    assert "A list needs brackets" in refusal("run --set parameters.edges=1,2")


def test_too_much_memory_is_refused_before_any_run():
    def hoarder(device):
        device.memory[0] = 1

    with pytest.raises(InputError, match="floats in the policies' memory"):
        mcengine.dry_run({"traffic.access": hoarder, "devices.count": 10**7})
