from pathlib import PurePath

from hypothesis import example, given
from hypothesis import strategies as st

from pitcast.jobs.fingerprints import _imported_by, code_fingerprint
from pitcast.jobs.names import file_name, given_name
from tests.commands import ROOT


@given(st.text(min_size=1))
@example("..")
@example("report.html")
@example("50%2F")
def test_any_name_is_one_file_and_comes_back(name):
    assert PurePath(file_name(name)).parts == (file_name(name),)
    assert file_name(name) not in ("..", "report.html")
    assert given_name(file_name(name)) == name


def test_ordinary_names_are_kept():
    assert file_name("Línea 4 (norte)") == "Línea 4 (norte)"


def test_a_fingerprint_reaches_data_files_and_models_picked_by_name():
    package = ROOT / "src" / "pitcast"
    assert package / "intake" / "vocabulary.yaml" in _imported_by(package / "intake" / "vocabulary.py")
    assert package / "growth" / "power_law.py" in _imported_by(package / "growth" / "paths.py")
    assert (
        len({code_fingerprint(ROOT / "workflow" / "scripts" / f"{name}.py") for name in ("roll_up", "match_run")}) == 2
    )
