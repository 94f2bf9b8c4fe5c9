"""Whole listings of our own making, after public descriptions of vendors' reports and the POF specification.

Each takes the clean simulated rows and returns its sheets, by file name, as columns under headers.
"""

import numpy as np
import pandas as pd

from pitcast.geometry import clock_text

FEET, INCH = 1 / 0.3048, 25.4
LAYOUTS = {}


def layout(file, title=(), **text_options):
    def register(build):
        LAYOUTS[build.__name__] = (file, title, text_options, build)
        return build

    return register


class Rows:
    def __init__(self, rows):
        self.__dict__.update(rows.items())
        self.is_weld = rows["kind"] == "weld"
        self.clock = rows["clock_deg"].map(clock_text)
        self.joint = rows["joint_number"].astype(int)
        self.depth_mm = (rows["depth_pct"] * rows["wall_mm"] / 100).round(4)
        self.weld_m = (rows["distance_m"] - rows["offset_m"]).round(3)
        self.serial = pd.Series(np.arange(len(rows)) + 1, rows.index)

    def named(self, names):
        kinds = ("weld", "metal_loss", "cluster", "manufacturing", "dent", "repair_start", "repair_end")
        return self.kind.map(dict(zip(kinds, names.split("|"), strict=True)))

    def side(self, external, internal):
        return self.surface.map({"external": external, "internal": internal})


@layout("tally.xlsx", title=[["Pipe tally"], ["Nominal diameter", "508 mm"], ["Inspection date", "8 March 2022"]])
def pof_2016_tally(r):
    return {
        "Log distance [m]": r.distance_m,
        "latitude": 52.1 + r.serial / 1e5,
        "altitude [m]": 3 + r.serial / 100,
        "Feature type": r.named("Weld|Anomaly|Anomaly|Anomaly|Anomaly|Repair|Repair"),
        "Feature identification": r.named(
            "|Corrosion|Corrosion Cluster|Mill anomaly|Dent, Plain|Welded sleeve begin|Welded sleeve end"
        ),
        "Comment / Cluster ID": r.named("||COCL-01||||"),
        "Girth weld Nr": r.joint.where(r.is_weld),
        "Joint manufacturing type": r.named("Long seam||||||"),
        "Joint / component length [m]": r.joint_length_m.where(r.is_weld),
        "Internal diameter [mm]": (508 - 2 * r.wall_mm).where(r.is_weld),
        "Nominal thickness [mm]": r.wall_mm.where(r.is_weld),
        "Measured/reference thickness [mm]": r.wall_mm + 0.3,
        "Clock position seam weld": r.named("2:10||||||"),
        "Abs. Dist. to upstream weld [m]": r.offset_m.mask(r.is_weld),
        "Clock position": r.clock,
        "Surface location": r.side("Ext", "Int"),
        "Depth / height [%.D or mm]": r.named("||||2.7%||"),
        "Mean depth [%.t or mm]": (r.depth_pct // 2).map("{:.0f}%".format, na_action="ignore"),
        "Max. depth [%.t or mm]": r.depth_pct.map("{:.0f}%".format, na_action="ignore"),
        "Length [mm]": r.length_mm,
        "Width [mm]": r.width_mm,
        "Anomaly dimension classification": r.named("|PITT|GENE|PITT|||"),
        "ERF (metal losses)": r.depth_pct / 100 + 0.5,
    }


@layout("listing.xls", title=[["PIPELINE LISTING"], []])
def british_spools(r):
    loss = r.side("EXT ML", "INT ML").where(
        r.kind == "metal_loss", r.named("||CLUSTER|MFG|DENT|SLEEVE START|SLEEVE END")
    )
    return {
        "Upstream Girth Weld": r.joint.where(r.is_weld),
        "Relative Distance (metres)": r.offset_m,
        "Absolute Distance (metres)": r.distance_m,
        "Comment": loss,
        "Peak Depth (%wt)": r.depth_pct / 100,
        "Length (mm)": r.length_mm,
        "Width (mm)": r.width_mm,
        "Local Wall Thickness (mm)": r.wall_mm,
        "ERF": r.depth_pct / 90,
        "Orientation (hrs:mins)": r.clock,
    }


@layout("features.csv")
def database_export(r):
    return {
        "FEATURE_ID": r.serial,
        "RUN_ID": r.serial * 0 + 7,
        "ODOM_FT": r.distance_m * FEET,
        "US_WELD_NO": r.joint,
        "US_WELD_ODOM_FT": r.weld_m * FEET,
        "FEAT_TYPE": r.named("GIRTH_WELD|METAL_LOSS|ML_CLUSTER|MILL_DEFECT|DENT|SLEEVE_BEGIN|SLEEVE_END"),
        "INT_EXT": r.side("E", "I"),
        "NOM_WT_IN": r.wall_mm / INCH,
        "MAX_DEPTH_PCT": r.depth_pct,
        "AVG_DEPTH_PCT": r.depth_pct * 0.6,
        "AXIAL_LEN_IN": r.length_mm / INCH,
        "CIRC_WIDTH_IN": r.width_mm / INCH,
        "ORIENT_DEG": r.clock_deg,
        "SEAM_ORIENT_DEG": r.serial * 0 + 45,
        "BURST_PSI": 2000 - r.depth_pct,
    }


@layout("ut.xlsx")
def ultrasonic_remaining_wall(r):
    return {
        "No.": r.serial,
        "Dist. [m]": r.distance_m,
        "GW No.": r.joint,
        "Dist. to u/s GW [m]": r.offset_m,
        "Dist. to d/s GW [m]": r.joint_length_m - r.offset_m,
        "Circ. pos. [°]": r.clock_deg,
        "Type": r.named("Girth weld|Metal loss|Metal loss cluster|Lamination|Geometry - dent|Sleeve start|Sleeve end"),
        "Rad. pos.": r.side("ext.", "int."),
        "Ref. WT [mm]": r.wall_mm,
        "Rem. WT [mm]": r.wall_mm - r.depth_mm,
        "L [mm]": r.length_mm,
        "W [mm]": r.width_mm,
    }


@layout("журнал.csv", title=[["Журнал выявленных особенностей"]], separator=";", encoding="cp1251")
def russian_journal(r):
    return {
        "№ п/п": r.serial,
        "Номер трубы": r.joint,
        "Дистанция по одометру, м": r.distance_m,
        "Расстояние до поперечного шва, м": r.offset_m,
        "Длина трубы, м": r.joint_length_m,
        "Толщина стенки, мм": r.wall_mm,
        "Описание особенности": r.named(
            "Поперечный шов|Потеря металла|Кластер коррозии|Технологический дефект|Вмятина|Начало муфты|Конец муфты"
        ),
        "Угол, град.": r.clock_deg,
        "Длина, мм": r.length_mm,
        "Ширина, мм": r.width_mm,
        "Глубина, % от толщины стенки": r.depth_pct,
        "Расположение": r.side("Внешний", "Внутренний"),
    }


@layout("planilla.ods")
def latin_american(r):
    return {
        "Ítem": r.serial,
        "Dist. de registro (m)": r.distance_m,
        "Nº de caño": r.joint,
        "Dist. a sold. de referencia (m)": r.offset_m,
        "Largo de caño (m)": r.joint_length_m,
        "Esp. nominal (pulg)": r.wall_mm / INCH,
        "Identificación": r.named(
            "Soldadura circunferencial|Corrosión|Agrupación de corrosión|Anomalía de manufactura|"
            "Abolladura|Inicio refuerzo|Fin refuerzo"
        ),
        "Pos. horaria": r.clock,
        "Prof. máx. (%)": r.depth_pct,
        "Largo (mm)": r.length_mm,
        "Ancho (mm)": r.width_mm,
        "Interno": r.side("No", "Sí"),
        "FER": r.depth_pct / 80,
    }


@layout("report.tsv", separator="\t", encoding="utf-16")
def stations_and_mils(r):
    feet = (r.distance_m * FEET).round(3)
    return {
        "Item #": r.serial,
        "Station (ft)": (feet // 100).astype(int).astype(str) + "+" + (feet % 100).map("{:06.3f}".format),
        "Jt #": r.joint,
        "Jt Lgth (ft)": r.joint_length_m * FEET,
        "Call": r.named(
            "WELD|METAL LOSS|GROUP|MILL ANOMALY|DEFORMATION|BEGIN FULL ENCIRCLEMENT SLEEVE|END FULL ENCIRCLEMENT SLEEVE"
        ),
        "Wall (mils)": r.wall_mm / 0.0254,
        "Depth (mils)": r.depth_mm / 0.0254,
        'Axial Extent (")': r.length_mm / INCH,
        'Circumferential Extent (")': r.width_mm / INCH,
        "O'Clk": r.clock,
        "ID / OD": r.side("OD", "ID"),
        "Dist from U/S AGM (ft)": feet - 100,
    }


@layout("Befundliste.xlsx")
def german_findings(r):
    return {
        "Lfd. Nr.": r.serial,
        "Logdistanz\n[m]": r.distance_m,
        "Naht-Nr.": r.joint,
        "Abst. zur vorh. Naht\n[m]": r.offset_m,
        "Nennwanddicke\n[mm]": r.wall_mm,
        "Befundart": r.named(
            "Rundnaht|Materialverlust|Korrosionscluster|Fertigungsfehler|Beule|Manschettenanfang|Manschettenende"
        ),
        "Lage\n[Uhr]": r.clock,
        "max. Tiefe\n[%]": r.depth_pct,
        "Fehlerlänge\n[mm]": r.length_mm,
        "Fehlerbreite\n[mm]": r.width_mm,
        "innen/außen": r.side("A", "I"),
    }


@layout(
    "relatorio.csv",
    title=[["Relatório final de inspeção"], ["Duto:", "simulado"], []],
    separator=";",
    encoding="cp1252",
)
def brazilian_report(r):
    return {
        "Item": r.serial,
        "Posição (m)": r.distance_m,
        "Solda nº": r.joint,
        "Dist. solda ant. (m)": r.offset_m,
        "Compr. tubo (m)": r.joint_length_m,
        "Esp. (mm)": r.wall_mm,
        "Tipo de ocorrência": r.named(
            "Solda circunferencial|Corrosão|Agrupamento de corrosão|Defeito de fabricação|Mossa|"
            "Início de dupla calha|Fim de dupla calha"
        ),
        "Int/Ext": r.side("EXT", "INT"),
        "Orient. (hh:mm)": r.clock,
        "Compr. (mm)": r.length_mm,
        "Larg. (mm)": r.width_mm,
        "Prof. (%)": r.depth_pct,
        "Pressão de falha (kgf/cm²)": 150 - r.depth_pct,
    }


@layout("carnet.xlsx", title=[["Liste des indications"], []])
def french_register(r):
    return {
        "N° soudure": r.joint,
        "Distance absolue (m)": r.distance_m,
        "Distance / soudure amont (m)": r.offset_m,
        "Long. tube (m)": r.joint_length_m,
        "Ép. nominale (mm)": r.wall_mm,
        "Nature de l'indication": r.named(
            "Soudure circulaire|Manque de métal|Amas de corrosion|Défaut de fabrication|Enfoncement|"
            "Début manchon|Fin manchon"
        ),
        "Peau": r.side("EXT", "INT"),
        "Position horaire": r.clock,
        "Prof. max (% ép.)": r.depth_pct,
        "Long. (mm)": r.length_mm,
        "Larg. (mm)": r.width_mm,
    }


@layout("Anomaly List.xlsm")
def canadian_mixed_units(r):
    return {
        "Feature Number": r.serial,
        "Upstream Girth Weld Number": r.joint,
        "Previous US Girth Weld Number": r.joint + 5000,
        "Chainage (m)": r.distance_m,
        "Distance From Upstream Girth Weld (m)": r.offset_m,
        "Feature Class": r.named("GWD|DMA|CLS|MFG|DNT|SLV-BEG|SLV-END"),
        "Feature Description": r.named(
            "Girth Weld|Corrosion|Corrosion Cluster|Manufacturing|Dent|Sleeve Start|Sleeve End"
        ),
        "Radial Position": r.side("External", "Internal"),
        "Pipe Nominal Wall Thickness (in)": r.wall_mm / INCH,
        "Predicted Peak Depth (%NWT)": r.depth_pct,
        "Predicted Length (mm)": r.length_mm,
        "Predicted Width (mm)": r.width_mm,
        "Start Orientation (deg)": (r.clock_deg - 3) % 360,
        "Peak Orientation (deg)": r.clock_deg,
        "MOP (kPa)": r.serial * 0 + 6500,
        "Tool Speed (m/s)": r.serial * 0 + 2.1,
    }
