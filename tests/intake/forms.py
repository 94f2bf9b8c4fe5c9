"""One simulated listing, and the many forms that a vendor could send it in."""

import random
from dataclasses import dataclass
from datetime import time
from functools import cache

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from pitcast.simulate.line import simulate_line
from pitcast.simulate.scenario import Scenario
from pitcast.study.sources import ListingSource
from tests.intake.writers import save_book, save_text

_COLUMNS = (
    "distance",
    "offset",
    "joint",
    "joint_length",
    "kind",
    "wall",
    "depth",
    "length",
    "width",
    "clock",
    "surface",
)
_WORDS = (*_COLUMNS, "remaining", "smys", "tolerance", "comment", "weld", "metal_loss", "manufacturing", "dent")
_WORDS += ("cluster", "repair_start", "repair_end", "external", "internal", "total")
_SPOKEN = {
    "american": "Odometer|Dist to U/S Weld|Joint No|Joint Length|Feature Description|Wall Thickness|Peak Depth|Length|"
    "Width|Orientation|ID/OD|Remaining Wall|SMYS|Depth Tolerance|Comments|Girth Weld|Metal Loss|Mill Anomaly|Dent|"
    "Cluster|Sleeve Begin|Sleeve End|OD|ID|Total",
    "pof": "Log distance|Up weld distance|Joint number|Joint length|Feature identification|Nominal thickness|Depth|"
    "Length|Width|Clock position|Surface location|Remaining thickness|SMYS|Depth accuracy|Comments|WELD|CORR|MIAN|DENP|"
    "COCL|WSLB|WSLE|EXT|INT|Total",
    "spanish": "Distancia absoluta|Distancia relativa|Número de junta|Longitud del tubo|Tipo de evento|Espesor|"
    "Profundidad|Longitud|Ancho|Posición horaria|Superficie|Espesor remanente|SMYS|Tolerancia|Observaciones|Soldadura|"
    "Pérdida de metal|Defecto de fabricación|Abolladura|Agrupación|Inicio de camisa|Fin de camisa|Externa|"
    "Interna|Total",
    "portuguese": "Odômetro|Distância à solda anterior|Nº do tubo|Comprimento do tubo|Descrição|Espessura|Profundidade|"
    "Comprimento|Largura|Posição horária|Superfície|Espessura remanescente|SMYS|Tolerância|Comentários|Solda|"
    "Perda de metal|Anomalia de fabricação|Amassamento|Agrupamento|Início de luva|Fim de luva|Externa|Interna|Total",
    "french": "Distance|Distance à la soudure amont|N° de tube|Longueur du tube|Type|Épaisseur|Profondeur|Longueur|"
    "Largeur|Position horaire|Face|Épaisseur résiduelle|Limite d'élasticité|Tolérance|Remarques|Soudure|Perte de métal|"
    "Défaut de fabrication|Enfoncement|Groupe|Début de manchon|Fin de manchon|Externe|Interne|Total",
    "german": "Entfernung|Abstand zur Rundnaht|Rohrnummer|Rohrlänge|Merkmal|Wandstärke|Tiefe|Länge|Breite|Uhrzeitlage|"
    "Wandseite|Restwanddicke|Streckgrenze|Toleranz|Bemerkung|Rundnaht|Metallverlust|Herstellungsfehler|Beule|Cluster|"
    "Manschette Anfang|Manschette Ende|außen|innen|Summe",
    "russian": "Дистанция|Расстояние от шва|Номер секции|Длина секции|Тип особенности|Толщина стенки|Глубина|Длина|"
    "Ширина|Угловое положение|Поверхность|Остаточная толщина|Предел текучести|Погрешность|Примечание|Сварной шов|"
    "Коррозия|Заводской дефект|Вмятина|Кластер|Муфта начало|Муфта конец|наружная|внутренняя|Итого",
}
LANGUAGES = {name: dict(zip(_WORDS, words.split("|"), strict=True)) for name, words in _SPOKEN.items()}
_MM = {"m": 1000, "km": 1e6, "ft": 304.8, "mm": 1, "in": 25.4, "mils": 0.0254}
_RUSSIAN_UNITS = {"m": "м", "km": "км", "mm": "мм", "MPa": "МПа", "deg": "град"}


@dataclass(frozen=True)
class Form:
    container: str = "csv"
    separator: str = ","
    encoding: str = "utf-8"
    language: str = "pof"
    numbers: str = "stored"
    distance: str = "m"
    size: str = "mm"
    depth: str = "%"
    clock: str = "h:mm"
    units_in: str = "header"
    header: str = "plain"
    welds: str = "rows"
    pipe_data: str = "every row"
    has_title: bool = False
    has_clutter: bool = False
    order: int = 0


CHOICES = {
    "container": ["csv", "tsv", "xlsx", "xlsm", "xls", "ods"],
    "separator": [",", ";", "|"],
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "windows"],
    "language": list(LANGUAGES),
    "numbers": ["stored", "1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5"],
    "distance": ["m", "ft", "km"],
    "size": ["mm", "in"],
    "depth": ["%", "fraction", "mm", "in", "mils", "remaining"],
    "clock": ["h:mm", "time", "hours", "deg", "min"],
    "units_in": ["header", "row", "cell", "nowhere"],
    "header": ["plain", "broken", "merged", "upper"],
    "welds": ["rows", "sheet", "none"],
    "pipe_data": ["every row", "welds"],
    "has_title": [False, True],
    "has_clutter": [False, True],
    "order": range(50),
}
forms = st.builds(Form, **{name: st.sampled_from(options) for name, options in CHOICES.items()})


@cache
def clean_listing():
    rows = simulate_line(Scenario(seed=3, joints=24, pits=90)).surveys[-1].listing
    rows = rows[rows["offset_m"] >= 0].assign(distance_m=rows["distance_m"] + 900)
    loss = rows.index[rows["kind"] == "metal_loss"]
    rows.loc[loss[[3, 11]], "kind"], rows.loc[loss[7], "kind"], rows.loc[loss[15], "kind"] = (
        "manufacturing",
        "dent",
        "cluster",
    )
    rows.loc[loss[::5], "surface"] = "internal"
    rows.loc[loss[7], "depth_pct"] = np.nan
    weld = rows[rows["kind"] == "weld"].iloc[[5, 5]]
    sleeve = weld.assign(
        kind=["repair_start", "repair_end"], offset_m=[0.5, 1.2], distance_m=weld["distance_m"] + [0.5, 1.2]
    )
    rows = pd.concat([rows, sleeve]).sort_values("distance_m", kind="stable").reset_index(drop=True)
    is_heavy = rows["joint_number"].astype(int).between(100, 150)
    return rows.assign(
        wall_mm=np.where(is_heavy, 12.7, 7.92),
        smys_mpa=np.where(is_heavy, 359.0, 414.0),
        tolerance_pct=10.0 + 5 * is_heavy,
    )


def write(form, folder):
    """Returns the source, and the clean rows that the file holds."""
    rows, words = clean_listing(), LANGUAGES[form.language]
    is_weld, is_text = rows["kind"] == "weld", form.container in ("csv", "tsv")
    welds = "rows" if is_text and form.welds == "sheet" else form.welds
    columns = _columns(form, rows, words, is_weld | (form.pipe_data == "every row") | (welds == "none"), is_text)
    names = list(columns)
    if form.order:
        random.Random(form.order).shuffle(names)
    names.insert(names.index("length") + 1, names.pop(names.index("width")))
    kept = ~is_weld if welds != "rows" else is_weld | True
    grid, merged = _grid(form, words, {name: columns[name] for name in names}, kept, is_text)
    path = folder / f"listing.{form.container}"
    if is_text:
        windows = "cp1251" if form.language == "russian" else "cp1252"
        save_text(
            path, grid, "\t" if form.container == "tsv" else form.separator, form.encoding.replace("windows", windows)
        )
    else:
        sheets = {"Cover": [["Final report"], ["Client", "Simulated"]]} if form.has_title else {}
        sheets["Features"] = grid
        if welds == "sheet":
            tally = {name: columns[name] for name in ("joint", "distance", "joint_length", "wall", "smys", "tolerance")}
            sheets["Tally"] = _grid(form, words, tally, is_weld, is_text)[0]
        save_book(path, sheets, [("Features", *cells) for cells in merged])
    return ListingSource(file=path.name), rows[~is_weld] if welds == "none" else rows


def _columns(form, rows, words, has_pipe_data, is_text):
    """Values and unit, by name."""
    near = "m" if form.distance == "km" else form.distance
    depth_mm = rows["depth_pct"] * rows["wall_mm"] / 100
    depths = {"%": (rows["depth_pct"], "%"), "fraction": (rows["depth_pct"] / 100, "%")}
    depths |= {unit: (depth_mm / _MM[unit], unit) for unit in ("mm", "in", "mils")}
    depths["remaining"] = ((rows["wall_mm"] - depth_mm) / _MM[form.size], form.size)
    minutes = (2 * rows["clock_deg"]).round()
    as_time = minutes.map(lambda total: time(int(total // 60) or 12, int(total % 60)), na_action="ignore")
    as_text = as_time.map(lambda when: f"{when.hour}:{when.minute:02d}", na_action="ignore")
    clocks = {
        "h:mm": (as_text, "h:mm"),
        "time": (as_text if is_text else as_time, "h:mm"),
        "hours": (minutes / 60, "h"),
    }
    clocks |= {"deg": (rows["clock_deg"], "deg"), "min": (minutes, "min")}
    strength = (rows["smys_mpa"], "MPa") if form.size == "mm" else ((rows["smys_mpa"] * 145.0377).round(), "psi")
    return {
        "distance": (rows["distance_m"] * 1000 / _MM[form.distance], form.distance),
        "offset": (rows["offset_m"] * 1000 / _MM[near], near),
        "joint": (rows["joint_number"].astype(int).astype(object), None),
        "joint_length": (rows["joint_length_m"].where(has_pipe_data) * 1000 / _MM[near], near),
        "kind": (rows["kind"].map(words), None),
        "wall": (rows["wall_mm"].where(has_pipe_data) / _MM[form.size], form.size),
        "remaining" if form.depth == "remaining" else "depth": depths[form.depth],
        "length": (rows["length_mm"] / _MM[form.size], form.size),
        "width": (rows["width_mm"] / _MM[form.size], form.size),
        "clock": clocks[form.clock],
        "surface": (rows["surface"].map(words), None),
        "smys": (strength[0].where(has_pipe_data), strength[1]),
        "tolerance": (rows["tolerance_pct"].where(has_pipe_data), "%"),
        "comment": (rows["kind"].map({"dent": 'top side; 2", smooth'}), None),
    }


def _grid(form, words, columns, kept, is_text):
    units = [_RUSSIAN_UNITS.get(unit, unit) if form.language == "russian" else unit for _, unit in columns.values()]
    titles = [words[name].upper() if form.header == "upper" else words[name] for name in columns]
    body = []
    for place, ((values, _), unit) in enumerate(zip(columns.values(), units, strict=True)):
        is_in_cell = form.units_in == "cell" and values.dtype.kind == "f" and not (unit == "%" and values.max() < 1)
        body.append([_cell(value, form.numbers, is_text, unit if is_in_cell else None) for value in values[kept]])
        if unit and form.units_in != "row" and form.units_in != "nowhere" and not is_in_cell:
            titles[place] += f"\n({unit})" if form.header == "broken" else f" [{unit}]"
    above = [["In-line inspection, simulated"], ["Date:", "2022-03-08"], []] if form.has_title else []
    header, merged = [titles], []
    if form.header == "merged" and "length" in columns:
        at = list(columns).index("length")
        header = [[*titles[:at], "Dimensions", None, *titles[at + 2 :]], [None] * at + titles[at : at + 2]]
        header[1] += [None] * (len(titles) - at - 2)
        merged = [(len(above), at, at + 1)]
    header += [units] if form.units_in == "row" else []
    body = [list(row) for row in zip(*body, strict=True)]
    if form.has_clutter:
        total = [words["total"], len(body), *[None] * (len(titles) - 2)]
        body = [*body[:9], [], *body[9:20], *header, *body[20:], [], total]
    return above + header + body, merged


def _cell(value, numbers, is_text, unit):
    if pd.isna(value):
        return None
    if not isinstance(value, float):
        return value
    if numbers == "stored" and not is_text and not unit:
        return round(value, 6)
    plain = f"{value:,.6f}".rstrip("0").rstrip(".")
    thousands, decimal = ("", ".") if numbers == "stored" else (numbers[1:-5], numbers[-2])
    return plain.translate({ord(","): thousands, ord("."): decimal}) + (f" {unit}" if unit else "")


def differences(found, clean):
    """The columns in which what was read is not the clean listing."""
    found = found.sort_values("distance_m", kind="stable").reset_index(drop=True)
    clean = clean.reset_index(drop=True)
    if found["kind"].tolist() != clean["kind"].tolist():
        return ["kind"]
    sizes = ["distance_m", "wall_mm", "depth_pct", "tolerance_pct", "length_mm", "width_mm", "clock_deg", "smys_mpa"]
    wrong = [name for name in sizes if not np.allclose(found[name], clean[name], rtol=0, atol=0.01, equal_nan=True)]
    return wrong + [
        name for name in ("surface", "joint_number") if not found[name].fillna("").equals(clean[name].fillna(""))
    ]
