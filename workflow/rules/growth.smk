rule fit_line_growth:
    """The population that the line's segments borrow from."""
    input:
        histories=made("link_defects", "histories"),
        defects=made("link_defects", "defects"),
        calibration=made("calibrate_tools", "posterior"),
        due=if_out_of_date("fit_line_growth"),
    output:
        posterior=f"{WORK}/growth/{{model}}.nc",
        notes=f"{NOTES}/fit_line_growth/{{model}}.json",
        record=f"{RECORDS}/fit_line_growth/{{model}}.json",
    params:
        model=lambda wildcards: wildcards.model,
        installed=of_line(lambda line: line.installed),
        seed=seed_for("growth"),
        made_from=made_from("fit_line_growth"),
    log:
        f"{LOGS}/fit_line_growth/{{model}}.log",
    benchmark:
        f"{TIMINGS}/fit_line_growth/{{model}}.tsv"
    resources:
        mem_mb=memory(302, per_input_mb=42),
        runtime=minutes(30),
    conda:
        ENV
    script:
        "../scripts/fit_line_growth.py"


rule fit_growth:
    input:
        histories=made("link_defects", "histories"),
        sightings=made("link_defects", "sightings"),
        digs=made("link_defects", "digs"),
        defects=made("divide_line", "defects"),
        calibration=made("calibrate_tools", "posterior"),
        line_fit=made("fit_line_growth", "posterior", fitted_models),
        due=if_out_of_date("fit_growth"),
    output:
        posterior=f"{SEGMENT}/growth.nc",
        forecast=f"{SEGMENT}/forecast.parquet",
        population=f"{SEGMENT}/population.parquet",
        distributions=f"{SEGMENT}/distributions.parquet",
        notes=f"{NOTES}/fit_growth/{{segment}}.json",
        record=f"{RECORDS}/fit_growth/{{segment}}.json",
    params:
        segment=lambda wildcards: given_name(wildcards.segment),
        growth=setting(growth_settings),
        horizon=of_study(lambda study: study.horizon),
        seed=seed_for("growth"),
        made_from=made_from("fit_growth"),
    log:
        f"{LOGS}/fit_growth/{{segment}}.log",
    benchmark:
        f"{TIMINGS}/fit_growth/{{segment}}.tsv"
    resources:
        mem_mb=memory(494, per_input_mb=30.6),
        runtime=minutes(29, per_input_mb=1.4),
    conda:
        ENV
    script:
        "../scripts/fit_growth.py"


rule gather_growth:
    input:
        segments=made("divide_line", "names"),
        forecast=grown("forecast"),
        population=grown("population"),
        distributions=made("fit_growth", "distributions"),
        sensors=made("follow_sensor", "summary"),
        sensor_tracks=made("follow_sensor", "track"),
        growth=made("fit_growth", "posterior"),
        outlooks=grown("posterior"),
        defects=made("divide_line", "defects"),
        calibration=made("calibrate_tools", "posterior"),
        due=if_out_of_date("gather_growth"),
    output:
        forecast=f"{LINE}/forecast.parquet",
        population=f"{LINE}/population.parquet",
        exceedance=f"{LINE}/exceedance.parquet",
        joint_counts=f"{LINE}/joint_counts.parquet",
        fits=f"{LINE}/fits.parquet",
        distributions=f"{LINE}/distributions.parquet",
        sensors=f"{LINE}/sensors.parquet",
        sensor_tracks=f"{LINE}/sensor_tracks.parquet",
        record=f"{RECORDS}/gather_growth.json",
    params:
        made_from=made_from("gather_growth"),
    log:
        f"{LOGS}/gather_growth.log",
    benchmark:
        f"{TIMINGS}/gather_growth.tsv"
    resources:
        mem_mb=memory(308, per_input_mb=2.5),
        runtime=minutes(10),
    priority: -1  # the plan does not wait for it
    conda:
        ENV
    script:
        "../scripts/gather_growth.py"


rule judge_growth:
    """The back-test of every model, and the stretches that corrode faster."""
    input:
        histories=made("link_defects", "histories"),
        defects=made("link_defects", "defects"),
        digs=made("link_defects", "digs"),
        calibration=made("calibrate_tools", "posterior"),
        due=if_out_of_date("judge_growth"),
    output:
        backtest=f"{LINE}/backtest.parquet",
        joint_backtest=f"{LINE}/joint_backtest.parquet",
        stretches=f"{LINE}/stretches.parquet",
        record=f"{RECORDS}/judge_growth.json",
    params:
        models=list(BAYESIAN_MODELS),
        rule_settings=setting(lambda study, line, wildcards: rule_settings(line, study.growth)),
        field_scatter_pct=of_line(lambda line: line.field_scatter_pct),
        seed=seed_for("growth"),
        made_from=made_from("judge_growth"),
    log:
        f"{LOGS}/judge_growth.log",
    benchmark:
        f"{TIMINGS}/judge_growth.tsv"
    resources:
        mem_mb=memory(407, per_input_mb=48.5),
        runtime=minutes(39, per_input_mb=0.5),
    priority: -2
    conda:
        ENV
    script:
        "../scripts/judge_growth.py"


rule until_growth:
    input:
        rules.until_classify.input,
        of_each_line(made("gather_growth", "forecast")),
        of_each_line(made("judge_growth", "backtest")),
