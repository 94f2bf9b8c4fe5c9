"""The plan for GIS programs: a point for each dig, and the route. Figures are in pitcast's own units."""

import html
import json
import re
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from pitcast.matching._route import ANGLES
from pitcast.report.results import LineResults

_KML = "http://www.opengis.net/kml/2.2"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_STYLES = {"rule": "ff005ed5", "other": "ffb27200", "route": "ff222222"}
"""KML's colours are opacity, blue, green and red. These are the report's."""
_KML_TYPES = {"f": "double", "i": "int"}


def _digs(results: LineResults) -> list[dict[str, Any]]:
    plan = results._placed_plan
    days = {name: plan[name].astype("str") for name in ("dig_by", "excavate_by", "criteria_by", "required_by")}
    return json.loads(plan.assign(**days).to_json(orient="records", double_precision=10))


def _route(results: LineResults) -> list[list[float]]:
    return results._route.points[["longitude", "latitude"]].round(7).to_numpy().tolist()


def as_geojson(results: LineResults) -> str:
    """RFC 7946. A dig with no place keeps its properties, and has no geometry."""
    features = []
    for dig in _digs(results):
        point = {"type": "Point", "coordinates": [dig["longitude"], dig["latitude"]]}
        features.append({"type": "Feature", "geometry": None if dig["latitude"] is None else point, "properties": dig})
    if route := _route(results):
        line = {"type": "LineString", "coordinates": route}
        features.append({"type": "Feature", "geometry": line, "properties": {"line": results.name}})
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False, allow_nan=False) + "\n"


def as_kml(results: LineResults) -> str:
    """A balloon shows HTML, so it shows only the description, which is escaped for that."""
    root = ElementTree.Element("kml", xmlns=_KML)
    document = _add(root, "Document")
    _add(document, "name", f"Dig plan for {results.name}")
    for name, colour in _STYLES.items():
        style = _add(document, "Style", id=name)
        _add(_add(style, "LineStyle" if name == "route" else "IconStyle"), "color", colour)
        _add(_add(style, "BalloonStyle"), "text", "$[description]")
    schema = _add(document, "Schema", name="dig", id="dig")
    for column, kind in results._placed_plan.dtypes.items():
        _add(schema, "SimpleField", name=str(column), type=_KML_TYPES.get(kind.kind, "string"))
    for dig in _digs(results):
        _add_dig(document, dig)
    if route := _route(results):
        mark = _add(document, "Placemark")
        _add(mark, "name", results.name)
        _add(mark, "styleUrl", "#route")
        line = _add(mark, "LineString")
        _add(line, "tessellate", "1")
        _add(line, "coordinates", " ".join(f"{longitude},{latitude}" for longitude, latitude in route))
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def _add_dig(document: ElementTree.Element, dig: dict[str, Any]) -> None:
    mark = _add(document, "Placemark")
    _add(mark, "name", f"Joint {dig['joint']}")
    _add(mark, "description", html.escape(f"Joint {dig['joint']}: dig by {dig['dig_by']}. {dig['reason']}."))
    _add(mark, "styleUrl", "#rule" if dig["required_by"] else "#other")
    data = _add(_add(mark, "ExtendedData"), "SchemaData", schemaUrl="#dig")
    for name, value in dig.items():
        if value is not None:
            _add(data, "SimpleData", str(value), name=name)
    if pd.notna([dig[angle] for angle in ANGLES]).all():
        _add(_add(mark, "Point"), "coordinates", f"{dig['longitude']},{dig['latitude']}")


def _add(parent: ElementTree.Element, tag: str, text: str | None = None, /, **attributes: str) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag, attributes)
    element.text = text and _NOT_IN_XML.sub("\ufffd", text)
    return element
