"""The plan for GIS programs: a point for each dig, and the route. Figures are in pitcast's own units."""

import html
import json
import re
from typing import Any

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
    parts = [_element("name", _text(f"Dig plan for {results.name}"))]
    for name, colour in _STYLES.items():
        drawn = _element("LineStyle" if name == "route" else "IconStyle", _element("color", colour))
        balloon = _element("BalloonStyle", _element("text", "$[description]"))
        parts.append(_element("Style", drawn + balloon, f'id="{name}"'))
    fields = [
        _element("SimpleField", "", f'name="{column}" type="{_KML_TYPES.get(kind.kind, "string")}"')
        for column, kind in results._placed_plan.dtypes.items()
    ]
    parts.append(_element("Schema", "".join(fields), 'name="dig" id="dig"'))
    parts += map(_placemark, _digs(results))
    if route := _route(results):
        places = " ".join(f"{longitude},{latitude}" for longitude, latitude in route)
        line = _element("LineString", _element("tessellate", "1") + _element("coordinates", places))
        parts.append(
            _element("Placemark", _element("name", _text(results.name)) + _element("styleUrl", "#route") + line)
        )
    document = _element("kml", _element("Document", "".join(parts)), f'xmlns="{_KML}"')
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{document}\n'


def _placemark(dig: dict[str, Any]) -> str:
    description = html.escape(f"Joint {dig['joint']}: dig by {dig['dig_by']}. {dig['reason']}.")
    cells = [
        f'<SimpleData name="{name}">{_text(value) if isinstance(value, str) else value}</SimpleData>'
        for name, value in dig.items()
        if value is not None
    ]
    parts = [
        _element("name", _text(f"Joint {dig['joint']}")),
        _element("description", _text(description)),
        _element("styleUrl", "#rule" if dig["required_by"] else "#other"),
        _element("ExtendedData", _element("SchemaData", "".join(cells), 'schemaUrl="#dig"')),
    ]
    if None not in (dig["longitude"], dig["latitude"]):
        parts.append(_element("Point", _element("coordinates", f"{dig['longitude']},{dig['latitude']}")))
    return _element("Placemark", "".join(parts))


def _element(tag: str, markup: str, attributes: str = "") -> str:
    """Written as text, since a tree of a long plan's elements takes gigabytes. Words go through `_text` first."""
    opening = f"{tag} {attributes}" if attributes else tag
    return f"<{opening}>{markup}</{tag}>"


def _text(words: str) -> str:
    return html.escape(_NOT_IN_XML.sub("\ufffd", words), quote=False)
