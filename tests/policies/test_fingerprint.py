"""A fingerprint changes with all that a policy does, and with nothing else."""

import ast
import sys
from pathlib import Path

import pytest

from mcengine.policies.fingerprint import tree_text
from support import point_of, process, write

FILE = """
import dataclasses, enum, math, types
import numpy as np
import pandas as pd
import helper

ARRAY = np.zeros(5000)
NESTED = {"a": [1, (2, 3)], "b": {"x", "y", "z"}}
TABLE = pd.DataFrame({"id": ["p", "q"], "sf": [7, 8]})
OPTIONS = types.SimpleNamespace(gap=1.5)
UNREAD = 1

class Mode(enum.Enum):
    SLOW = 21

@dataclasses.dataclass
class Limits:
    top: int = 11

    @property
    def below(self):
        return self.top - 1

LIMITS = Limits(top=12)

def scaler(factor):
    return lambda x: x * factor

scaled = scaler(41)
each = np.vectorize(lambda x: x + 51)

def inner(x, offset=61):
    return x + offset

def allocate(network, margin_db=3.0):
    "A docstring."
    if network.name in {"one", "two", "three"}:
        return [inner(x) for x in ARRAY], NESTED, TABLE, OPTIONS, LIMITS, Mode
    return math.floor(scaled(helper.GAIN)), each
"""


def fingerprint(text=FILE, helper="GAIN = 71\nOTHER = 1"):
    write("mine.py", text)
    write("helper.py", helper)
    return point_of(
        {"devices.allocation": "mine.py:allocate"}
    ).policies.allocation.policy.fingerprint


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("math.floor", "math.ceil"),
        ("name in", "name not in"),
        ('"three"', '"four"'),
        ("margin_db=3.0", "margin_db=4.0"),
        ("UNREAD = 1", "ARRAY[2500] = 1e-9"),
        ("zeros(5000)", "zeros(5000, int)"),
        ("(2, 3)", "(2, 3.0)"),
        ('"z"', '"w"'),
        ('"q"', '"r"'),
        ("[7, 8]", "[7, 9]"),
        ("gap=1.5", "gap=2.5"),
        ("SLOW = 21", "SLOW = 22"),
        ("top=12", "top=10"),
        ("self.top - 1", "self.top - 2"),
        ("scaler(41)", "scaler(42)"),
        ("x + 51", "x + 52"),
        ("offset=61", "offset=62"),
        ("x + offset", "x - offset"),
    ],
)
def test_it_changes_with_what_the_function_reads(old, new):
    assert fingerprint(FILE.replace(old, new)) != fingerprint()


def test_it_follows_only_those_attributes_of_a_module_that_are_read():
    assert fingerprint(helper="GAIN = 72\nOTHER = 1") != fingerprint()
    assert fingerprint(helper="GAIN = 71\nOTHER = 2") == fingerprint()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("UNREAD = 1", "UNREAD = 2\n\n\ndef other(): pass"),
        ('"A docstring."', "# A comment."),
        ("math.floor(scaled(", "math.floor(\n        scaled("),
        ("def inner(x, ", "def inner(x: float, "),
        # Python compiles a call otherwise where the import stands in another cell of a notebook.
        ("enum, math, types", "enum, types; math = __import__('math')"),
    ],
)
def test_it_stays_with_other_edits(old, new):
    assert old in FILE
    assert fingerprint(FILE.replace(old, new)) == fingerprint()


def test_it_is_the_same_in_a_script_of_another_process_and_folder():
    here = fingerprint()
    Path("elsewhere").mkdir()
    Path("helper.py").rename("elsewhere/helper.py")
    main = (
        "import mcengine; from mcengine.scenario.scenario import points_of\n"
        "(point,) = points_of(mcengine.Scenario(devices={'allocation': allocate}))\n"
        "point.policies.allocation.policy.thaw()\n"
        "print(point.policies.allocation.policy.fingerprint)"
    )
    write("elsewhere/script.py", FILE + main)
    finished = process([sys.executable, "script.py"], cwd="elsewhere")
    assert finished.stdout.strip() == here, finished.stderr


def test_a_built_in_goes_by_its_tree_without_comments_docstrings_or_annotations():
    def text(source):
        return tree_text(ast.parse(source).body)

    bare = text("def f(x):\n    return x + 1")
    assert text('def f(x: int) -> int:\n    "Add."\n    return (x + 1)  # one') == bare
    assert text("def f(x):\n    return x + 2") != bare
    assert text("def f(x):\n    return x + 0") != text("def f(x):\n    return x + False")
