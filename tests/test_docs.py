"""The manual says what the product does."""

import itertools
import re
import shlex
import shutil

import h5py
import pytest

import mcengine
from mcengine.results.counters import COUNTERS
from mcengine.scenario.keys import plain
from mcengine.scenario.schema import FIELDS
from mcengine.scenario.toml_text import toml_value
from support import ROOT, cli, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text(page):
    return (ROOT / "docs" / page).read_text("utf-8")


def runnable(page):
    return [
        block for block in BLOCK.findall(text(page)) if block[0] in ("sh", "python") or block[1]
    ]


@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=lambda page: page.name)
def test_commands_and_code_run(page):
    shutil.copytree(ROOT / "runs", "runs", ignore=shutil.ignore_patterns("*.h5", "*.png", "*.html"))
    for language, name, body in runnable(page):
        if name:
            write(name, body)
        elif language == "python":
            exec(body, {})
        else:
            for line in body.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "mcengine"
                assert cli(arguments).output


def key_row(key):
    field = FIELDS[key]
    default = "" if field.default is None else f"`{toml_value(plain(field.default))}`"
    return f"| `{key.split('.')[1]}` | {default} | {field.description} |"


def test_the_scenario_reference_lists_the_schema():
    tables = text("scenario.md").partition("## Keys")[2].partition("\n## ")[0]
    assert [line for line in tables.splitlines() if line.startswith("| `")] == list(
        map(key_row, FIELDS)
    )


def test_the_archive_page_names_every_field():
    names = []
    for run, confirmed in itertools.product(({"per_device": True}, {"placements": 2}), (0, 1)):
        scenario = {
            "run": run,
            "run.frames": 9,
            "traffic": {"classes": [{"share": 1}], "duty_cycle": 0.5, "confirmed": confirmed},
        }
        gateways = {"gateways.sites": [[0, 0], [500, 0]]}
        mcengine.simulate(scenario | gateways, "a.h5", force=True)
        with h5py.File("a.h5") as file:
            names += [*file, *file.attrs]
    assert set(names) >= COUNTERS.keys()
    assert [name for name in names if f"`{name}`" not in text("archive.md")] == []


def test_the_results_page_names_every_column():
    (row,) = mcengine.simulate({"run.frames": 9}).rows()
    names = [name for name in row if not re.search("_ci$|^closed_form_", name)]
    assert [name for name in names if f"`{name}`" not in text("results.md")] == []


def test_the_api_page_names_all_that_is_public():
    members = [name for kind in (mcengine.Scenario, mcengine.Simulation) for name in dir(kind)]
    names = [name for name in (*mcengine.__all__, *members) if not name.startswith("_")]
    assert [name for name in names if not re.search(rf"[`.]{name}[`(]", text("python.md"))] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", text(page)):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(page.parent / target), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
