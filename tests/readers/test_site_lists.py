"""Tables as people save them give what a clean one gives; doubtful ones give their line."""

import json
import zipfile
from pathlib import Path

import openpyxl
import pytest

import mcengine
from mcengine import InputError, ModelWarning
from mcengine.readers import sheet
from support import SMALL_FLAGS, cli, read_devices, read_gateways, refusal, write

CLEAN = "id,latitude,longitude,sf\nZürich Ost,47.375,8.5,7\nb,-47.25,-8.125,12\n"
ROWS = [("Zürich Ost", 47.375, 8.5, 7), ("b", -47.25, -8.125, 12)]

SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": 'id,lat,lon,sf\nZürich Ost,"47,375","8,5",7\nb,"-47,25","-8,125",12',
    "title and comments": "Our sites, 2026\n\n# id, latitude, longitude\n" + CLEAN + "# the end\n",
    "header as a comment": "# " + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "aligned": (
        "ID          Latitude (N)  Longitude (E)  SF\n"
        "----------  ------------  -------------  --\n"
        "Zürich Ost        47.375            8.5   7\n"
        "b                 -47.25         -8.125  12\n"
    ),
    "aligned with a gap": (
        "id          mast  lat     lon     sf\n"
        "Zürich Ost        47.375  8.5     7\n"
        "b           tall  -47.25  -8.125  12\n"
    ),
    "single spaces": 'id lat lon sf\n"Zürich Ost" 47.375 8.5 7\nb -47.25 -8.125 12',
    "markdown": (
        "| id | lat | lng | SF |\n"
        "|---|---|---|---|\n"
        "| Zürich Ost | 47.375 | 8.5 | 7 |\n"
        "| b | -47.25 | -8.125 | 12 |"
    ),
    "a row of units": CLEAN.replace("sf\n", "sf\n,[°],degrees,-\n"),
    "minutes and seconds": (
        "id,lat,lon,sf\nZürich Ost,47°22'30\"N,E 8° 30′,7\nb,47 15 00 S,-8:07:30.0,12"
    ),
    "a json list": json.dumps(
        [
            {"id": name, "sf": sf, "location": {"lat": north, "lng": east, "alt": 0}}
            for name, north, east, sf in ROWS
        ]
    ),
    "json by id": json.dumps(
        {
            name: {"name": "x", "SF": sf, "at": {"latitude": north, "longitude": east}}
            for name, north, east, sf in ROWS
        }
    ),
    "json from a server": json.dumps(
        {
            "total": 2,
            "end_devices": [
                {
                    "ids": {"device_id": name},
                    "sf": sf,
                    "antennas": [{"location": {"latitude": north, "longitude": east}}],
                }
                for name, north, east, sf in ROWS
            ],
        }
    ),
    "json lines": "\n".join(
        json.dumps({"id": name, "sf": sf, "geo": {"type": "Point", "coordinates": [east, north]}})
        for name, north, east, sf in ROWS
    ),
    "spellings": (
        " Device ID , LAT_DEG ,Long [°], Spreading Factor ,alt\n"
        "Zürich Ost,47.375°N,8.5 E,SF7,NA\n"
        "b,47.25 S,−8.125,sf 12,\n"
    ),
}


def content(sites):
    return sites.ids, {name: column.tolist() for name, column in sites.columns.items()}


EXPECTED = (
    ["Zürich Ost", "b"],
    {"latitude": [47.375, -47.25], "longitude": [8.5, -8.125], "sf": [7, 12]},
)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("saved", [CLEAN, *SAVED.values()], ids=["clean", *SAVED])
def test_a_table_as_people_save_it(saved):
    assert content(read_devices(write("sites.csv", saved))) == EXPECTED


def test_a_windows_code_page_is_assumed_and_said():
    with pytest.warns(ModelWarning, match="Windows-1252"):
        assert content(read_devices(write("sites.csv", CLEAN.encode("cp1252")))) == EXPECTED


def test_a_workbook():
    workbook = openpyxl.Workbook()
    workbook.active.append(["Notes"])
    rows = [
        ["Sites"],
        [],
        ["ID", "Lat", "Lon", "SF"],
        ["Zürich Ost", 47.375, 8.5, 7.0],
        ["b", "-47.25", -8.125, "SF12"],
    ]
    for name in ("sites", "more"):
        worksheet = workbook.create_sheet(name)
        for row in rows:
            worksheet.append(row)
        workbook.save(f"{name}.xlsx")
    assert content(read_devices(Path("sites.xlsx"))) == EXPECTED
    with pytest.raises(InputError, match="sheets sites, more"):
        read_devices(Path("more.xlsx"))
    workbook["sites"].title = "Devices"
    workbook["more"].title = "Our gateways"
    workbook["Our gateways"]["A4"] = "mast"
    workbook.save("both.xlsx")
    assert content(read_devices(Path("both.xlsx"))) == EXPECTED
    assert read_gateways(Path("both.xlsx")).ids == ["mast", "b"]


def test_unused_columns_and_a_stray_site_are_named():
    write("g.csv", "lat,lon,Altitude (m)\n50,10,30\n0,1,30\n50.01,10,30\n")
    notes = cli(f"run {SMALL_FLAGS} --set gateways.file=g.csv").stderr
    assert "g.csv: columns not used: Altitude (m)" in notes
    assert "g.csv, line 3: this site is 50 degrees from the others" in notes


def test_geojson_points():
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [east, north, 400]},
            "properties": {"name": name, "SF": sf, "lat": 0},
        }
        for name, north, east, sf in ROWS
    ]
    assert content(read_devices(write("s.geojson", json.dumps({"features": features})))) == EXPECTED
    features[1]["geometry"] = None
    with pytest.raises(InputError, match="feature 2: not a Point"):
        read_gateways(write("s.geojson", json.dumps({"features": features})))


@pytest.mark.parametrize(
    ("text", "x_m"),
    [
        ("x (km),y (km)\n1.5,0", 1500),
        ('x,y\n"1,234.5",0', 1234.5),
        ("x;y\n1.234,5;0", 1234.5),
        ("x;y\n1,234;0", 1.234),
        ("x;y\n1 234,5;0", 1234.5),
        ('x,y\n"1,234",0.5', 1234),
        ("x,y\n1.5 km,0 m", 1500),
        ("x;y\n[km];[km]\n1,5;0", 1500),
        ("x (ft),y (ft)\n100,0", 30.48),
        ("x_m,y_m\n8.54,47.37", 8.54),
        ("Easting,Northing\n1.5E+03,0", 1500),
    ],
)
def test_units_and_thousands(text, x_m):
    assert read_gateways(write("g.csv", text)).columns["x_m"].tolist() == [x_m]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n1,2\n3,", "line 3: lon is missing"),
        ("lat,lon\nNA,2", "line 2: lat is missing"),
        ("title\nlat,lon\n\n147,2", 'line 4: lat "147" is not from -90 to 90'),
        ("id,x,y\na,1,2\na,3,4", 'line 3: id "a" is a duplicate of line 2'),
        ("id,x,y\n,1,2", "line 2: id is missing"),
        ("x,y\n1,5,2,5", "line 2: 4 values under 2 headers"),
        ('x,y\n"1,234",2', 'line 2: x "1,234" could be a decimal or thousands'),
        ("x;y\n1,5;2\n2.5;3", "decimal comma, but line 3 has a decimal point"),
        ("x;y\n1.234;2", 'line 2: x "1.234" could be a decimal or thousands'),
        (
            '{"features":[{"id":"\\u0000","geometry":{"type":"Point","coordinates":[1,2]}}]}',
            "NUL",
        ),
        ("X,Y\n8.54,47.37\n8.56,47.39", "look like degrees"),
        ("name,XCOORD,YCOORD\na,8.54,47.37\nb,0,0\nc,8.56,47.39", 'devices.crs = "EPSG:4326"'),
        ("east,north\n179.9,-16.5\n-179.9,-16.6", "look like degrees"),
        ("lat,lon\n47,8\n0,0", "line 3: the position is 0, 0"),
        ("x,y\n0,0\n683000,248000\n684000,247000", "line 2: the position is 0, 0"),
        ("lat,lon\n47,8\n#N/A,#N/A", "line 3: lat is missing"),
        ("id,lat,lon\na,47,8\n#2,,", "devices.skip_incomplete"),
        ("id,lat,lon\n#N/A,47,8", "line 2: id is missing"),
        ("lat,lon\n47°61',8", "is not a decimal number"),
        ("lat,lon\n8°30'E,47°N", "is not a decimal number"),
        ("lat,lon\n-47°30'S,8", "is not a decimal number"),
        ("x,y,power\n1,2,25 mW", 'power "25 mW" is not a decimal number in a known unit'),
        ("x,y,power\nm,m,mW\n1,2,25", 'line 2: the unit "mW" of "power" is not clear'),
        ("x_m,y_m\nkm,km\n1,2", 'the unit "km" of "x_m" is not clear'),
        ("x,y,interval\n1,2,10 min\n1,2,15", 'line 3: interval "15" has no unit'),
        ("x,y,payload\n1,2,0100", "looks like a frame's contents"),
        (
            "Nr;Breite;Länge\n1;47,5;8",
            "be: Nr, Breite, Länge. Say which is which with devices.columns",
        ),
        ('{"a": {"x": 1, "y": 2}, "a": {"x": 3, "y": 4}}', 'has the id "a" twice'),
        ('[{"x": 1, "y": 2}, null]', "entry 2: x is missing"),
        ('{"old": [{"x": 1, "y": 2}], "new": [{"x": 1, "y": 2}]}', "lists old, new"),
        ("id,x,y\na,1,2\nb,3,4\nTotal,4,6", "line 4: this row sums up the others"),
        ("x,y\ninf,2", 'x "inf" is not a decimal number'),
        ("x,y\n1e999,2", "is not from"),
        ("x,y,sf\n1,2,13", 'sf "13" is not from 7 to 12'),
        ("x,y,sf\n1,2,7.5", "is not a whole number"),
        ("x (ft),y\n1,2", 'the unit of "x (ft)" is not clear'),
        ("lat,Longitude (W)\n1,2", "is not clear"),
        ("lat,latitude,lon\n1,1,2", "both give latitude"),
        ('x,y,note\n1,2,"open\n3,4,shut\n', "line 2: a quotation mark is never closed"),
        ("x,height\n1,2", "The nearest has only x_m"),
        ("x,y\n", "no rows"),
        ("", "no header"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 255)), "not a text file"),
        (b"PK\x03\x04broken", "not a readable .xlsx"),
        ('{"type": "Polygon"}', "not a GeoJSON FeatureCollection"),
    ],
)
def test_what_is_doubtful_is_refused_with_its_file_line_and_cause(text, message):
    found = refusal(f"run --set devices.file={write('d.csv', text)}")
    assert "d.csv" in found
    assert message in found


def test_a_file_past_the_limit_is_refused_unread():
    with Path("huge.csv").open("wb") as file:
        file.truncate(sheet.MAX_FILE_BYTES + 1)
    assert "over 200 MB" in refusal("replay huge.csv")


def test_blank_settings_fall_to_the_scenario_and_that_is_said():
    write("d.csv", "x,y,sf,payload\n10,0,,20\n10,0,11,NA\n")
    with pytest.warns(ModelWarning, match="where it is blank"):
        result = mcengine.simulate(
            {"devices.file": "d.csv", "run": {"frames": 99, "per_device": True}}
        )
    rows = result.rows("device")
    assert [row["sf"] for row in rows] == [7, 11]
    # The energy shows each device's airtime, and so its payload.
    tx_power_mw = 3.3 * 44
    airtimes_s = [row["tx_energy_mj"] / tx_power_mw for row in rows]
    assert airtimes_s == pytest.approx([0.056576, 1.314816])


def test_rows_without_a_position_are_left_out_on_request_and_counted():
    write(
        "d.csv",
        "lat,lon,interval\n47,8,1 h\n,,\n47,,1\nto do,?,\n0,0,1 s\n47.1,8,0:10:00\nSum: 5,,\n",
    )
    with pytest.warns(ModelWarning, match="4 of 6 rows have no position .* lines 4, 5, 6, 8"):
        sites = read_devices("d.csv", skip_incomplete=True)
    assert sites.ids == ["1", "5"]
    assert sites.columns["interval_s"].tolist() == [3600, 600]


def test_ids_with_a_hash_are_rows_and_comments_are_named():
    write("d.csv", "id,x,y,sf\n#1,1,2,7\n# checked, twice\n#2,3,4,\n")
    result = cli(f"run {SMALL_FLAGS} --set devices.file=d.csv --format json")
    assert json.loads(result.stdout)[0]["devices"] == 2
    assert "left out as comments: line 3" in result.stderr


@pytest.mark.parametrize("row", [["=1+1", "=2+2", "=3+4"], [1, 2, "=3+4"]])
def test_a_formula_without_a_value_is_refused(row):
    workbook = openpyxl.Workbook()
    for cells in (["x", "y", "sf"], [1, 2, 7], row):
        workbook.active.append(cells)
    workbook.save("d.xlsx")
    with pytest.raises(InputError, match=r"row 3: \w+ is a formula with no stored value"):
        read_devices("d.xlsx", skip_incomplete=True)


def test_the_limit_holds_for_what_a_file_unpacks_to():
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        packed.writestr("a.shp", bytes(sheet.MAX_FILE_BYTES + 1))
    workbook = openpyxl.Workbook()
    workbook.active.append(["x", "y"])
    for row in range(2, 2000):
        workbook.active.cell(row, 16_384, "far off")
    workbook.save("a.xlsx")
    for name in ("a.zip", "a.xlsx"):
        assert Path(name).stat().st_size < 10**6
        assert "over 200 MB" in refusal(f"run --set gateways.file={name}")


def test_own_headers_are_mapped_with_their_units_and_win_over_the_usual_ones():
    write("d.csv", "OBJECTID;name;Ost (km);Nord (km);lat;lon;Takt\n7;a;1,5;2;47;8;10 min\n")
    columns = {"x": "Ost (km)", "y_m": "nord", "interval_s": "Takt", "device_id": "OBJECTID"}
    assert content(read_devices("d.csv", columns=columns)) == (
        ["7"],
        {"x_m": [1500], "y_m": [2000], "interval_s": [600]},
    )


@pytest.mark.filterwarnings("error")
def test_a_network_across_the_antimeridian_has_no_stray():
    write("g.csv", "lat,lon\n-16.8,179.98\n-16.8,-179.98\n-16.81,179.99\n-16.81,-179.99\n")
    assert len(read_gateways("g.csv").ids) == 4


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ('x,y,mount\n1,2,"\n3,4,"\n', {}, "line 2: a quoted cell takes in"),
        ("id,x,y\n1,0,0\n#2,5,0", {}, "begins with # is read as data"),
        ("x,y,Takt\n1,2,10", {"columns": {"interval_s": "Takt"}}, "is taken as seconds"),
        ("lat,lon,ref\n51.5,0.02,W\n51.5,0.02,E", {}, "seems to hold hemispheres"),
        ('{"totalCount": 40, "result": [{"x": 1, "y": 2}]}', {}, "Export all pages"),
        ('{"devices": [{"x": 1, "y": 2}], "later": [{"x": 1, "y": 2}]}', {}, "and not later"),
    ],
)
def test_what_may_have_been_misread_is_warned_of(text, options, said):
    with pytest.warns(ModelWarning, match=said):
        read_devices(write("d.txt", text), **options)


def test_pages_are_joined_and_an_own_header_may_end_in_its_unit():
    entries = [{"x": 1, "y": 2, "uplink_hours": 24}, {"x": 3, "y": 2, "uplink_hours": 1}]
    page = json.dumps({"result": entries}) + "\n"
    sites = read_devices(write("d.json", page * 2), columns={"interval_s": "uplink_hours"})
    assert sites.columns["interval_s"].tolist() == [86_400, 3600] * 2


def test_a_site_named_total_is_no_summary():
    assert read_devices(write("d.csv", "name,x,y\nShell,1,2\nTotal,5,2")).ids == ["Shell", "Total"]
