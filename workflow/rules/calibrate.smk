rule calibrate_tools:
    input:
        listings=made("read_listing", "listing"),
        digs=made("link_defects", "digs"),
        histories=made("link_defects", "histories"),
        defects=made("link_defects", "defects"),
        due=if_out_of_date("calibrate_tools"),
    output:
        table=f"{LINE}/calibration.parquet",
        posterior=f"{LINE}/calibration.nc",
        unity=f"{LINE}/unity.parquet",
        check=f"{LINE}/tool_check.parquet",
        lengths=f"{LINE}/length_calibration.parquet",
        notes=f"{NOTES}/calibrate_tools.json",
        record=f"{RECORDS}/calibrate_tools.json",
    params:
        runs=surveys(),
        claims=of_line(lambda line: [[run.tolerance_pct, run.threshold_pct] for run in line.runs.values()]),
        diameter_mm=of_line(lambda line: line.diameter_mm),
        field_scatter_pct=of_line(lambda line: line.field_scatter_pct),
        seed=seed_for("calibrate"),
        made_from=made_from("calibrate_tools"),
    log:
        f"{LOGS}/calibrate_tools.log",
    benchmark:
        f"{TIMINGS}/calibrate_tools.tsv"
    resources:
        mem_mb=memory(450, per_input_mb=23.5),
        runtime=minutes(67),
    conda:
        ENV
    script:
        "../scripts/calibrate_tools.py"


rule until_calibrate:
    input:
        rules.until_match.input,
        of_each_line(made("calibrate_tools", "table")),
