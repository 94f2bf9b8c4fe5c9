from rich.console import Console
from rich.progress import Progress

from pitcast import _progress
from pitcast.cli._snakemake import Course
from pitcast.cli._watching import Watcher


def started(number, rule, line):
    job = {"rule": rule, "wildcards": {"line": line}}
    cause = {"words": "a setting has changed", "files": []}
    return [{"event": "judged", "cause": cause, "log": f"{rule}.log", **job}, {"event": "job", "id": number, **job}]


def test_a_long_job_shows_its_progress_and_only_the_studys_own_plan_is_announced(tmp_path, capsys):
    bar = Progress(console=Console(), disable=True)
    watch = Watcher(bar, bar.add_task(""), tmp_path, tmp_path / "results", tells_warnings=True, tells_plans=True)
    with (tmp_path / "estimate_reliability.log").open("w") as log, _progress.passed_to(log.write):
        _progress.tell(1, 8)
        _progress.tell(3, 8)
    course = Course()
    events = started(1, "plan_digs", "north") + started(2, "plan_digs", "scenarios/ab/north")
    events += started(3, "estimate_reliability", "south")
    for event in [*events, {"event": "finished", "id": 1}, {"event": "finished", "id": 2}]:
        course.take(event)
    watch(course)
    watch(course)
    assert bar.tasks[0].description == "work out each joint's chance of failure (37%)"
    (said,) = [line for line in capsys.readouterr().out.splitlines() if "ready" in line]
    assert f"The plan of north is ready, in {tmp_path / 'results' / 'north' / 'plan.parquet'}." in said
