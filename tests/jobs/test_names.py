from pathlib import PurePath

import grimp
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from pitcast.jobs._imports import imports_of, reach
from pitcast.jobs.fingerprints import code_fingerprint
from pitcast.jobs.names import file_name, given_name
from tests.commands import ROOT

SCRIPTS = ROOT / "workflow" / "scripts"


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
    assert (
        package / "intake" / "columns" / "vocabulary.yaml"
        in imports_of(package / "intake" / "columns" / "vocabulary.py").files
    )
    assert (
        package / "growth" / "defects" / "power_law.py" in imports_of(package / "growth" / "defects" / "paths.py").files
    )
    assert len({code_fingerprint(SCRIPTS / f"{name}.py") for name in ("roll_up", "match_run")}) == 2


def test_every_form_of_import_is_found_and_no_text_is_taken_for_one(tmp_path):
    lines = [
        "import os, pitcast.units as u",
        "def f():",
        "    from pitcast import (",
        "notes)",
        "    import scipy.stats",
    ]
    (tmp_path / "script.py").write_text("\n".join([*lines, '"""', "from pitcast.geometry import x", '"""']))
    found = reach(tmp_path / "script.py")
    assert {path.stem for path in found.files} == {"__init__", "_start", "_warm_start", "units", "notes"}
    assert found.packages == {"scipy", "numpy"}


@pytest.mark.parametrize("script", ["link_defects", "plan_digs", "write_pages"])
def test_the_modules_found_include_all_that_grimp_finds(script):
    graph, source = grimp.build_graph("pitcast", cache_dir=None), ROOT / "src"

    def modules(files):
        names = (".".join(path.relative_to(source).with_suffix("").parts) for path in files if path.suffix == ".py")
        return {name.removesuffix(".__init__") for name in names}

    direct = modules(imports_of(SCRIPTS / f"{script}.py").files)
    assert set().union(*map(graph.find_upstream_modules, direct)) <= modules(reach(SCRIPTS / f"{script}.py").files)
