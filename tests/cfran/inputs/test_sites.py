"""Site files of every format, named columns, and crops."""

import gzip
import io
import re
import zipfile

import h5py
import numpy as np
import pytest

from cfran import InputError
from cfran.inputs import archives
from cfran.inputs.degrees import degrees
from cfran.scenarios import resolve
from tests.cfran.inputs.files import geojson, kml, mat, mat73, npy, xlsx, zipped

# 33°51'36"S 151°12'36"E, 33°51'54"S 151°12'18"E and 33°52'12"S 151°12'45"E
POINTS = [[151.21, -33.86], [151.205, -33.865], [151.2125, -33.87]]
PARTS = [(33, 51, 36, 151, 12, 36), (33, 51, 54, 151, 12, 18), (33, 52, 12, 151, 12, 45)]
XY = [[10.5, 20], [300, 45], [120, 410], [-60, 200]]


def rows(header, form, values):
    return header + "\n" + "".join(form.format(*each) + "\n" for each in values)


CLEAN = rows("lon,lat", "{},{}", POINTS)
CELLS = rows("", "UMTS,505,1,20,7,,{},{},1000,3,1,1500000000,1600000000,0", POINTS).lstrip()
TABLE = [["Survey"], [], ["Site", "Longitude", "Latitude"], *(["a", *point] for point in POINTS)]
IN_DEGREES = {
    "a.geojson": geojson(POINTS, [{"lat": 1, "lon": 2}] * 3),
    "multipoint.json": f'{{"type": "MultiPoint", "coordinates": {POINTS}}}',
    "a.kml": kml([[*point, 57] for point in POINTS]),
    "utf-16.kml": kml(POINTS).encode("utf-16"),
    "a.kmz": zipped({"doc.kml": kml(POINTS), "files/pin.png": "x"}),
    "a.xlsx": xlsx(Notes=[["read me"]], Sheet1=TABLE),
    "two.xlsx": xlsx(UEs=[["lat", "lon"], [1, 2]], RUs=TABLE),
    "505.csv": CELLS,
    "505.csv.gz": gzip.compress(CELLS.encode()),
    "semicolons.csv": CELLS.replace(",", ";").replace(".", ","),
    "vectors.mat": mat(lon=np.array(POINTS)[:, 0], lat=np.array(POINTS)[:, 1], count=3),
    "prefix.csv": rows("mast_lon,mast_lat", "{},{}", POINTS),
    "signs.csv": rows("lat,lon", "{}°{}'{}\"S,{}° {}′ {}″ E", PARTS),
    "quoted.csv": rows("lat,lon", '"S {}°{}\'{}""","E{}:{}:{}"', PARTS).encode("cp1252", "ignore"),
    "split.csv": rows(
        "LAT_DEGREES;LAT_MINUTES;LAT_SECONDS;LAT_DIRECTION;LONG_D;LONG_M;LONG_S;LONG_HEM",
        "{};{};{},0;s;{};{};{};East",
        PARTS,
    ),
    "bare.csv": rows("Lat,Min,Sec,N/S,Lon,Min,Sec,E/W", "{},{},{},S,{},{},{},E", PARTS),
    "signed.csv": rows(
        "lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec", "-{},{},{},{},{},{}", PARTS
    ),
    "sides.csv": rows("lon,E/W,lat,N/S", "{},E,{},S", np.abs(POINTS)),
    "both.csv": rows(
        "LatDeg,LatMin,LonDeg,LonMin,Longitude,Latitude", "33,51,151,12,{},{}", POINTS
    ),
    "roads.csv": rows("lon,Direction,lat,ref,dlat,dlon", "{},W,{},N,1,1", POINTS),
    "table.md": rows("| lon | lat |\n|---|--:|", "| {} | {} |", POINTS),
}
COMPLEX = np.array(XY) @ [[1], [1j]]
IN_METRES = {
    "a.npy": npy(XY),
    "columns.npy": npy(np.transpose(XY)),
    "flat.npy": npy(np.pad(XY, [(0, 0), (0, 1)])),
    "book.mat": mat(APpositions=COMPLEX, UEpositions=2 * COMPLEX, APpositionsWrapped=np.eye(4, 9)),
    "v73.mat": mat73(p=COMPLEX),
    "apart.mat": mat(x=COMPLEX.real, y=COMPLEX.imag, L=4),
    "grid.csv": rows("id,E_note,Easting_LV95,Northing_LV95", "1,a,{},{}", XY),
    "feet.csv": rows("X_SPCS (ft),Y_SPCS (ft)", "{},{}", np.array(XY) / 0.3048),
    "speeds.csv": rows("vel_x,vel_y,x_local,y_local", "1,2,{},{}", XY),
}


@pytest.mark.parametrize("name", IN_DEGREES)
def test_degrees_in_any_format(name, load):
    network, warnings = load("ru_sites", IN_DEGREES[name], name)
    np.testing.assert_allclose(network.ru_sites, load("ru_sites", CLEAN)[0].ru_sites, atol=0.01)
    assert not warnings


@pytest.mark.parametrize("name", IN_METRES)
def test_metres_in_any_format(name, load):
    network, warnings = load("ru_sites", IN_METRES[name], name)
    np.testing.assert_allclose(network.ru_sites, XY)
    assert not warnings


def test_each_key_takes_its_own_variable(load):
    assert load("ue_sites", IN_METRES["book.mat"], "a.mat")[0].ue_sites[1] == [600, 90]


def test_geojson_in_a_projection(load):
    # On the equator, x of Web Mercator is the distance itself. North of it, y is too long.
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    y = 6378137 * np.log(np.tan(np.radians(75)))  # 60° north
    west, east = load("ru_sites", geojson([[0, y], [1000, y]], crs=crs))[0].ru_sites
    assert east[0] - west[0] == pytest.approx(501.3, abs=0.1)


@pytest.mark.parametrize(
    "name",
    [
        "urn:ogc:def:crs,crs:EPSG::4258,crs:EPSG::7837",
        "urn:ogc:def:crs,crs:EPSG:6.12:4326,crs:EPSG:6.12:5773",
        "urn:ogc:def:crs,crs:OGC:1.3:CRS84,crs:EPSG::5773",
        "EPSG:4258+7837",
        "EPSG:9518",
        "crs-compound?1=def/crs/EPSG/0/4258&2=def/crs/EPSG/0/7837",
    ],
)
def test_a_compound_crs_is_read_by_its_horizontal_part(name, load):
    points = [[11.5, 48.1, 520], [11.51, 48.1, 521], [11.5, 48.103, 522]]
    crs = {"type": "name", "properties": {"name": name}}
    network, warnings = load("ru_sites", geojson(points, crs=crs))
    np.testing.assert_allclose(np.ptp(network.ru_sites, axis=0), [745, 334], atol=0.5)
    assert not warnings


def test_a_compound_crs_may_be_a_projection(load):
    def in_crs(name):
        points = [[690000, 5330000, 520], [690500, 5330000, 520]]
        return geojson(points, crs={"properties": {"name": name}})

    west, east = load("ru_sites", in_crs("EPSG:25832+7837"))[0].ru_sites
    assert east[0] - west[0] == pytest.approx(499.7, abs=0.2)  # the grid is turned by 1.9°
    with pytest.raises(InputError, match="gives no position on a map"):
        load("ru_sites", in_crs("EPSG:7837"))


def test_an_altitude_is_not_advised_as_a_height(load):
    points = [[*point, 57] for point in POINTS]
    for content in (geojson(points), kml(points, "absolute")):
        assert not load("ru_sites", content)[1]
        assert "above the sea" in load("ru_sites", content, ru_columns={"height_m": "z"})[1]
    assert "count from the sea" in load("ru_sites", "x,y,Elevation (m)\n0,0,57\n")[1]
    assert "to 'AGL'" in load("ru_sites", "x,y,altitude,AGL\n0,0,57,9\n")[1]


def test_heights_and_bearings_may_carry_their_units(load):
    cells = [("18M", "10°"), ("24 m AGL", "20 deg"), ("100'", "30"), ("50", "40"), ("7,5m", "50")]
    text = rows("x;y;Antenna ht (ft);az", "{0};{0}00;{1[0]};{1[1]}", enumerate(cells))
    columns = {"height_m": "Antenna ht (ft)", "bearing_deg": "az"}
    network, _ = load("ru_sites", text, ru_columns=columns)
    assert network.ru_heights_m == pytest.approx([18, 24, 30.48, 15.24, 7.5])
    assert network.bearings_deg == [10, 20, 30, 40, 50]
    assert "Antenna ht, which is not used" in load("ru_sites", "x,y,Antenna ht\n0,0,18M\n")[1]
    with pytest.raises(InputError, match="row 2: h is '3 floors'"):
        load("ru_sites", "x,y,h\n0,0,3 floors\n", ru_columns={"height_m": "h"})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12°30'36\"W", -12.51),
        ("W 12 30.6", -12.51),
        ("12-30-36e", 12.51),
        ("12d30m36s", 12.51),
        ("12d30m36sW", -12.51),
        ("12 deg 30' 36.00\" W", -12.51),
        ("0123036W", -12.51),
        ("-0°30'", -0.5),
        ("12,51° West", -12.51),
        ("12º30’36’’", 12.51),
    ],
)
def test_one_angle_in_many_spellings(text, value):
    assert degrees(text, "longitude", "") == pytest.approx(value)


BOMB = '<?xml version="1.0"?><!DOCTYPE kml [<!ENTITY a "1,2">]><kml>&a;</kml>'
LINE = "<Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>"


def with_entity(workbook):
    archive = zipfile.ZipFile(io.BytesIO(workbook))
    members = {name: archive.read(name) for name in archive.namelist()}
    return zipped(members | {"xl/worksheets/sheet1.xml": BOMB})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("lat,lon\n12°61'N,3\n", "row 2: latitude .* up to 60"),
        ("lat,lon\n12°30'E,3\n", "row 2: latitude .* neither"),
        ("lat,lon\n-12°30'N,3\n", "disagree"),
        ("LatD,LatM,LonD,LonM\n1,,3,4\n", "row 2: latitude in minutes is missing"),
        ("LatD,LatM,NS,LonD,LonM,EW\n1,2,N,3,4,\n", "row 2: longitude needs N, S, E or W"),
        ("name,x,y\n,(m),(m)\na,1,2\n", "row 2: this is a row of units"),
        (xlsx(a=[["lat", "lon"], ["°N", "°E"], [1, 2]]), "row 2: this is a row of units"),
        (f"```csv\n{CLEAN}```\n", "row 1: ``` is a Markdown code fence"),
        (f"Here it is:\n```json\n{geojson(POINTS)}\n```\n", "row 2: .* Markdown"),
        ("x_a,y_a,x_b,y_b\n1,2,3,4\n", "more than one column gives x .* network.ru_columns"),
        ("a,b\n1,2\n", "no header .* network.ru_columns"),
        (geojson([[-33, 151]]), "feature 1: latitude 151 is out of range"),
        (geojson([[1]]), "feature 1: a point must be"),
        ('{"type": "Feature", "geometry": null}', "feature 1: it has no position"),
        ('{"sites": []}', "not GeoJSON"),
        (kml([], more=LINE), "no points, only lines"),
        (kml(POINTS)[:-9], "not readable KML"),
        (BOMB, "entities"),
        (with_entity(xlsx(a=TABLE)), "entities"),
        (xlsx(a=TABLE)[:-50], "not a readable spreadsheet"),
        (zipped({"content.xml": "", "mimetype": ""}), "save it as .xlsx"),
        (npy(np.ones((5, 4))), r"one array of positions.*\(5, 4\)"),
        (npy([[1, np.nan], [2, 3]]), "row 1: y is 'nan'"),
        (mat(a=XY, b=XY), "one called ru_sites"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(content, cause, load):
    with pytest.raises(InputError, match=rf"input\.csv.*{cause}"):
        load("ru_sites", content)


def test_nothing_is_unpacked_past_the_limit(load, monkeypatch):
    monkeypatch.setattr(archives, "UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        load("ru_sites", gzip.compress(bytes(1001)))
    packed = zipped({"doc.kml": bytes(600), "more": bytes(600)})
    monkeypatch.setattr(zipfile.ZipFile, "open", None)  # the stated sizes are enough
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        load("ru_sites", packed)


def test_a_mat_file_cannot_lead_to_another_file(load, tmp_path):
    (tmp_path / "other.h5").write_bytes(mat73(p=XY))
    (tmp_path / "raw").write_bytes(np.array(XY).tobytes())

    def link(top, name):
        top[name] = h5py.ExternalLink(str(tmp_path / "other.h5"), "p")

    def stored_outside(top, name):
        top.create_dataset(name, (4, 2), "f8", external=[(str(tmp_path / "raw"), 0, 64)])

    with pytest.raises(InputError, match="has none"):
        load("ru_sites", mat73(a=link, b=stored_outside), "a.mat")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("x,y,Antenna height (m)\n0,0,25\n", "Antenna height .* not used.*ru_columns.height_m"),
        ("x,y,azimuth\n0,0,120\n", "azimuth, which is not used.*ru_columns.bearing_deg"),
        (npy([[0, 0, 8], [90, 0, 8]]), "column z, which is not used"),
        (kml([[1, 2, 30]], "relativeToGround"), "column z, which is not used"),
        (kml(POINTS, more=LINE), "lines or areas in 1 of its placemarks"),
        (xlsx(a=TABLE, b=TABLE), "sheets a, b, and only a is read"),
        (mat(UEpositions=COMPLEX), "only UEpositions"),
        ("x_3857,y_3857\n0,0\n500,0\n", "Web Mercator"),
        ("x;y\n950;1.200\n2.400;30\n", "1.200, which are read with a decimal point"),
        ("x,y\n11.5754,48.1371\n13.405,52.5213\n", "looks like degrees"),
        ("x,y\n0,0\n0,0\n0,0\n500,0\n", "4 RUs stand on 2 distinct positions"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_doubtful_runs_with_a_warning(content, warning, load):
    assert re.search(warning, load("ru_sites", content)[1])


def test_named_columns_give_heights_and_bearings(load):
    text = "B,L,AGL (ft),Az,x,y\n50,8,100,0,1,1\n50,8,100,120,2,2\n50.01,8,50,270,3,3\n"
    columns = {"latitude": "B", "Longitude": "l", "height_m": "AGL (ft)", "bearing_deg": "az"}
    network, warnings = load("ru_sites", text, ru_columns=columns)
    assert network.ru_sites[2][1] - network.ru_sites[0][1] == pytest.approx(1112.3, abs=0.1)
    assert network.ru_heights_m == pytest.approx([30.48, 30.48, 15.24])
    assert network.bearings_deg == [90, -30, -180]  # north is along y, and west against x
    assert not warnings  # two sectors of one mast

    in_metres = load("ru_sites", "0,0,30\n90,5,40\n", ru_columns={"x": 2, "y": 1, "bearing_deg": 3})
    assert (in_metres[0].ru_sites, in_metres[0].bearings_deg) == ([[0, 0], [5, 90]], [30, 40])
    on_a_map = geojson(POINTS, [{"floor": 3}, {"floor": 6}, {"floor": 9}])
    assert load("ue_sites", on_a_map, ue_columns={"height_m": "floor"})[0].ue_heights_m == [3, 6, 9]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"ru_columns": {"height_m": "tall"}}, "no columns called 'tall'.* it has x, y, h"),
        ({"ru_columns": {"height_m": "h"}}, "row 3: h is missing"),
        ({"ru_columns": {"x": "e", "y": "n"}}, "no header row with 'e' and 'n'"),
        ({"ru_columns": {"x": "x"}}, "network.ru_columns must name both x and y"),
        ({"ru_columns": {"height_m": "h"}, "ru_heights_m": [5, 5]}, "remove one of the two"),
        ({"crop": {"centre": [9000, 0]}}, r"holds none .* \[x, y\] \[250.0, 0.0\]"),
        ({"crop": {"center": [0, 0]}}, "network.crop.center is not a key; did you mean centre"),
    ],
)
def test_columns_and_crops_that_do_not_fit(keys, cause, load):
    with pytest.raises(InputError, match=cause):
        load("ru_sites", "x,y,h\n0,0,5\n500,0,\n", **keys)


def test_a_crop_comes_before_the_limit_and_before_other_checks(load):
    # A thousandth of a degree is 111 m to the north, and at 60° north 56 m to the east.
    city = [
        (60 + row / 1000, 10 + column / 1000, 5 + row) for row in range(50) for column in range(50)
    ]
    text = rows("lat,lon,h", "{:.3f},{:.3f},{}", [*city, (0, 0, "")])
    with pytest.raises(InputError, match=r"2,501 sites; the limit .* network\.crop"):
        load("ru_sites", text)
    crop = {"centre": [60.02, 10.03], "side_m": 250}
    network, warnings = load("ru_sites", text, crop=crop, ru_columns={"height_m": "h"})
    assert network.ru_heights_m == [24] * 5 + [25] * 5 + [26] * 5 and not warnings
    np.testing.assert_allclose(np.ptp(network.ru_sites, axis=0), [223, 223], atol=0.5)


def test_a_crop_takes_the_gains_of_its_sites_along(load):
    others = {
        "ue_sites": [[0, 0], [900, 0], [50, 50]],
        "gains_db": -100.0 - np.arange(12).reshape(4, 3),
        "bearings_deg": [10, 20, 30, 40],
        "crop": {"centre": [0, 100], "side_m": 200},
    }
    from_file = load("ru_sites", rows("x,y", "{},{}", XY), **others)[0]
    assert from_file == resolve({"network": {"ru_sites": XY, **others}}).network
    assert (from_file.gains_db, from_file.bearings_deg) == ([[-100, -102], [-109, -111]], [10, 40])
