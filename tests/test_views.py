"""Tables, exports, plots and the report."""

import base64
import csv
import io
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import mcengine
from mcengine.paper import SWEEPS
from support import ROOT, SMALL, SMALL_FLAGS, cli, cli_rows, read_csv, refusal, write

HOSTILE = [
    "<script>alert(1)</script>",
    "=SUM(A1:A9)",
    "[bold red]x[/]",
    "$\\frac{$",
    "\x1b[2Jwipe",
    "@a",
]


@pytest.fixture
def hostile():
    with Path("g.csv").open("w", newline="") as file:
        csv.writer(file).writerows(
            [["id", "x", "y"], *([name, 0, 500 * at] for at, name in enumerate(HOSTILE))]
        )
    classes = [{"name": HOSTILE[0], "share": 1}]
    return mcengine.simulate(
        SMALL | {"gateways.file": "g.csv", "traffic.classes": classes, "run.per_device": True},
        "a.h5",
    )


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.addresses = set(), [], []
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_names_stay_text_in_the_terminal_and_in_csv(hostile):
    table = cli("show a.h5 --by gateway").stdout
    assert all(name.replace("\x1b", "\\x1b") in table for name in HOSTILE)
    rows = list(csv.DictReader(io.StringIO(cli("show a.h5 --by gateway --format csv").stdout)))
    assert [row["gateway"] for row in rows] == [f"'{n}" if n[0] in "=@" else n for n in HOSTILE]
    assert [row["gateway"] for row in cli_rows("show a.h5 --by gateway")] == HOSTILE
    write(
        "t.csv", "start_s,sf,channel,payload_bytes,rx_power_dbm,=head,snr\n0,7,0,9,-99,-2+3,-7.5\n"
    )
    assert cli("replay t.csv --format csv").stdout.splitlines() == [
        "start_s,sf,channel,payload_bytes,rx_power_dbm,'=head,snr,outcome",
        "0.0,7,0,9,-99.0,'-2+3,-7.5,delivered",
    ]


def test_names_stay_text_in_the_report_which_needs_nothing_beside_it(hostile):
    cli("report a.h5")
    page = Page("a.html")
    assert not page.tags & {"script", "link", "svg"}
    assert {*HOSTILE[:4], "Map", "By gateway", "By device class"} <= set(page.texts)
    assert len(page.addresses) == 4
    for address in page.addresses:
        kind, _, content = address.partition(",")
        assert kind == "data:image/svg+xml;base64"
        assert b"<script" not in base64.b64decode(content)
    assert f"{hostile.rows()[0]['fsp']:.2%}" in "".join(page.texts)
    assert "exists" in refusal("report a.h5")
    assert "one of the inputs" in refusal("report a.h5 -o a.h5 --force")


def test_names_stay_text_on_the_map(hostile):
    labels = [text.get_text() for text in hostile.plot("map.svg", kind="map").axes[0].texts]
    assert r"\$\frac{\$" in labels  # Matplotlib draws \$ as a plain dollar


@pytest.mark.parametrize("by", ["", "sf", "distance", "gateway", "heard", "seed"])
@pytest.mark.parametrize(
    "sweep", ["", "--sweep devices.count=1000,20000 --sweep receiver.preset=paper,ns3"]
)
def test_tables_fit_80_columns_and_formats_agree(sweep, by):
    cli(f"run {SMALL_FLAGS} {sweep} -o a.h5")
    line = "show a.h5" + f" --by {by}" * bool(by)
    assert max(map(len, cli(line).stdout.splitlines())) <= 80
    as_text = [
        {name: "" if v is None else str(v) for name, v in row.items()} for row in cli_rows(line)
    ]
    assert list(csv.DictReader(io.StringIO(cli(f"{line} --format csv").stdout))) == as_text


def test_the_summary_shows_each_metric_with_its_interval_and_each_cause():
    text, (row,) = cli(f"run {SMALL_FLAGS} -o a.h5").stdout, cli_rows("show a.h5")
    for metric in ("cp", "fcp", "fdp", "fsp"):
        assert re.search(
            rf"\({metric.upper()}\) +{row[metric]:.4f} +{row[f'{metric}_ci']:.4f}", text
        )
    for cause in ("below_sensitivity", "no_lock", "no_path", "interference"):
        assert re.search(rf"{cause} +{row[cause]:,} ", text)
    assert "radius 1,013 m" in text


def test_a_sweep_plots_its_estimates_over_the_closed_form():
    result = mcengine.simulate(
        SMALL | {"sweep": {"receiver.paths": [4, 8], "devices.count": [9000, 100, 1000]}}
    )
    axes = result.plot(metric="fdp", where={"receiver.paths": 4}).axes[0]
    rows = sorted(result.rows()[:3], key=lambda row: row["devices.count"])
    drawn = [np.asarray(line.get_ydata(), float).tolist() for line in axes.lines]
    assert [row["fdp"] for row in rows] in drawn
    assert [row["closed_form_fdp"] for row in rows] in drawn
    assert [row["fdp"] + row["fdp_ci"] for row in rows] in drawn
    assert (axes.get_xlabel(), axes.get_xscale()) == ("Devices", "log")


@pytest.mark.parametrize(
    "flags", ["", "--sweep traffic.interval_s=600,6000", "--sweep receiver.paths=1,unlimited"]
)
def test_every_kind_of_plot_and_the_report_can_be_made(flags):
    cli(f"run {SMALL_FLAGS} {flags} --set run.per_device=true --set devices.count=50 -o a.h5")
    for options, name, start in (
        ("", "a.png", b"\x89PNG"),
        ("--kind losses -o l.svg", "l.svg", b"<?xml"),
        ("--kind distance --by sf -o d.PDF", "d.PDF", b"%PDF"),
        ("--metric throughput --by sf", "a-throughput-sf.png", b"\x89PNG"),
        ("--kind map --metric fsp", "a-map-fsp.png", b"\x89PNG"),
    ):
        cli(f"plot a.h5 {options}")
        assert Path(name).read_bytes().startswith(start)
    cli("report a.h5")
    assert "mcengine run scenario.toml -o repeat.h5" in Page("a.html").texts


def test_the_map_of_a_run_without_device_results_shows_its_first_seed():
    def dots(settings):
        axes = mcengine.simulate(SMALL | settings).plot(kind="map").axes[0]
        return [each.get_offsets().tolist() for each in axes.collections]

    assert dots({}) == dots({"run.per_device": True})


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("-o a.jpg", "must end in .png"),
        ("--metric fps", "no metric fps"),
        ("--x radio.channels", "not swept"),
        ("--where devices.count=3", "No point"),
        ("--kind map --metric fsp", "run.per_device"),
        ("--kind losses --metric fsp", "takes no metric"),
    ],
)
def test_plots_that_cannot_be_made_say_why(options, named):
    cli(f"run {SMALL_FLAGS} --sweep devices.count=1,2 -o a.h5")
    assert named in refusal(f"plot a.h5 {options}")


def test_every_result_goes_to_xarray_and_the_closed_form_plots():
    theory = mcengine.analyze({"sweep": {"devices.count": [10, 20]}})
    assert theory.to_xarray("sf").fsp.dims == ("devices.count", "sf")
    assert theory.plot().axes[0].lines[0].get_ydata().tolist() == [
        row["fsp"] for row in theory.rows()
    ]
    assert float(mcengine.analyze().to_xarray().cp) == pytest.approx(0.8475, abs=1e-4)
    frames = [
        {"start_s": t, "sf": 7, "channel": 0, "payload_bytes": 9, "rx_power_dbm": -99}
        for t in (0, 1)
    ]
    assert mcengine.replay(frames).to_xarray().outcome.values.tolist() == ["delivered"] * 2


def test_reproduce_writes_figures_data_archives_and_a_computed_comparison():
    claims = {row["quantity"]: row for row in cli_rows("reproduce --quick -o out")}
    assert [len(list(Path("out").glob(f"*.{kind}"))) for kind in ("png", "pdf", "h5")] == [7, 7, 2]
    claim = claims["load share of SF12, distance"]
    assert (claim["paper"], round(claim["closed_form"], 3), claim["rounds_to_paper"]) == (
        ".59",
        0.576,
        False,
    )
    assert claim["simulated"] == pytest.approx(0.576, abs=0.02)
    assert round(float(read_csv("out/table_ii.csv")[0]["equal-load_share"]), 3) == 0.469
    assert "exists" in refusal("reproduce -o out")
    example, packaged = (
        mcengine.Scenario.from_file(ROOT / "runs/paper.toml"),
        mcengine.load("out/allocations.h5").scenario,
    )
    assert all(example[key] == packaged[key] for key in SWEEPS["allocations"])
