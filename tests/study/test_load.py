import pytest

from pitcast.errors import InputError
from pitcast.study.load import load_study

MINIMAL = """\
lines:
  north:
    diameter: 24 in
    grade: X65
    pressure: 1025 psi
    runs:
      2022: {file: a.csv, date: 2022-02-23}
      2015: {file: a.csv, date: 2015-05-06}
"""


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, encoding="utf-8"):
        (tmp_path / "a.csv").touch()
        (tmp_path / "study.yaml").write_text(text, encoding=encoding)
        return load_study(tmp_path / "study.yaml")

    return write_and_load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_quantities_are_converted_and_runs_ordered(load, encoding):
    line = load(MINIMAL, encoding).lines["north"]
    assert (line.diameter_mm, line.pressure_mpa) == pytest.approx((609.6, 7.0671), rel=1e-4)
    assert line.strengths_mpa == pytest.approx((448.2, 530.9), rel=1e-3)
    assert list(line.runs) == ["2015", "2022"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("grade:", "grad:", r'lines.north.grad: unknown key. Did you mean "grade"'),
        ("24 in", "24", "lines.north.diameter: 24 has no unit"),
        ("24 in", "24 psi", "not a unit for this key"),
        ("24 in", "24 m", "outside"),
        ("1025 psi", "1,025 psi", "no commas"),
        ("lines:", "output: a{b}\nlines:", "output: .* braces"),
        ("X65", "X66", "not a known grade"),
        ("2022-02-23", "02/03/2022", "year first"),
        ("2022-02-23", "2015-05-06", "same date"),
        ("2022: {", "2015: {", "line 8: .* given twice"),
        ("2022: {file: a.csv", "2022: {file: b.csv", 'runs.2022.file: there is no file "b.csv"'),
        ("    grade", "\tgrade", "line 4"),
    ],
)
def test_a_mistake_is_named_with_its_key(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(MINIMAL.replace(old, new))


def test_every_empty_key_is_named_at_once(load):
    with pytest.raises(InputError, match=r"(?s)north.grade: is missing.*2022.date: is missing"):
        load(MINIMAL.replace("X65", "").replace("2022-02-23", ""))


def test_a_segment_overrides_only_what_it_names(load):
    segments = "    segments: [{name: town, from: 0 m, to: 1 km, pressure: 5 MPa, targets: {burst: 1e-5}}]\n"
    study = load(MINIMAL + segments + "targets: {small_leak: 0.5}\n")
    town, rest = study.on_segment("north", "town"), study.on_segment("north", "elsewhere")
    assert (town.pressure_mpa, town.targets.burst, town.targets.small_leak) == (5, 1e-5, 0.5)
    assert (rest.pressure_mpa, rest.targets.burst) == (pytest.approx(7.067, abs=1e-3), 1e-3)


def test_a_variable_keeps_the_defaults_that_are_not_overridden(load):
    pressure = load(MINIMAL + "variables: {pressure: {cov: 0.05}}\n").variables.pressure
    assert (pressure.distribution, pressure.mean, pressure.cov) == ("gumbel", 1.02, 0.05)
