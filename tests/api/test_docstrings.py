"""Each public function, class and method explains itself, with an example that runs."""

import doctest
import inspect
import re
import shutil

import pytest

import mcengine
from support import ROOT


def public_callables():
    """Return each by its name. A method comes once, under the class that defines it."""
    found = {}
    for name in mcengine.__all__:
        value = getattr(mcengine, name)
        if callable(value):
            found[name] = value
        if inspect.isclass(value):
            for member in vars(value):
                if not member.startswith("_") and callable(getattr(value, member)):
                    found[f"{name}.{member}"] = getattr(value, member)
    return found


def is_exception(value):
    return inspect.isclass(value) and issubclass(value, Exception)


PUBLIC = public_callables()
# Users catch our errors and warnings, but call all the rest.
CALLED = [name for name, value in PUBLIC.items() if not is_exception(value)]


def docstring(name):
    return inspect.cleandoc(PUBLIC[name].__doc__ or "")


def sections(text):
    """Return the sections of a docstring in NumPy's style, by their titles."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", text, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def explained_parameters(text):
    """Return the names under Parameters that have an explanation below them."""
    section = sections(text).get("Parameters", "")
    entries = re.findall(r"^(\S[^:\n]*)(?::.*)?\n +\S", section, re.MULTILINE)
    return [name.strip(" *\\") for entry in entries for name in entry.split(",")]


def test_the_checks_find_methods_and_tell_a_parameter_that_is_only_named():
    assert {"simulate", "Scenario", "Scenario.from_file", "Result.plot"} <= set(CALLED)
    text = "Parameters\n----------\na, b : int\n    Why.\nc : int\n**d\n    Why.\n"
    assert explained_parameters(text) == ["a", "b", "d"]


@pytest.mark.parametrize("name", PUBLIC)
def test_it_begins_with_a_sentence(name):
    summary = docstring(name).partition("\n\n")[0]
    assert summary.endswith(".")


@pytest.mark.parametrize("name", CALLED)
def test_it_explains_each_parameter_and_no_other(name):
    parameters = [each for each in inspect.signature(PUBLIC[name]).parameters if each != "self"]
    assert sorted(explained_parameters(docstring(name))) == sorted(parameters)


@pytest.mark.parametrize("name", [name for name in CALLED if not inspect.isclass(PUBLIC[name])])
def test_it_says_what_it_returns_and_raises(name):
    titles = sections(docstring(name))
    returns_something = inspect.signature(PUBLIC[name]).return_annotation is not None
    assert ("Returns" in titles) == returns_something
    assert "Raises" in titles


@pytest.mark.parametrize("name", CALLED)
def test_its_example_runs_and_prints_what_it_shows(name):
    shutil.copytree(ROOT / "runs", "runs", ignore=shutil.ignore_patterns("*.h5", "*.png", "*.html"))
    assert ">>>" in sections(docstring(name)).get("Examples", "")
    example = doctest.DocTestParser().get_doctest(
        docstring(name), {"mcengine": mcengine}, name, None, 0
    )
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    report = []
    outcome = runner.run(example, out=report.append)
    assert not outcome.failed, "".join(report)
