"""The page that a crew takes to the ditch: a sheet for each planned joint."""

from pitcast.report.charts.drawing import SERIES
from pitcast.report.charts.joint_views import joint_views
from pitcast.report.exports.field import MOST_JOINTS, dig_sheets
from pitcast.report.markup import render
from pitcast.report.results import LineResults


def dig_sheets_page(results: LineResults) -> str:
    views = joint_views(results, MOST_JOINTS)
    return render(
        "dig_sheets", it=results, units=results.units, views=views, colours=SERIES, sheets=dig_sheets(results)
    )
