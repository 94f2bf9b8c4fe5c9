from dataclasses import replace
from datetime import date
from itertools import pairwise

import pytest

from pitcast.intake.readers.listing import read_listing
from pitcast.matching.anomalies import match_runs
from pitcast.matching.welds import align_welds
from pitcast.study.sources import ListingSource
from pitcast.surveys import Survey
from tests.lines import REAL_DIAMETER_MM, real_surveys


def blind_alignment(older, newer):
    """With the joint numbers hidden: the pairs that have one number, all pairs, and the numbers that the runs share."""
    hidden = [replace(s, listing=s.listing.assign(joint_number=s.listing["joint_number"][:0])) for s in (older, newer)]
    pairs = align_welds(*hidden).pairs
    first, second = (s.welds["number"].to_numpy()[pairs[side]] for s, side in ((older, "older"), (newer, "newer")))
    return (first == second).sum(), len(pairs), len(set(older.welds["number"].dropna()) & set(newer.welds["number"]))


def dense_surveys(field_data):
    """The dates are assumed."""
    files = {year: ListingSource(file=f"four-run-dense/year-{year}.csv") for year in (1, 3, 5, 7)}
    return [Survey(str(y), date(2000 + y, 1, 1), read_listing(file, field_data).records) for y, file in files.items()]


@pytest.mark.parametrize("run", [0, 1])
def test_welds_align_with_the_joint_numbers_hidden(field_data, run):
    right, paired, shared = blind_alignment(real_surveys(field_data)[run], real_surveys(field_data)[-1])
    assert right >= 0.995 * max(paired, shared)


def test_the_last_two_runs_give_many_confident_matches_and_the_decoy_few(field_data):
    found = match_runs(*real_surveys(field_data)[1:], REAL_DIAMETER_MM)
    assert found.links.query("probability >= 0.9")["newer_row"].nunique() >= 400
    assert found.summary["decoy_confident"] <= 0.08 * found.summary["confident"]


def test_the_dense_runs_align_despite_their_moving_origin(field_data):
    for older, newer in pairwise(dense_surveys(field_data)):
        found = match_runs(older, newer, 508.0)  # the diameter is assumed
        assert found.summary["welds_aligned"] >= 0.99 * len(older.welds)
        assert found.summary["decoy_confident"] < 0.1 * found.summary["confident"]
