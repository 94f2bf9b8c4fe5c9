"""A program that was written against a release keeps working."""

import importlib
from operator import attrgetter

import numpy as np
import pandas as pd
import pytest

from pitcast.matching.anomalies import match_runs
from pitcast.matching.defects import AlignedRuns, link_sightings
from tests.matching.listings import background, survey
from tests.released.names import RECORD, arguments

pytestmark = pytest.mark.filterwarnings("ignore:pitcast.* is deprecated")


def old_calls_bind(old, new):
    if "?" in (old, new):
        return True
    old_placed, new_placed = (each.partition("*")[0].replace("=", "").split() for each in (old, new))
    old_names, new_names = (set(each.replace("=", "").split()) - {"*"} for each in (old, new))
    old_needed, new_needed = ({name for name in each.split() if name[-1] not in "=*"} for each in (old, new))
    return new_placed[: len(old_placed)] == old_placed and old_names <= new_names and new_needed <= old_needed


@pytest.mark.parametrize(
    ("new", "binds"), [("a b= c=", True), ("b= a", False), ("a", False), ("a b", False), ("a b= * c", False)]
)
def test_the_check_knows_a_break(new, binds):
    assert old_calls_bind("a b=", new) == binds


def test_every_released_name_takes_its_old_arguments():
    broken, released = [], RECORD.read_text().splitlines()
    for line in released:
        place, _, old = line.removesuffix(")").partition("(")
        module, _, name = place.partition(":")
        if not old_calls_bind(old, new := arguments(attrgetter(name)(importlib.import_module(module)))):
            broken.append(f"{line} is now ({new})")
    assert len(released) > 700
    assert broken == []


def test_a_retired_name_warns():
    with pytest.warns(DeprecationWarning, match="repairs_over is deprecated"):
        from pitcast.matching.repairs import repairs_over
    zones = pd.DataFrame({"start_m": [1.0, 2.0], "end_m": [2.0, 3.0], "repair": ["sleeve", "recoat"]})
    found = repairs_over(
        np.array([1.2, 1.9, 2.9]), np.array([1.3, 2.1, 3.2]), zones.assign(date=pd.Timestamp(2020, 1, 1))
    )
    assert found["repair"].fillna("none").tolist() == ["sleeve", "recoat", "none"]


def test_the_retired_status_still_tells_what_became_of_each_defect():
    from pitcast.matching.status import defect_status

    older = survey(2000, [{"distance_m": 25.0}, {"distance_m": 45.0}, *background()])
    newer = survey(2005, [{"distance_m": 25.0, "repair": "sleeve"}, *background()])
    found = match_runs(older, newer, 508.0)
    runs = AlignedRuns([older, newer], {("2000", "2005"): found.alignment})
    status, repaired = defect_status(runs, link_sightings(runs, {("2000", "2005"): found.links}), None, None)
    assert status["status"].head(3).tolist() == ["repaired", "not_seen", "active"]
    assert repaired.to_numpy().tolist() == [["2005", 2]]


def test_a_moved_module_is_the_same_under_its_released_name():
    from pitcast.intake import limits
    from pitcast.intake.files import limits as moved

    assert limits is moved
