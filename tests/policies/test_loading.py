"""From a file or a function to a policy: what is loaded, what is kept, and what is refused."""

import functools
import importlib
import os
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import numba
import numpy as np
import pytest

import mcengine
from mcengine import policies
from mcengine.policies.decorator import policy
from support import point_of, process, write

HELPER = """
import threading
import numba

LOCK = threading.Lock()  # it cannot be pickled, and no policy reads it
FACTOR = 2.0

def _scaled(x):
    return FACTOR * x

@numba.njit
def twice(x):
    return _scaled(x)

def unused():
    return LOCK
"""
RULE = """
import helper

def rule(device, gap_s=3.0):
    device.wait_s = helper.twice(gap_s)
"""


def access(value):
    return point_of({"traffic.access": value}).policies.access.policy


def allocation(value):
    return point_of({"devices.allocation": value}).policies.allocation.policy


def wait_s(record):
    device = SimpleNamespace()
    record.thaw().function(device)
    return device.wait_s


def refusal_of(make, value):
    with pytest.raises(mcengine.InputError) as caught:
        make(value)
    return str(caught.value)


@pytest.fixture
def imported_rule(tmp_path, monkeypatch):
    write("helper.py", HELPER)
    write("mine.py", RULE)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("mine").rule
    del sys.modules["mine"], sys.modules["helper"]


def test_a_file_and_its_helper_are_read_anew_even_within_the_same_second():
    write("mine.py", RULE)
    stamp = write("helper.py", HELPER).stat()
    before = access("mine.py:rule")
    write("helper.py", HELPER.replace("2.0", "5.0"))
    os.utime("helper.py", ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    after = access("mine.py:rule")
    assert (wait_s(before), wait_s(after)) == (6, 15)
    assert before.fingerprint != after.fingerprint
    assert "helper" not in sys.modules


def test_a_helper_that_the_script_has_imported_is_read_anew_and_left_alone(imported_rule):
    theirs = sys.modules["helper"]
    write("helper.py", HELPER.replace("2.0", "5.0"))
    assert wait_s(access("mine.py:rule")) == 15
    assert sys.modules["helper"] is theirs
    assert wait_s(access(imported_rule)) == 6


def test_a_frozen_policy_needs_no_file_and_has_plain_helpers(imported_rule):
    record = access(imported_rule)
    assert record.fingerprint == access("mine.py:rule").fingerprint
    Path("mine.py").unlink()
    Path("helper.py").unlink()
    write("frozen", record.frozen)
    code = (
        "import pickle, types; function, helpers = pickle.load(open('frozen', 'rb'));"
        "device = types.SimpleNamespace(); function(device);"
        "print(device.wait_s, [each.__name__ for each in helpers],"
        " function.__globals__['helper'].twice is helpers[0])"
    )
    assert process([sys.executable, "-c", code]).stdout == "6.0 ['twice', '_scaled'] True\n"


def test_a_path_is_from_the_scenario_file_and_a_change_from_the_working_folder():
    Path("study").mkdir()
    write("study/s.toml", 'traffic.access = "mine.py:rule"')
    write("study/mine.py", "def rule(device, there=1): pass")
    write("mine.py", "def rule(device, here=2): pass")
    scenario = mcengine.Scenario.from_file("study/s.toml")
    assert scenario["parameters.there"] == 1
    Path("study/mine.py").unlink()
    assert scenario.replace(devices={"count": 9})["parameters.there"] == 1
    assert scenario.replace(traffic={"access": "mine.py:rule"})["parameters.here"] == 2


def test_later_changes_to_a_closure_do_not_reach_the_policy():
    table = np.array([4.0])
    record = access(lambda device: setattr(device, "wait_s", table[0]))
    table[0] = 9
    assert wait_s(record) == 4


def test_thawing_leaves_the_users_own_class_alone():
    names = {"__name__": "__main__"}
    exec(
        "GAP = 1\nclass Gap:\n def get(self): return GAP\n"
        "def rule(device): device.wait_s = Gap().get()",
        names,
    )
    record = access(names["rule"])
    names["GAP"] = 2
    assert wait_s(record) == 1
    assert names["Gap"]().get() == 2
    assert "not available" in record.source


def test_the_source_is_that_of_the_code_which_runs(imported_rule):
    write("mine.py", "# Three\n# new\n# lines.\n" + RULE)
    moved = access(imported_rule)
    assert "def rule(device, gap_s=3.0):" in moved.source
    assert "FACTOR = 2.0" in moved.source
    assert "def unused" not in moved.source
    line = moved.lines[imported_rule.__code__.co_filename, 5]
    assert line == "device.wait_s = helper.twice(gap_s)"
    write("mine.py", RULE.replace("helper.twice", "abs"))
    assert "def rule" not in access(imported_rule).source


def remembering(device, gap_s=1.0):
    device.wait_s = device.memory[0] + gap_s


def test_sizes_are_the_decorators_and_zero_where_nothing_reads_them():
    def sizes(function):
        record = access(function)
        return record.memory, record.shared, record.uniform

    small = policy(memory=2, shared=3)(remembering)
    assert sizes(small) == sizes(numba.njit(small)) == (2, 0, 0)
    assert sizes(policy(memory=5)(numba.njit(remembering))) == (5, 0, 0)
    assert sizes(remembering) == sizes(policy(remembering)) == (64, 0, 0)
    assert access(small).fingerprint != access(remembering).fingerprint
    device = SimpleNamespace(memory=[2])
    small(device)
    assert device.wait_s == 3


@pytest.mark.parametrize("size", [0, -1, 2.5, True, "8", 10**9])
def test_the_decorator_refuses_a_bad_size(size):
    assert "as memory, not" in refusal_of(lambda size: policy(memory=size), size)


def test_the_keywords_of_a_partial_are_new_defaults():
    record = access(functools.partial(remembering, gap_s=7))
    assert (record.name, record.defaults) == ("remembering", {"gap_s": 7})
    assert record.fingerprint != access(remembering).fingerprint


def test_a_built_in_function_is_its_name_and_may_be_a_helper():
    assert access(policies.csma) is access("CSMA")
    helpers = access(lambda device: mcengine.policies.slotted(device)).thaw().helpers
    assert [helper.__name__ for helper in helpers] == ["slotted"]
    assert helpers[0] is not policies.slotted


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x = 1\ndef rule(device:\n", "SyntaxError: '(' was never closed (mine.py, line 2: def"),
        ("import json\n\njson.loads('')\n", "(mine.py, line 3: json.loads(''))"),
        ("import broken\n", "ZeroDivisionError: division by zero (broken.py, line 2: 1 / 0)"),
        ("import sys\nsys.exit(3)\n", "SystemExit: 3 (mine.py, line 2"),
        ("def rules(device): pass\n", "has no function rule. Did you mean rules?"),
        ("import mcengine\nmcengine.Scenario({'traffic.access': 'mine.py:rule'})", "itself"),
        ("rule = 3\n", "is of the type int"),
        ("class rule: pass\n", "is a class"),
        ("def rule(): pass\n", "as its first argument"),
        ("def rule(device, gap): pass\n", "has no default for gap"),
        ("def rule(device, *more): pass\n", "takes *more"),
        ("def rule(device, **more): pass\n", "takes **more"),
        ("def rule(device, gap='long'): pass\n", "has gap='long'"),
        ("def rule(device, gap=float('nan')): pass\n", "has gap=nan"),
        ("def rule(device): yield\n", "has yield"),
        ("def rule(device):\n    import broken\n", "imports broken only when it is called"),
        ("def rule(device):\n    rule(device)\n", "is recursive: rule leads back"),
        ("def a(): b()\ndef b(): a()\ndef rule(device): a()\n", "line 2: def b(): a()"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(text, words):
    write("broken.py", "\n1 / 0\n")
    write("mine.py", text)
    path = list(sys.path)
    assert words in refusal_of(access, "mine.py:rule")
    assert sys.path == path


def test_a_missing_file_and_a_value_that_cannot_be_copied_are_named():
    assert refusal_of(access, "gone.py:rule") == "traffic.access: There is no file gone.py."
    guard = threading.Lock()
    assert "reads guard" in refusal_of(allocation, lambda network: guard)


DRAWS = [
    ("import random", "random.random()"),
    ("import random as chance", "chance.gauss(0, 1)"),
    ("from random import uniform", "uniform(0, 1)"),
    ("import numpy", "numpy.random.rand()"),
    ("import numpy.random as npr", "npr.normal()"),
    ("from numpy.random import rand", "rand()"),
    ("from numpy import random as r", "[r.rand() for _ in range(2)]"),
    ("import numpy as np", "np.random.seed(1)"),
    ("import numpy as np", "np.random.default_rng().random()"),
    ("import numpy as np; rng = np.random.default_rng(1)", "rng.random()"),
    ("import random; ways = [random.random]", "ways[0]()"),
    ("", "import random"),
    ("", "from numpy import random"),
    ("", "import numpy as np; np.random.rand()"),
]


@pytest.mark.parametrize(("head", "line"), DRAWS)
def test_other_randomness_is_refused_with_the_line_and_the_remedy(head, line):
    write("mine.py", f"{head}\ndef draw():\n    {line}\ndef rule(view):\n    draw()\n")
    for make, remedy in ((access, "view.uniform"), (allocation, "network.rng")):
        message = refusal_of(make, "mine.py:rule")
        assert f"mine.py, line 3: {line}" in message
        assert remedy in message


def test_an_allocation_may_be_recursive_and_draw_from_a_seeded_generator():
    @functools.cache
    def factorial(n):
        return n * factorial(n - 1) if n else 1

    def seeded(network):
        return factorial(3), network.rng.random(), np.random.default_rng(5).random()

    network = SimpleNamespace(rng=np.random.default_rng(5))
    product, first, second = allocation(seeded).thaw().function(network)
    assert product == 6
    assert first == second
