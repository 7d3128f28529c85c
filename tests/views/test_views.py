"""Tables, exports and the report."""

import base64
import csv
import io
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

import mcengine
from support import SMALL, SMALL_FLAGS, cli, cli_rows, refusal, write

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
        writer = csv.writer(file)
        writer.writerow(["id", "x", "y"])
        writer.writerows([name, 0, 500 * index] for index, name in enumerate(HOSTILE))
    classes = [{"name": HOSTILE[0], "share": 1}]
    return mcengine.simulate(
        SMALL | {"gateways.file": "g.csv", "traffic.classes": classes, "run.per_device": True},
        "a.h5",
    )


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags = set()
        self.texts = []
        self.addresses = []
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
    quoted = [f"'{name}" if name.startswith(("=", "@")) else name for name in HOSTILE]
    assert [row["gateway"] for row in rows] == quoted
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
    line = f"show a.h5 --by {by}" if by else "show a.h5"
    assert max(map(len, cli(line).stdout.splitlines())) <= 80
    as_text = [
        {name: "" if value is None else str(value) for name, value in row.items()}
        for row in cli_rows(line)
    ]
    assert as_text
    assert list(csv.DictReader(io.StringIO(cli(f"{line} --format csv").stdout))) == as_text


def test_the_summary_shows_each_metric_with_its_interval_and_each_cause():
    text = cli(f"run {SMALL_FLAGS} -o a.h5").stdout
    (row,) = cli_rows("show a.h5")
    for metric in ("cp", "fcp", "fdp", "fsp"):
        assert re.search(
            rf"\({metric.upper()}\) +{row[metric]:.4f} +{row[f'{metric}_ci']:.4f}", text
        )
    for cause in ("below_sensitivity", "no_lock", "no_path", "interference"):
        assert re.search(rf"{cause} +{row[cause]:,} ", text)
    assert "radius 1,013 m" in text
