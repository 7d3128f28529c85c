"""Areas, link lists and the settings of single sites, as a scenario reads them from files."""

from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import shapely

import mcengine
from support import (
    SMALL,
    counters,
    mixed_town,
    point_of,
    read_gateways,
    square,
    write,
    write_polygons,
)

GATEWAY = {"gateways.sites": [{"latitude": 47.5, "longitude": 8}]}
HEADER = "device_id,gateway_id,loss_db\n"


def refused(scenario, words):
    with pytest.raises(mcengine.InputError, match=words):
        mcengine.Scenario(scenario)


@pytest.mark.parametrize(
    ("rings", "words"),
    [
        (
            [[[0, 0], [900, 900], [900, 0], [0, 900]]],
            r'feature 2 \("east"\).*crosses itself.*450, 450',
        ),
        ([[[0, 0], [500, 500], [900, 900]]], "feature 2.*empty"),
        ([], "feature 2.*empty"),
        ([square(0, 0, 300), square(500, 0, 9)], "feature 2.*Hole lies outside"),
    ],
)
def test_a_bad_polygon_is_named(rings, words):
    write_polygons("a.geojson", [[square(-500, 0, 400)], rings], name=["west", "east"])
    refused({"devices.area": "a.geojson"}, words)


@pytest.mark.parametrize(
    ("homes", "words"), [([1, None], "feature 2"), ([-1, 2], "feature 1"), ([0, 0], "0 for every")]
)
def test_a_bad_weight_is_named(homes, words):
    write_polygons("a.geojson", [[square(0, 0, 400)], [square(500, 0, 400)]], homes=homes)
    refused({"devices": {"area": "a.geojson", "area_weight": "homes"}}, words)
    refused({"devices": {"area": "a.geojson", "area_weight": "people"}}, "It has: homes")


def test_degrees_are_never_taken_for_metres():
    write_polygons("a.geojson", [[square(8, 47.5, 0.01)]])
    refused({"devices.area": "a.geojson"}, "devices.area and the gateways must both")
    point = point_of(GATEWAY | {"devices.area": "a.geojson"})
    assert point.layout.radius_m == pytest.approx(1343, abs=1)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.kml"])
def test_maps_give_the_same_area(name):
    shapes = [shapely.box(8, 47.5, 8.01, 47.51), shapely.box(8.02, 47.5, 8.04, 47.51)]
    pyogrio.raw.write(
        name,
        shapely.to_wkb(shapes),
        [np.array([3.0, 1.0])],
        ["households"],
        geometry_type="Polygon",
        crs="EPSG:4326",
        driver="KML" if name.endswith("kml") else None,
    )
    area = point_of(GATEWAY | {"devices": {"area": name, "area_weight": "households"}}).area
    in_the_west = area.corners.columns["longitude"][::3] < 8.015
    assert area.share[in_the_west].sum() == pytest.approx(0.75)


def test_overlapping_polygons_are_filled_once():
    write_polygons("a.geojson", [[square(0, 0, 400)], [square(200, 0, 400)]])
    area = point_of({"devices.area": "a.geojson"}).area
    x_m = area.corners.columns["x_m"].reshape(-1, 3).mean(axis=1)
    assert area.share @ x_m == pytest.approx(300)
    dx, dy = (np.diff(area.corners.columns[name].reshape(-1, 3)) for name in ("x_m", "y_m"))
    triangle_areas = np.abs(dx[:, 0] * dy[:, 1] - dx[:, 1] * dy[:, 0]) / 2
    assert triangle_areas.sum() == 600 * 400


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            "m1,a,120\nm2,a,121\nm1,a,120\n",
            'line 4: the pair of "m1" and "a" is a duplicate of line 2',
        ),
        ("m1,a,120\nM1,a,121\n", '"m1" and "a" twice'),
        ("m1,a,-120\n", "line 2.*not from 0 to 400"),
        ("m1,a,\n", "line 2.*missing"),
        ("m1,,120\n", "line 2.*missing"),
        ("x,a,120\nm1,y,120\n", "no pair of this scenario's sites"),
    ],
)
def test_a_bad_link_is_named(rows, words):
    town = mixed_town()
    write("links.csv", HEADER + rows)
    refused(town, words)


def test_foreign_pairs_are_counted_and_unlinked_sites_named(caplog):
    town = mixed_town("none") | SMALL
    write("links.csv", HEADER + "m1,a,120\nm1,gone,120\n")
    with (
        caplog.at_level("INFO", "mcengine"),
        pytest.warns(mcengine.ModelWarning, match="no link for gateway c and b"),
    ):
        mcengine.simulate(town)
    assert "1 of 2 pairs" in caplog.text


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (
            [[100, 90], [900, 120], [500, 130]],
            r"row 3, \[500, 130\], must be further than the 900 m",
        ),
        ([[100, 90], [100, 95]], "row 2"),
        ([[100, 120], [900, 90]], "row 2.*no less loss"),
        ([[0, 0], [900, 90]], "row 1"),
        ([[100, 90]], "2 to 2,000"),
        (lambda m: 1 / (m > 5), "ZeroDivisionError.* at 1 m"),
        (lambda m: float("nan"), "gave nan"),
    ],
)
def test_a_bad_table_is_named(table, words):
    refused({"propagation": {"model": "table", "table": table}}, words)


def test_heights_and_gains_are_read_but_an_altitude_is_not():
    write("a.csv", "name,x_m,y_m,Antenna height (ft),Gain (dBi),altitude\nroof,0,0,100,2,450\n")
    columns = read_gateways("a.csv").columns
    assert columns["height_m"].tolist() == pytest.approx([30.48])
    assert columns["antenna_gain_dbi"].tolist() == [2]
    mapped = read_gateways("a.csv", columns={"height_m": "altitude"}).columns
    assert mapped["height_m"].tolist() == [450]


def test_a_column_that_plays_no_part_neither_stops_a_run_nor_changes_its_archive():
    scenario = SMALL | {"gateways.file": "a.csv"}
    write("a.csv", "name,x_m,y_m\nroof,0,0\nsilo,500,0\n")
    mcengine.simulate(scenario, "a.h5")
    before = counters("a.h5")
    write("a.csv", "name,x_m,y_m,height,cost,existing\nroof,0,0,12,ask,1\nsilo,500,0,high,5,0\n")
    mcengine.simulate(scenario, "a.h5")
    assert counters("a.h5") == before
    refused(scenario | {"propagation.model": "hata-urban"}, 'line 3: height "high"')
    with pytest.raises(mcengine.InputError, match='line 2: cost "ask"'):
        mcengine.siting(scenario, gateways=1)


def test_an_archive_runs_without_the_files_and_tells_when_they_change():
    write_polygons("a.geojson", [[square(0, 0, 2000)]])
    town = mixed_town("none") | SMALL
    town["devices"] |= {"area": "a.geojson", "radius_m": None}
    rows = mcengine.simulate(town, "a.h5").rows("class")
    assert [(row["class"], row["devices"]) for row in rows] == [
        ("listed", 37),
        ("1", 10),
        ("2", 10),
    ]
    write_polygons("a.geojson", [[square(0, 0, 2001)]])
    write("links.csv", HEADER + "m1,a,120\n")
    with pytest.raises(mcengine.InputError, match=r"devices\.area .* propagation\.links_file"):
        mcengine.simulate(town, "a.h5")
    for name in ("a.geojson", "links.csv", "devices.csv", "gateways.csv"):
        Path(name).unlink()
    stored = mcengine.load("a.h5").scenario
    assert mcengine.simulate(stored).rows("class") == rows
    assert mcengine.simulate(stored.replace({"run.seeds": 5}), "a.h5").rows()[0]["seeds"] == 5


def test_ids_match_as_spreadsheets_respell_them_or_else_are_named():
    write("d.csv", "id,x_m,y_m\n007,5,5\nM\u00fcller,5,5\nm-3,5,5\n")
    write("l.csv", HEADER + "7,1,170\nMu\u0308ller,1,170\nm3,1,170\n")
    with pytest.warns(mcengine.ModelWarning, match="links of device m3, .* none of m-3"):
        result = mcengine.simulate(
            SMALL
            | {"devices.file": "d.csv", "propagation.links_file": "l.csv", "run.per_device": True}
        )
    # The first two have the listed loss of 170 dB, and the third has the model's.
    first, second, third = (row["margin_db"] for row in result.rows("device"))
    assert first < 0
    assert second < 0
    assert third >= 0


def test_a_key_that_every_site_overrides_is_warned_of():
    write("d.csv", "x_m,y_m,extra_loss_db\n5,5,0\n")
    with pytest.warns(mcengine.ModelWarning, match="devices.extra_loss_db has no effect"):
        mcengine.simulate(
            SMALL | {"devices.file": "d.csv", "sweep": {"devices.extra_loss_db": [0, 20]}}
        )


def test_a_cost_with_three_decimals_is_doubtful():
    write("g.csv", "x_m,y_m,cost\n0.5,0,€1.200\n100,0,€900\n")
    with pytest.raises(mcengine.InputError, match=r"line 2.*decimal or thousands"):
        mcengine.siting({"gateways.file": "g.csv"}, outage=0.1)
