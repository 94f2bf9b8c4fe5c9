"""`check` and `init` on a study that has several things to settle."""

import sys

import pytest
import yaml

from pitcast.cli.check import check_study
from pitcast.cli.init import init_study
from pitcast.errors import InputError
from tests.intake import clean

LINE = {"diameter": "508 mm", "grade": "X52", "pressure": "6.5 MPa"}


def doubtful(folder):
    listing = clean.listing()
    listing["Revised depth (%)"] = listing["Depth (%)"] + 9
    listing["Revised length (mm)"] = listing["Length (mm)"] + 30
    digs = clean.digs().assign(Date="03/04/2023")
    return [
        folder / clean.saved(frame, folder / name) for name, frame in {"run.csv": listing, "digs.csv": digs}.items()
    ]


def checked(folder, runs, **keys):
    (folder / "study.yaml").write_text(yaml.safe_dump({"lines": {"north": LINE | keys | {"runs": runs}}}))
    check_study(folder / "study.yaml")


def test_check_lists_every_question_with_samples_and_its_yaml_answers_them(tmp_path, capsys):
    doubtful(tmp_path)
    run = {"file": "run.csv", "date": "2022-02-23"}
    with pytest.raises(InputError) as stop:
        checked(tmp_path, {"2022": run}, digs="digs.csv")
    lines = str(stop.value).splitlines()
    first_depths = " | ".join(f"{depth:.1f}" for depth in clean.listing()["Depth (%)"].dropna().head(4))
    assert f'    column E ("Depth (%)"): {first_depths}' in lines
    answers = [yaml.safe_load(lines[place + 1]) for place, line in enumerate(lines) if "Answer with" in line]
    assert len(answers) == 3
    columns = answers[0]["columns"] | answers[1]["columns"]
    checked(tmp_path, {"2022": run | {"columns": columns}}, digs={"file": "digs.csv", **answers[2]})
    assert capsys.readouterr().out.endswith("Every input can be read.\n")


def test_check_shows_the_line_and_its_deepest_rows_beside_their_cells(tmp_path, capsys):
    frame = clean.listing()
    checked(tmp_path, {"2022": {"file": clean.saved(frame, tmp_path / "run.csv"), "date": "2022-02-23"}})
    shown = capsys.readouterr().out
    row = frame["Depth (%)"].idxmax() + 2
    assert f"{(frame['Distance (m)'].max() - frame['Distance (m)'].min()) / 1000:.4g} km" in shown
    assert "usual wall 7.92 mm" in shown
    assert f"row {row}: {frame['Depth (%)'].max():.0f}% of wall" in shown
    assert f'E{row} "{frame["Depth (%)"].max()}"' in shown
    assert shown.count("% of wall") == 5


def test_init_marks_each_question_as_a_key(tmp_path):
    init_study(tmp_path, doubtful(tmp_path))
    line = yaml.safe_load((tmp_path / "study.yaml").read_text())["lines"]["main"]
    assert line["runs"]["run"]["columns"] == {"length": {"name": None}, "depth": {"name": None}}
    assert line["digs"] == {"file": "digs.csv", "date_order": None}


def test_init_in_a_terminal_asks_and_writes_the_answers(tmp_path, monkeypatch, capsys):
    typed = iter(["9", "2", "", "month_first", "900", "900 psi"])
    monkeypatch.setattr("builtins.input", lambda _: next(typed))
    for stream in (sys.stdin, sys.stdout):
        monkeypatch.setattr(stream, "isatty", lambda: True, raising=False)
    init_study(tmp_path, doubtful(tmp_path))
    line = yaml.safe_load((tmp_path / "study.yaml").read_text())["lines"]["main"]
    assert line["runs"]["run"]["columns"] == {"length": {"name": "Revised length (mm)"}, "depth": {"name": None}}
    assert line["digs"]["date_order"] == "month_first"
    assert line["proven_pressure"] == "900 psi"
    assert "2. Revised length (mm)" in capsys.readouterr().out


def modified_b31g_psi(frame, diameter_in):
    """ASME B31G-2012, written out in its own units."""
    wall_in = frame["Wall (mm)"] / 25.4
    z = (frame["Length (mm)"] / 25.4) ** 2 / (diameter_in * wall_in)
    lost = 0.85 * frame["Depth (%)"] / 100
    return 2 * wall_in * 62_000 / diameter_in * (1 - lost) / (1 - lost / (1 + 0.6275 * z - 0.003375 * z**2) ** 0.5)


@pytest.mark.parametrize(
    ("columns", "keys", "words"),
    [
        ({}, {}, None),
        ({"Mod B31G Pburst (psi)": lambda frame: modified_b31g_psi(frame, 20).round()}, {}, None),
        ({"Mod B31G Pburst (psi)": lambda frame: modified_b31g_psi(frame, 24)}, {}, "vendor's Modified B31G burst"),
        ({"Pipe diameter (in)": 24}, {}, 'diameter: is 508 mm, but run "2022" lists 609.6'),
        ({"MAOP (bar)": 50}, {}, "is above the MAOP that run"),
        ({}, {"diameter": "24 cm"}, "no standard pipe's outside diameter"),
        ({}, {"diameter": "530 mm"}, None),
        ({}, {"pressure": "7.000 kPa"}, "no defect would burst"),
        ({}, {"pressure": "0 psi"}, "no defect would burst"),
    ],
)
def test_the_keys_are_checked_against_the_listing(tmp_path, capsys, columns, keys, words):
    file = clean.saved(clean.listing().assign(**columns), tmp_path / "run.csv")
    checked(tmp_path, {"2022": {"file": file, "date": "2022-02-23"}}, **keys)
    shown = capsys.readouterr().out
    assert words in shown if words else "Warning" not in shown


def test_a_run_that_is_a_copy_of_another_is_a_warning(tmp_path, capsys):
    files = [clean.saved(clean.listing(), tmp_path / name) for name in ("old.csv", "new.xlsx")]
    checked(
        tmp_path,
        {year: {"file": file, "date": f"{year}-05-01"} for year, file in zip(("2015", "2022"), files, strict=True)},
    )
    assert '"2022" is a copy of "2015"' in capsys.readouterr().out
