rule calibrate_tools:
    input:
        listings=for_runs(LISTING),
        digs=LINE + "/digs.parquet",
        histories=WORK + "/histories.parquet",
        defects=WORK + "/defects.parquet",
    output:
        table=LINE + "/calibration.parquet",
        posterior=LINE + "/calibration.nc",
        unity=LINE + "/unity.parquet",
        check=LINE + "/tool_check.parquet",
        lengths=LINE + "/length_calibration.parquet",
        notes=NOTES + "/calibrate_tools.json",
    params:
        runs=surveys(),
        claims=setting(lambda line, _: [[run.tolerance_pct, run.threshold_pct] for run in line.runs.values()]),
        diameter_mm=setting(lambda line, _: line.diameter_mm),
        field_scatter_pct=setting(lambda line, _: line.field_scatter_pct),
        seed=seed_for("calibrate"),
        code=fingerprint("calibrate_tools"),
    log:
        LOGS + "/calibrate_tools.log",
    conda:
        ENV
    script:
        "../scripts/calibrate_tools.py"


rule until_calibrate:
    input:
        rules.until_match.input,
        for_lines(LINE + "/calibration.parquet"),
