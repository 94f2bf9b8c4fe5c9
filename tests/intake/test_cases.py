"""Small studies whose words a careless reader gets wrong, as far as the match stage."""

from pitcast import notes
from pitcast.jobs.inputs import each_input
from pitcast.study.load import load_study
from pitcast.surveys import Survey
from tests.commands import ROOT
from tests.lines import matched


def read(case):
    folder = ROOT / "tests" / "cases" / "inputs" / case
    study = load_study(folder / "study.yaml")
    ((name, line),) = study.lines.items()
    with notes.collect() as found:
        inputs = {key.rpartition(".")[2]: read().records for key, read in each_input(study, name, folder)}
        surveys = [Survey(run, day, inputs[run]) for run, day in line.dates.items()]
        result = matched(surveys, digs=inputs.get("digs"), repairs=inputs.get("repairs"))
    return result, " ".join(note["message"] for note in found)


def test_a_comment_of_work_to_come_repairs_nothing():
    line, said = read("comment-not-yet-repaired")
    assert line.defects["status"].tolist() == ["active"] * 8
    assert "rows 3, 4, 6, 7, 9, 10 and 2 more: the comment speaks of a repair but does not confirm one" in said


def test_a_planned_or_cancelled_sleeve_repairs_nothing():
    line, said = read("repairs-status-planned")
    assert line.defects["status"].tolist() == ["active"] * 8
    assert '"Status"' in said


def test_work_on_the_coating_is_a_recoat():
    assert read("dig-action-overcredited")[0].digs["action"].fillna("none").tolist() == ["recoat"] * 3 + ["none"]


def test_a_no_does_not_cancel_the_whole_action():
    assert read("dig-action-no-word")[0].digs["action"].tolist() == ["sleeve", "recoat", "recoat"]


def test_a_dent_with_metal_loss_is_a_defect_in_a_dent():
    line, _ = read("dent-with-metal-loss")
    assert len(line.defects) == 8
    assert line.records.query("said_in_dent")["row"].tolist() == [15]


def test_a_denied_feature_leaves_the_row_metal_loss():
    assert len(read("feature-name-negated")[0].defects) == 8
