from dataclasses import replace
from datetime import date
from itertools import pairwise

import pytest

from pitcast.intake.listing import read_listing
from pitcast.matching.anomalies import match_runs
from pitcast.matching.welds import align_welds
from pitcast.study.sources import ListingSource
from pitcast.surveys import Survey
from tests.lines import REAL_DIAMETER_MM, real_surveys


def shared_numbers(older, newer, pairs):
    """How many pairs have one joint number, and how many numbers the runs share."""
    first, second = (s.welds["number"].to_numpy()[pairs[side]] for s, side in ((older, "older"), (newer, "newer")))
    return (first == second).sum(), len(set(older.welds["number"].dropna()) & set(newer.welds["number"].dropna()))


@pytest.mark.parametrize("run", [0, 1])
def test_welds_align_with_the_joint_numbers_hidden(field_data, run):
    older, newer = real_surveys(field_data)[run], real_surveys(field_data)[-1]
    hidden = [
        replace(s, listing=s.listing.assign(joint_number=s.listing["joint_number"].mask(lambda n: n.notna())))
        for s in (older, newer)
    ]
    pairs = align_welds(*hidden).pairs
    right, shared = shared_numbers(older, newer, pairs)
    assert right >= 0.995 * max(len(pairs), shared)


def test_the_last_two_runs_give_many_confident_matches_and_the_decoy_few(field_data):
    found = match_runs(*real_surveys(field_data)[1:], REAL_DIAMETER_MM)
    assert found.links.query("probability >= 0.9")["newer_row"].nunique() >= 400
    assert found.summary["decoy_confident"] <= 0.08 * found.summary["confident"]


def test_the_dense_runs_align_despite_their_moving_origin(field_data):
    files = {year: ListingSource(file=f"four-run-dense/year-{year}.csv") for year in (1, 3, 5, 7)}
    surveys = [
        Survey(str(y), date(2000 + y, 1, 1), read_listing(file, field_data).records) for y, file in files.items()
    ]
    for older, newer in pairwise(surveys):
        found = match_runs(older, newer, 508.0)  # the diameter and the dates are assumed
        assert found.summary["welds_aligned"] >= 0.99 * len(older.welds)
        assert found.summary["decoy_confident"] < 0.1 * found.summary["confident"]
