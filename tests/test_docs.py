"""The manual says what the product does."""

import itertools
import re
import shlex
import shutil
from pathlib import Path

import h5py
import pytest

import mcengine
from mcengine.results.counters import COUNTERS
from mcengine.scenario.keys import plain
from mcengine.scenario.schema import FIELDS
from mcengine.scenario.toml_text import toml_value
from support import ROOT, cli, write

README = ROOT / "README.md"
DOCS = sorted((ROOT / "docs").glob("*.md"))
PAGES = [README, *DOCS]
# A fenced block: its language, the name of a file to save it as, and its body.
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text(page):
    return (ROOT / "docs" / page).read_text("utf-8")


def runnable(page):
    """Return the page's commands, its code, and the blocks that name a file to write."""
    return [
        (language, name, body)
        for language, name, body in BLOCK.findall(text(page))
        if language in ("sh", "python") or name
    ]


def run_page(page):
    """Run the page from top to bottom, and return what each of its commands printed."""
    shutil.copytree(ROOT / "runs", "runs", ignore=shutil.ignore_patterns("*.h5", "*.png", "*.html"))
    printed = {}
    for language, name, body in runnable(page):
        if name:
            write(name, body)
        elif language == "python":
            exec(body, {})
        else:
            for line in body.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "mcengine"
                result = cli(arguments)
                assert result.output
                printed[" ".join(arguments)] = result.stdout
    return printed


@pytest.mark.parametrize("page", list(filter(runnable, DOCS)), ids=lambda page: page.name)
def test_commands_and_code_run(page):
    run_page(page)


def readme_prose():
    """Return the README on one line, so that a phrase is found wherever its lines break."""
    return " ".join(text(README).split())


def test_the_readme_runs_and_prints_what_it_says():
    printed = run_page(README)
    prose = readme_prose()

    makefile = (ROOT / "Makefile").read_text("utf-8")
    (make_run,) = re.findall(r"^run:.*\n\t\S*mcengine (.*)", makefile, re.MULTILINE)
    (shown,) = [body for language, _, body in BLOCK.findall(text(README)) if language == "text"]
    assert printed[make_run] == shown

    (first,) = mcengine.load("runs/first.h5").rows()
    assert f"simulates {first['sent'] / 1e6:g} million frames" in prose
    assert f"{first['devices']:,} devices: {first['fsp']:.0%} of frames arrive" in prose

    capacity = re.match(r"Up to ([\d,]+) devices", printed["capacity --fsp 0.7"])
    devices = int(capacity[1].replace(",", ""))
    assert f"about {round(devices, -1):,} devices can deliver 70%" in prose

    by_coverage, by_preamble = mcengine.load("lock.h5").rows()
    assert f"at {by_coverage['devices']:,} devices it changes" in prose
    for source, row in (("the paper's analysis", by_coverage), ("paper describes", by_preamble)):
        assert f"{source} | {row['fdp']:.0%} | {row['fsp']:.0%} |" in prose

    for name in ("cell.png", "cell.html"):
        assert name in prose
        assert Path(name).exists()


def test_the_limits_that_the_readme_states_are_those_in_force():
    stated = re.search(r"up to (\d+) million devices and ([\d,]+) gateways", readme_prose())
    most_devices = int(stated[1]) * 10**6
    most_gateways = int(stated[2].replace(",", ""))
    for key, most in (("devices.count", most_devices), ("gateways.count", most_gateways)):
        with pytest.raises(mcengine.InputError, match=f"{key} must be from 1 to {most:,},"):
            mcengine.Scenario({key: most + 1})


def test_the_readme_quotes_the_validation_page_rightly():
    """These figures need outside data. tests/test_reference_data.py runs what it can of that."""
    prose = readme_prose()
    validation = text("validation.md")

    against_ns3 = re.search(r"^\| (\d+) cells .* within ([\d.]+);", validation, re.MULTILINE)
    cells, tolerance = against_ns3.groups()
    assert f"within {tolerance} of ns-3's on [{cells} cells]" in prose

    table = validation.partition("| path loss | ride 1 |")[2].partition("\n\n")[0]
    *built_in, fitted = [line.strip("| ").split("|") for line in table.splitlines()[2:]]
    mean_errors = [int(row[4]) for row in built_in]
    assert f"by {min(mean_errors)} to {max(mean_errors)} percentage points" in prose
    assert f"a fitted model by {fitted[-1].strip()}." in prose


def key_row(key):
    field = FIELDS[key]
    default = "" if field.default is None else f"`{toml_value(plain(field.default))}`"
    return f"| `{key.split('.')[1]}` | {default} | {field.description} |"


def test_the_scenario_reference_lists_the_schema():
    tables = text("scenario.md").partition("## Keys")[2].partition("\n## ")[0]
    rows = [line for line in tables.splitlines() if line.startswith("| `")]
    assert rows == [key_row(key) for key in FIELDS]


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
