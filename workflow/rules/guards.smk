# What happens before the first job and after the last.

from pitcast.jobs._leftovers import clear_leftovers
from pitcast.jobs.folder import _undo_future_dates, hold_lock


def check_inputs():
    """Snakemake deletes a job's old results before it runs the job, so a bad file is best found before any job starts.

    Among several lines a bad one must not stop the others, and is left to fail by itself.
    """
    due = [job.wildcards for job in workflow.dag.needrun_jobs() if job.name in ("read_listing", "read_records", "read_readings")]
    if len(STUDY.subjects) > 1 or not (runs := [each.get("run") for each in due if not scenario_of(each)]):
        return
    from pitcast import notes
    from pitcast.jobs.inputs import each_input

    with notes.collect():
        for _, read in each_input(STUDY, SUBJECTS[0], Path(), None if None in runs else list(map(given_name, runs))):
            read()


onstart:
    try:
        if CALLER == "snakemake":
            hold_lock(Path.cwd())
        check_inputs()
    except InputError as error:
        stop(error)
    _undo_future_dates(Path(RESULTS))


onsuccess:
    for path in (Path(output) for job in workflow.dag.finished_jobs for output in job.output):
        if path.is_file():
            remembered_checksum(path)  # for the next run
    for move in clear_leftovers(STUDY, Path(RESULTS)) if CALLER == "snakemake" else ():
        logger.info(move)
    if FAILED and CALLER == "snakemake":
        stop(InputError("\n".join(FAILED.values())))
