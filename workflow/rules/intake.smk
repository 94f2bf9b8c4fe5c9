rule read_listing:
    input:
        files=source_files,
        due=if_out_of_date("read_listing"),
    output:
        listing=f"{LINE}/listing/{{run}}.parquet",
        notes=f"{NOTES}/read_listing/{{run}}.json",
        record=f"{RECORDS}/read_listing/{{run}}.json",
    params:
        source=setting(lambda study, line, wildcards: source_of(wildcards).model_dump()),
        key=lambda wildcards: f"lines.{name_of(wildcards)}.runs.{given_name(wildcards.run)}",
        pipe=of_line(lambda line: {"wall_mm": line.wall_mm, "diameter_mm": line.diameter_mm}),
        vocabulary=of_study(lambda study: study.vocabulary),
        files=source_checksums,
        made_from=made_from("read_listing"),
    log:
        f"{LOGS}/read_listing/{{run}}.log",
    benchmark:
        f"{TIMINGS}/read_listing/{{run}}.tsv"
    resources:
        mem_mb=memory(246, per_input_mb=28.1),
        runtime=minutes(14),
    conda:
        ENV
    script:
        "../scripts/read_listing.py"


rule read_records:
    input:
        files=source_files,
        listings=made("read_listing", "listing"),
        due=if_out_of_date("read_records"),
    output:
        records=f"{WORK}/sheets/{{records}}.parquet",
        notes=f"{NOTES}/read_records/{{records}}.json",
        record=f"{RECORDS}/read_records/{{records}}.json",
    params:
        source=setting(lambda study, line, wildcards: source_of(wildcards).model_dump()),
        key=lambda wildcards: f"lines.{name_of(wildcards)}.{wildcards.records}",
        runs=surveys(),
        vocabulary=of_study(lambda study: study.vocabulary),
        files=source_checksums,
        made_from=made_from("read_records"),
    log:
        f"{LOGS}/read_records/{{records}}.log",
    benchmark:
        f"{TIMINGS}/read_records/{{records}}.tsv"
    resources:
        mem_mb=memory(246, per_input_mb=37),
        runtime=minutes(5),
    conda:
        ENV
    script:
        "../scripts/read_records.py"


rule until_intake:
    input:
        of_each_line(made("read_listing", "listing")),
        of_each_line(made("read_records", "records")),
        of_each_line(made("read_readings", "readings"), names=OTHERS),
