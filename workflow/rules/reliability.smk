rule assess_anomalies:
    input:
        listings=made("read_listing", "listing"),
        profiles=records("profiles"),
        matches=made("link_defects", "matches"),
        defects=made("divide_line", "defects"),
        joints=made("divide_line", "joints"),
        due=if_out_of_date("assess_anomalies"),
    output:
        assessment=f"{LINE}/assessment.parquet",
        notes=f"{NOTES}/assess_anomalies.json",
        record=f"{RECORDS}/assess_anomalies.json",
    params:
        runs=surveys(),
        tolerances=of_line(lambda line: {name: run.tolerance_pct for name, run in line.runs.items()}),
        pipe=of_line(lambda line: [line.diameter_mm, *line.strengths_mpa]),
        loads=by_segment(loads),
        density=of_line(lambda line: line.density_kg_m3),
        ratios=of_study(profile_ratios),
        made_from=made_from("assess_anomalies"),
    log:
        f"{LOGS}/assess_anomalies.log",
    benchmark:
        f"{TIMINGS}/assess_anomalies.tsv"
    resources:
        mem_mb=memory(261, per_input_mb=23.2),
        runtime=minutes(16, per_input_mb=0.1),
    conda:
        ENV
    script:
        "../scripts/assess_anomalies.py"


rule estimate_reliability:
    """A long segment is cut into pieces, each of which is a job."""
    input:
        growth=grown("posterior"),
        units=made("register_defects", "units"),
        register=made("register_defects", "register"),
        joints=made("divide_line", "joints"),
        pieces=made("divide_line", "pieces"),
        due=if_out_of_date("estimate_reliability"),
    output:
        joints=f"{SEGMENT}/reliability/{{piece}}/joints.parquet",
        survival=f"{SEGMENT}/reliability/{{piece}}/survival.parquet",
        shares=f"{SEGMENT}/reliability/{{piece}}/shares.parquet",
        sensitivities=f"{SEGMENT}/reliability/{{piece}}/sensitivities.parquet",
        notes=f"{NOTES}/estimate_reliability/{{segment}}~{{piece}}.json",
        record=f"{RECORDS}/estimate_reliability/{{segment}}~{{piece}}.json",
    params:
        conditions=setting(lambda study, line, wildcards: conditions(study, line, on_segment(wildcards))),
        segment=lambda wildcards: given_name(wildcards.segment),
        piece=lambda wildcards: int(wildcards.piece),
        density=of_line(lambda line: line.density_kg_m3),
        stated_at=setting(lambda study, line, wildcards: stated_at(study, line, on_segment(wildcards))),
        seed=seed_for("reliability"),
        made_from=made_from("estimate_reliability"),
    log:
        f"{LOGS}/estimate_reliability/{{segment}}~{{piece}}.log",
    benchmark:
        f"{TIMINGS}/estimate_reliability/{{segment}}~{{piece}}.tsv"
    resources:
        mem_mb=memory(473, per_input_mb=6.6),
        runtime=minutes(36, per_input_mb=2.7),
    conda:
        ENV
    script:
        "../scripts/estimate_reliability.py"


rule roll_up:
    input:
        pieces=made("divide_line", "pieces"),
        joints=made("divide_line", "joints"),
        defects=made("divide_line", "defects"),
        by_joint=of_pieces("joints"),
        survival=of_pieces("survival"),
        shares=of_pieces("shares"),
        sensitivities=of_pieces("sensitivities"),
        due=if_out_of_date("roll_up"),
    output:
        reliability=f"{LINE}/reliability.parquet",
        life=f"{LINE}/remaining_life.parquet",
        shares=f"{LINE}/shares.parquet",
        sensitivities=f"{LINE}/sensitivities.parquet",
        record=f"{RECORDS}/roll_up.json",
    params:
        line=name_of,
        seed=seed_for("reliability"),
        made_from=made_from("roll_up"),
    log:
        f"{LOGS}/roll_up.log",
    benchmark:
        f"{TIMINGS}/roll_up.tsv"
    resources:
        mem_mb=memory(303, per_input_mb=3.6),
        runtime=minutes(17, per_input_mb=0.1),
    conda:
        ENV
    script:
        "../scripts/roll_up.py"


rule until_reliability:
    input:
        rules.until_growth.input,
        of_each_line(made("assess_anomalies", "assessment")),
        of_each_line(made("roll_up", "reliability")),
        of_each_line(chances, names=OTHERS),
