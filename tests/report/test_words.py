import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pitcast._in_words import against_target, chance, two_figures
from pitcast.report._notes import by_cause
from pitcast.report.display import Units
from pitcast.report.markup import cells_of


@pytest.mark.parametrize(
    ("probability", "words"),
    [(0.00939, "1 in 100"), (0.48, "48%"), (0.04, "1 in 25"), (1.0, "over 99%"), (0.0, "under 1 in a million")],
)
def test_a_probability_is_told_as_odds(probability, words):
    assert chance(probability) == words


@given(st.floats(1e-6, 0.09))
def test_the_odds_are_within_a_sixth_of_the_probability(probability):
    odds = float(chance(probability).removeprefix("1 in ").replace(",", ""))
    assert odds * probability == pytest.approx(1, abs=0.16)


@given(st.sampled_from([1e-2, 1e-3, 3e-4, 7e-5]), st.floats(1.0001, 5))
def test_a_chance_over_its_target_never_reads_as_under_it(target, ratio):
    odds = [
        float(each.split(" ")[0].rstrip(",").replace(",", ""))
        for each in against_target(ratio * target, target).split("1 in ")[1:]
    ]
    assert odds[-1] == pytest.approx(1 / target, abs=0.5)
    assert all(each < odds[-1] for each in odds[:-1])


def test_other_numbers_have_two_figures():
    assert [two_figures(each) for each in (6.234, 0.03449, 0.00003, 1234.5, 0.0)] == [
        "6.2",
        "0.034",
        "0.000030",
        "1,234",
        "0",
    ]


def test_a_limit_on_the_pressure_is_rounded_down_and_a_users_underscores_are_kept():
    table = pd.DataFrame({"joint": "a_1", "basis": ["single_pit"], "advised_mpa": 4.999, "burst_mpa": 4.999})
    assert cells_of(table, Units())["rows"] == [("a_1", "one pit, drawn at random, fails", "4.99", "5.00")]


def test_notes_of_one_cause_come_together_and_none_is_lost():
    notes = [
        ("read_listing", 'a.xlsx, sheet "2007", rows 8, 16 and 82 more: not corrosion (88 dent). They still count.'),
        ("read_listing", "b.csv, row 3: not corrosion (1 gouge). They still count."),
        ("read_listing", "b.csv, row 4: the distance and the offset disagree."),
        ("fit_growth", "The fit of growth did not converge."),
        ("unknown", "Anomalies that need an engineer: 3."),
    ]
    topics = by_cause(pd.DataFrame(notes, columns=["step", "message"]))
    assert {topic: [(cause.gist, len(cause.messages)) for cause in own] for topic, own in topics.items()} == {
        "Growth": [("The fit of growth did not converge.", 1)],
        "The files": [("Some rows: not corrosion.", 2), ("Some rows: the distance and the offset disagree.", 1)],
        "Other": [("Anomalies that need an engineer: 3.", 1)],
    }
