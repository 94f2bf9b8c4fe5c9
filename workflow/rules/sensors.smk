rule follow_sensor:
    input:
        files=source_files,
        listing=made("read_listing", "listing", lambda wildcards: [line_of(wildcards).newest]),
        boxes=made("link_defects", "boxes"),
        due=if_out_of_date("follow_sensor"),
    output:
        summary=f"{WORK}/sensors/{{sensor}}/summary.parquet",
        track=f"{WORK}/sensors/{{sensor}}/track.parquet",
        readings=f"{WORK}/sensors/{{sensor}}/readings.parquet",
        effect=f"{WORK}/sensors/{{sensor}}/effect.nc",
        notes=f"{NOTES}/follow_sensor/{{sensor}}.json",
        record=f"{RECORDS}/follow_sensor/{{sensor}}.json",
    params:
        source=setting(lambda study, line, wildcards: as_written(source_of(wildcards), exclude={"segments"})),
        key=lambda wildcards: f"lines.{name_of(wildcards)}.sensors.{given_name(wildcards.sensor)}",
        runs=surveys(),
        installed=of_line(lambda line: line.installed),
        horizon=of_study(lambda study: study.horizon),
        vocabulary=of_study(lambda study: study.vocabulary),
        files=source_checksums,
        seed=seed_for("growth"),
        made_from=made_from("follow_sensor"),
    log:
        f"{LOGS}/follow_sensor/{{sensor}}.log",
    benchmark:
        f"{TIMINGS}/follow_sensor/{{sensor}}.tsv"
    resources:
        mem_mb=memory(187),
        runtime=minutes(24),
    conda:
        ENV
    script:
        "../scripts/follow_sensor.py"


rule pass_on_changes:
    """Apart from the segment's fit, so that a new reading does not redo that."""
    input:
        growth=made("fit_growth", "posterior"),
        population=made("fit_growth", "population"),
        defects=made("divide_line", "defects"),
        joints=made("divide_line", "joints"),
        register=made("register_defects", "register"),
        effects=made("follow_sensor", "effect", sensors_on),
        due=if_out_of_date("pass_on_changes"),
    output:
        posterior=f"{SEGMENT}/sensed/growth.nc",
        forecast=f"{SEGMENT}/sensed/forecast.parquet",
        population=f"{SEGMENT}/sensed/population.parquet",
        record=f"{RECORDS}/pass_on_changes/{{segment}}.json",
    params:
        segment=lambda wildcards: given_name(wildcards.segment),
        sensors=sensors_on,
        made_from=made_from("pass_on_changes"),
    log:
        f"{LOGS}/pass_on_changes/{{segment}}.log",
    benchmark:
        f"{TIMINGS}/pass_on_changes/{{segment}}.tsv"
    resources:
        mem_mb=memory(222),
        runtime=minutes(11),
    conda:
        ENV
    script:
        "../scripts/pass_on_changes.py"
