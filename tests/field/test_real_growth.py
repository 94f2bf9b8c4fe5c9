import pytest

from pitcast.growth.fit import fit_line
from pitcast.growth.forecast import forecast_defects
from pitcast.notes import Caution
from tests.field.test_real_matching import dense_surveys
from tests.lines import calibrated, matched


@pytest.mark.slow
def test_the_dense_runs_give_no_negative_growth_and_a_warning_that_the_tool_changed(field_data):
    surveys = dense_surveys(field_data)
    line = matched(surveys)
    with pytest.warns(Caution, match='Run "5" reads shallower than run "3" .* the tool changed'):
        fit = fit_line(line.histories, line.defects, calibrated(surveys, line), "power_law", None, 1)
    forecast = forecast_defects(fit, line.histories, line.defects, None, 5, 1).forecast()
    assert forecast.groupby("defect")["depth_mean"].diff().min() >= 0
