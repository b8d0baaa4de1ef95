"""The points of a GeoJSON or KML file, with their properties as columns."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from cfran.common.errors import InputError
from cfran.common.scenario.documents import parse_json
from cfran.inputs.tables import Row

MOST_PROPERTIES = 200
# As in EPSG:4258+7837, crs:EPSG:6.6:4258 and crs/EPSG/0/4258.
_EPSG_CODE = re.compile(r"(?:EPSG\b[^,&+]*?|\+)(\d{4,6})(?=$|[,&+])", re.I)


@dataclass(frozen=True)
class Feature:
    """`points` are [longitude, latitude] or [longitude, latitude, altitude]."""

    points: list[list[Any]]
    properties: dict[str, Any]
    has_shapes: bool  # lines or areas
    above_ground: bool = False  # an altitude counts from the sea, unless KML says otherwise


@dataclass(frozen=True)
class Points:
    """The first two columns are longitude and latitude."""

    header: list[str]
    rows: list[Row]
    noun: str
    warnings: list[str]
    has_altitudes: bool  # the last column, z, counts from the sea


def read_points(text: str, source: str) -> Points | None:
    """None for text that is in neither format."""
    if re.match(r'\s*(\{\s*["}]|\[\s*[{\[])', text):
        return _tabled(list(_from_geojson(text, source)), source, "feature")
    if re.match(r"\s*<[?!a-zA-Z]", text) and re.search(r"</|/>|<\?xml", text):
        return _tabled(list(_from_kml(text, source)), source, "placemark")
    return None


def _tabled(features: list[Feature], source: str, noun: str) -> Points:
    names = list(dict.fromkeys(name for each in features for name in each.properties))
    names = names[:MOST_PROPERTIES]
    rows = []
    for number, feature in enumerate(features, 1):
        if not (feature.points or feature.has_shapes):
            raise InputError(f"{source}, {noun} {number}: it has no position")
        for point in feature.points:
            if not isinstance(point, list) or not 2 <= len(point) <= 3:
                raise InputError(
                    f"{source}, {noun} {number}: a point must be longitude, latitude and perhaps "
                    f"altitude, with decimal points, not {point!r:.60}"
                )
            values = [*point[:2], *map(feature.properties.get, names), *point[2:]]
            rows.append((number, ["" if value is None else str(value).strip() for value in values]))
    shapes = sum(feature.has_shapes for feature in features)
    if not rows:
        cause = f", only lines or areas; give a point {noun} for each site" if shapes else ""
        raise InputError(f"{source} has no points{cause}")
    left_out = (
        f"has lines or areas in {shapes} of its {noun}s, which are left out: sites are points"
    )
    has_altitudes = any(len(p) == 3 for f in features if not f.above_ground for p in f.points)
    header = ["longitude", "latitude", *names, "z"]
    return Points(header, rows, noun, [left_out] if shapes else [], has_altitudes)


def _from_geojson(text: str, source: str) -> Iterator[Feature]:
    document = parse_json(text, source)
    try:
        to_degrees = _transformer(document.get("crs"), source)
        for feature in document.get("features", [document]):
            geometry = feature.get("geometry", feature)
            parts = geometry.get("geometries", [geometry]) if geometry else []
            points: list[Any] = []
            has_shapes = False
            for part in parts:
                kind = part["type"].strip().lower()
                if kind in ("point", "multipoint"):
                    points += [part["coordinates"]] if kind == "point" else part["coordinates"]
                elif not (has_shapes := kind.removeprefix("multi") in ("linestring", "polygon")):
                    raise InputError(f"{source} has no geometry in a {part['type']!r:.40}")
            if to_degrees:
                points = [[*to_degrees(*point[:2]), *point[2:]] for point in points]
            yield Feature(points, dict(feature.get("properties") or {}), has_shapes)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, ArithmeticError):
        raise InputError(
            f"{source} is JSON, but not GeoJSON: it needs a FeatureCollection of Points"
        ) from None


def _transformer(crs: Any, source: str) -> Callable[..., Any] | None:
    """GeoJSON is in degrees on WGS 84, but GIS programs also write a projection and its name."""
    name = str(crs["properties"].get("name", crs["properties"])) if crs else "CRS84"
    # By its codes alone, since other definitions may name files. A compound has one for heights.
    codes = [] if "[" in name else [int(code) for code in _EPSG_CODE.findall(name[:300])]
    if re.search(r"CRS:?84|^(4326|4979)$", name) or {4326, 4979} & set(codes):
        return None
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    with suppress(ProjError):
        for system in map(CRS.from_epsg, codes):
            if system.is_geographic or system.is_projected:
                return Transformer.from_crs(system, 4326, always_xy=True).transform
    raise InputError(
        f"{source} has the crs {name:.60}, which is unknown or gives no position on a map; "
        "export it in WGS 84 (EPSG:4326)"
    )


def _from_kml(text: str, source: str) -> Iterator[Feature]:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        # The text is decoded already, whatever encoding its first line declares.
        root = ElementTree.fromstring(re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text))
    except DefusedXmlException:
        raise InputError(f"{source} declares XML entities, which cfran does not expand") from None
    except ElementTree.ParseError as error:
        raise InputError(f"{source} is not readable KML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise InputError(f"{source} is XML, but not KML: it begins with <{root.tag:.40}>")
    if root.find(".//NetworkLink") is not None:
        raise InputError(f"{source} links to another file, which cfran does not fetch; export that")
    for placemark in root.iter("Placemark"):
        if placemark.find(".//Placemark") is not None:
            raise InputError(f"{source} is not readable KML: a placemark holds another")
        properties = {
            each.get("name", ""): each.findtext("value") for each in placemark.iter("Data")
        }
        properties |= {each.get("name", ""): each.text for each in placemark.iter("SimpleData")}
        shapes = {"LineString", "LinearRing", "Polygon", "Track", "Model"}
        has_shapes = any(each.tag in shapes for each in placemark.iter())
        points = [_kml_point(each) for each in placemark.iter("Point")]
        mode = placemark.findtext(".//Point/altitudeMode", "").strip()
        yield Feature(points, properties, has_shapes, mode == "relativeToGround")


def _kml_point(point: Any) -> list[str]:
    values: list[str] = point.findtext("coordinates", "").split(",")
    # Unless its mode says otherwise, a point lies on the ground, whatever altitude it gives.
    on_ground = point.findtext("altitudeMode", "clampToGround").strip().startswith("clamp")
    return values[:2] if on_ground and len(values) == 3 else values
