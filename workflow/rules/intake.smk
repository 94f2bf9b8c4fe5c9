# A user's file counts as changed when its checksum does, whatever its date says.

LISTING = LINE + "/listing/{run}.parquet"
VOCABULARY = [STUDY.vocabulary] if STUDY.vocabulary else []


def source_of(wildcards):
    line = line_of(wildcards)
    return line.records[wildcards.records] if wildcards.get("records") else line.runs[given_name(wildcards.run)].source


def source_files(wildcards):
    return [ancient(file) for file in (source_of(wildcards).file, *VOCABULARY)]


def source_checksums(wildcards):
    return [checksum(Path(file)) for file in (source_of(wildcards).file, *VOCABULARY)]


def records_of(kind, pattern=WORK + "/sheets/{records}.parquet"):
    return lambda wildcards: [
        pattern.format(line=wildcards.line, records=given) for given in line_of(wildcards).records if kind in (given, None)
    ]


rule read_listing:
    input:
        source_files,
    output:
        listing=LISTING,
        notes=NOTES + "/read_listing/{run}.json",
    params:
        source=setting(lambda line, wildcards: source_of(wildcards).model_dump()),
        key=lambda wildcards: f"lines.{name_of(wildcards)}.runs.{given_name(wildcards.run)}",
        pipe=setting(lambda line, _: {"wall_mm": line.wall_mm, "diameter_mm": line.diameter_mm}),
        checksums=source_checksums,
        code=fingerprint("read_listing"),
    log:
        LOGS + "/read_listing/{run}.log",
    conda:
        ENV
    script:
        "../scripts/read_listing.py"


rule read_records:
    input:
        files=source_files,
        listings=for_runs(LISTING),
    output:
        records=WORK + "/sheets/{records}.parquet",
        notes=NOTES + "/read_records/{records}.json",
    params:
        source=setting(lambda line, wildcards: source_of(wildcards).model_dump()),
        key=lambda wildcards: f"lines.{name_of(wildcards)}.{wildcards.records}",
        runs=surveys(),
        checksums=source_checksums,
        code=fingerprint("read_records"),
    log:
        LOGS + "/read_records/{records}.log",
    conda:
        ENV
    script:
        "../scripts/read_records.py"


rule until_intake:
    input:
        from_each_line(for_runs(LISTING)),
        from_each_line(records_of(None)),


# Snakemake deletes a job's old results before it runs the job, so a bad file must be found before any job starts.
onstart:
    from pitcast import notes
    from pitcast.jobs.inputs import each_input

    due = [job for job in workflow.dag.needrun_jobs() if job.name in ("read_listing", "read_records")]
    for name in STUDY.lines:
        runs = [job.wildcards.get("run") for job in due if name_of(job.wildcards) == name]
        try:
            with notes.collect():
                for _, read in each_input(STUDY, name, Path(), None if None in runs else list(map(given_name, runs))):
                    read()
        except InputError as error:
            stop(error)
