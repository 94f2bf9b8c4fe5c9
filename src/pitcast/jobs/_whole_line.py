"""The checks of a line as a whole, which `check`, the start of a run and the report all show."""

from pitcast.burst._vendor import check_vendors_pressures, usual_yield_mpa
from pitcast.burst.assessment import LinePipe
from pitcast.study._cross_checks import check_line
from pitcast.study.settings import Line
from pitcast.surveys import Survey


def cross_check(name: str, line: Line, surveys: list[Survey]) -> None:
    """`surveys` are those of its runs that could be read, oldest first."""
    pipe = LinePipe(line.diameter_mm, *line.strengths_mpa)
    check_line(f"lines.{name}", line, surveys, usual_yield_mpa(surveys[-1], pipe) if surveys else None)
    for survey in surveys:
        check_vendors_pressures(survey, pipe)
