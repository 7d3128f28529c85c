"""GIS files and coordinate systems. Every form of one list gives the same sites."""

import json
import sys
import zipfile
from pathlib import Path

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely

import mcengine
from mcengine import InputError, ModelWarning
from support import (
    SMALL,
    SMALL_FLAGS,
    cli,
    point_of,
    read_devices,
    read_gateways,
    refusal,
    write,
    write_table,
)

NAMES = ["Mühle", "silo"]
EAST = [8.5, 8.55]
NORTH = [47.375, 47.4]
POINT = {"type": "Point", "coordinates": [8.5, 47.375]}


def projected(crs):
    return pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(EAST, NORTH)


def save(name, crs="EPSG:4326", shapes=None, fields=(), **options):
    """Write the two sites as a map, in the format that the name's suffix stands for."""
    if shapes is None:
        shapes = shapely.points(*projected(crs))
    columns = {"name": np.array(NAMES, object)}
    for title, values in dict(fields).items():
        columns[title] = np.array(values)
    if name.endswith(".kml"):
        options["driver"] = "KML"
    pyogrio.raw.write(
        name,
        shapely.to_wkb(shapes),
        list(columns.values()),
        list(columns),
        geometry_type=shapes[0].geom_type,
        crs=crs,
        **options,
    )
    return name


def zipped(name, parts, folder=""):
    with zipfile.ZipFile(name, "w") as packed:
        for part in list(Path().glob(parts)):
            packed.write(part, folder + part.name)
    return name


def saved_and_zipped(name, zip_name, crs="EPSG:4326", folder=""):
    save(name, crs)
    return zipped(zip_name, f"{Path(name).stem}.*", folder)


def kml_text():
    return Path(save("a.kml")).read_text("utf-8")


def assert_are_the_two(sites):
    one_cm = 1e-7  # in degrees
    assert sites.ids == NAMES
    assert sites.columns["longitude"].tolist() == pytest.approx(EAST, abs=one_cm)
    assert sites.columns["latitude"].tolist() == pytest.approx(NORTH, abs=one_cm)


@pytest.mark.filterwarnings("error::mcengine.ModelWarning")
@pytest.mark.parametrize(
    "make",
    [
        lambda: save("a.shp", "EPSG:2056"),
        lambda: saved_and_zipped("a.shp", "b.zip", "EPSG:32632", "export/"),
        lambda: save("a.gpkg", "EPSG:3857"),
        lambda: save("a.gpkg", "EPSG:31467"),  # its axes are north, then east
        lambda: save("a.geojson", "EPSG:2056"),
        lambda: save("a.kml"),
        lambda: saved_and_zipped("a.kml", "b.kmz"),
        lambda: write("b.txt", kml_text().encode("utf-16")),
        lambda: write("b.kml", kml_text().replace("utf-8", "gbk").encode("gbk")),
        lambda: save("a.gpx"),
    ],
)
def test_each_format_is_read_in_its_own_system(make):
    assert_are_the_two(read_gateways(make()))


def test_a_shapefiles_cut_names_and_blanks():
    with pytest.warns(RuntimeWarning, match="laundered"):
        save("a.shp", fields={"tx_power_dbm": [10.5, np.nan], "payload_bytes": [20, 30]})
    columns = read_devices("a.shp").columns
    np.testing.assert_array_equal(columns["tx_power_dbm"], [10.5, np.nan])
    assert columns["payload_bytes"].tolist() == [20, 30]


def test_a_shapefile_without_its_parts():
    save("a.shp", "EPSG:2056")
    assert "states that it is in CH1903+" in refusal(
        "run --set gateways.file=a.shp --set gateways.crs=EPSG:3857"
    )
    Path("a.prj").unlink()
    with pytest.warns(ModelWarning, match="taken as true metres"):
        read_gateways("a.shp")
    assert_are_the_two(read_gateways("a.shp", crs="EPSG:2056"))
    Path("a.dbf").unlink()
    assert "needs a.dbf beside it" in refusal("run --set gateways.file=a.shp")


def test_the_layer_is_told_and_a_doubtful_choice_refused():
    save("a.gpkg", layer="masts")
    save("a.gpkg", layer="town", shapes=shapely.box([0, 1], 0, 2, 2))
    line = f"run {SMALL_FLAGS} --set gateways.file=a.gpkg"
    assert 'read the layer "masts", and not town' in cli(line).stderr
    save("a.gpkg", layer="wells", shapes=shapely.points([1, 2], 3))
    assert "layers masts, wells" in refusal(line)
    assert "only masts, wells" in refusal(f"{line} --set gateways.layer=town")
    assert_are_the_two(read_gateways("a.gpkg", layer="Masts"))
    save("a.gpkg", layer="our_devices")
    assert_are_the_two(read_devices("a.gpkg"))


def test_a_damaged_map_and_a_missing_library_are_explained(monkeypatch):
    write("b.gpkg", Path(save("a.gpkg")).read_bytes()[:3000])
    assert "b.gpkg cannot be read as a map" in refusal("run --set gateways.file=b.gpkg")
    write("notes.txt", "none")
    assert "holds no workbook" in refusal(f"run --set gateways.file={zipped('a.zip', '*.txt')}")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert 'pip install ".[gis]"' in refusal("run --set gateways.file=a.gpkg")


@pytest.mark.parametrize(
    ("header", "scale"), [("X,Y", 1), ("x (ft),y (ft)", 1), ("x_m,y_m", 1200 / 3937)]
)
def test_state_plane_feet_come_to_their_true_distance(header, scale):
    rows = "".join(f"{x * scale},{1_840_000 * scale}\n" for x in (6_480_000, 6_490_000))
    write("g.csv", f"{header}\n{rows}")
    point = point_of({"gateways": {"file": "g.csv", "crs": "EPSG:2229"}})
    east_m, north_m = np.diff(point.layout.offsets_m(point.gateways))
    assert np.hypot(east_m, north_m).item() == pytest.approx(3048, abs=0.5)  # 10,000 feet
    north = pyproj.Transformer.from_crs(2229, 4326).transform(6_480_000, 1_840_000)[0]
    assert point.gateways.columns["latitude"][0] == pytest.approx(north, abs=1e-9)


def test_a_system_that_does_not_fit_the_numbers_is_not_taken_quietly():
    east, north = projected(2056)
    write("g.csv", f"x,y\n{north[0]},{east[0]}\n")
    with pytest.warns(ModelWarning, match="x is east and y north"):
        read_gateways("g.csv", crs="EPSG:2056")
    with pytest.raises(InputError, match=r"line 2: .* is nowhere in WGS 84"):
        read_gateways("g.csv", crs="EPSG:4326")
    with pytest.raises(InputError, match="has latitude and longitude, but"):
        read_gateways(write("g.csv", "lat,lon\n47,8"), crs="EPSG:2056")


def test_sites_with_a_system_are_stored_as_degrees_and_need_no_file_afterwards():
    x, y = projected(2056)
    write_table("g.csv", {"name": NAMES, "x": x, "y": y})
    scenario = SMALL | {"gateways": {"file": "g.csv", "crs": "EPSG:2056"}}
    rows = mcengine.simulate(scenario, "a.h5").rows("gateway")
    assert [row["latitude"] for row in rows] == pytest.approx(NORTH)
    Path("g.csv").unlink()
    stored = mcengine.load("a.h5").scenario.replace(run={"seeds": 4})
    assert mcengine.simulate(stored).rows("gateway") == rows


@pytest.mark.parametrize(
    ("ids", "properties", "expected"),
    [
        (["u", "v"], {"name": "ab"}, ["u", "v"]),
        (["u", "v"], {"gateway_id": "ab"}, ["a", "b"]),
        ([0, 1], {"name": "ab"}, ["a", "b"]),
        ([0, 1], {}, ["0", "1"]),
        (["u", None], {"name": "ab"}, ["a", "b"]),
        (["u", None], {}, ["u", "feature-2"]),
    ],
)
def test_which_id_wins_in_geojson(ids, properties, expected):
    features = []
    for index, feature_id in enumerate(ids):
        own_properties = {name: values[index] for name, values in properties.items()}
        features.append({"id": feature_id, "geometry": POINT, "properties": own_properties})
    assert read_gateways(write("g.json", json.dumps({"features": features}))).ids == expected


def test_multipoints_become_sites_and_other_shapes_are_never_dropped_unsaid():
    shapes = [shapely.multipoints([[8, 47], [8.1, 47]]), shapely.multipoints([[8.2, 47]])]
    for name in ("a.geojson", "a.gpkg"):
        sites = read_gateways(save(name, shapes=np.array(shapes)))
        assert sites.ids == ["Mühle-1", "Mühle-2", "silo"]
        assert sites.columns["longitude"].tolist() == [8, 8.1, 8.2]
    save("b.kml", shapes=np.array([shapely.Point(8, 47), shapely.box(8, 47, 9, 48)]))
    assert "feature 2: not a Point" in refusal("run --set gateways.file=b.kml")
    with pytest.warns(ModelWarning, match="1 of 2 rows have no position"):
        assert read_gateways("b.kml", skip_incomplete=True).ids == ["Mühle"]
