rule write_field_papers:
    """What a crew needs. It follows the plan at once, and waits for no back-test."""
    input:
        listings=made("read_listing", "listing"),
        welds=made("link_defects", "welds"),
        digs=made("link_defects", "digs"),
        joints=made("divide_line", "joints"),
        defects=made("divide_line", "defects"),
        readings=made("register_defects", "readings"),
        register=made("assess_register", "register"),
        forecast=made("gather_growth", "forecast"),
        plan=made("plan_digs", "plan"),
        due=if_out_of_date("write_field_papers"),
    output:
        dig_sheets=f"{LINE}/dig_sheets.html",
        form=f"{LINE}/field_form.xlsx",
        geojson=f"{LINE}/plan.geojson",
        kml=f"{LINE}/plan.kml",
        record=f"{RECORDS}/write_field_papers.json",
    params:
        study=setting(as_given),
        made_from=made_from("write_field_papers"),
    log:
        f"{LOGS}/write_field_papers.log",
    benchmark:
        f"{TIMINGS}/write_field_papers.tsv"
    resources:
        mem_mb=memory(297, per_input_mb=2.3),
        runtime=minutes(20, per_input_mb=0.1),
    conda:
        ENV
    script:
        "../scripts/write_field_papers.py"


rule write_workbook:
    input:
        shown_tables(),
        listings=made("read_listing", "listing"),
        summaries=made("match_run", "summary", after_first),
        notes=all_notes,
        due=if_out_of_date("write_workbook"),
    output:
        workbook=f"{LINE}/workbook.xlsx",
        matching=f"{LINE}/matching.parquet",
        notes=f"{LINE}/notes.parquet",
        record=f"{RECORDS}/write_workbook.json",
    params:
        study=setting(as_given),
        made_from=made_from("write_workbook"),
    log:
        f"{LOGS}/write_workbook.log",
    benchmark:
        f"{TIMINGS}/write_workbook.tsv"
    resources:
        mem_mb=memory(297, per_input_mb=1.4),
        runtime=minutes(10, per_input_mb=1.3),
    conda:
        ENV
    script:
        "../scripts/write_workbook.py"


rule write_pages:
    input:
        shown_tables(),
        listings=made("read_listing", "listing"),
        summaries=made("match_run", "summary", after_first),
        verdicts=records("matches"),
        notes=all_notes,
        due=if_out_of_date("write_pages"),
    output:
        report=f"{LINE}/report.html",
        figures=directory(f"{LINE}/figures"),
        section=f"{WORK}/section.html",
        headline=f"{WORK}/headline.json",
        record=f"{RECORDS}/write_pages.json",
    params:
        study=setting(as_given),
        made_from=made_from("write_pages"),
    log:
        f"{LOGS}/write_pages.log",
    benchmark:
        f"{TIMINGS}/write_pages.tsv"
    resources:
        mem_mb=memory(341, per_input_mb=2),
        runtime=minutes(28, per_input_mb=0.1),
    priority: -1  # on a long line the workbook takes longer, and so starts first
    conda:
        ENV
    script:
        "../scripts/write_pages.py"


rule compare_scenarios:
    input:
        chances=of_each_line(chances, scenarios=STUDIES, names=SUBJECTS),
        plans=of_each_line(made("plan_digs", "plan"), scenarios=STUDIES),
        costs=of_each_line(made("plan_digs", "costs"), scenarios=STUDIES),
        due=if_out_of_date("compare_scenarios"),
    output:
        sweep=f"{RESULTS}/sweep.parquet",
        digs=f"{RESULTS}/sweep_digs.parquet",
        section=f"{RESULTS}/.work/sweep.html",
        figures=directory(f"{RESULTS}/{SCENARIOS}/figures"),
        record=f"{RESULTS}/.work/made_from/compare_scenarios.json",
    params:
        names=lambda wildcards: SUBJECTS,
        lines=lambda wildcards: LINES,
        scenarios=lambda wildcards: [[each.name, each.changes] for each in SWEEP.values()],
        year=min(STUDY.plan.period, *(study.horizon for study in STUDIES.values())),
        is_grid=isinstance(STUDY.sweep, dict),
        made_from=made_from("compare_scenarios"),
    log:
        f"{RESULTS}/.work/logs/compare_scenarios.log",
    benchmark:
        f"{RESULTS}/.work/benchmarks/compare_scenarios.tsv"
    resources:
        mem_mb=memory(147),
        runtime=minutes(29),
    conda:
        ENV
    script:
        "../scripts/compare_scenarios.py"


rule write_report:
    input:
        sections=of_each_line(shown("write_pages", "section"), names=SUBJECTS),
        headlines=of_each_line(shown("write_pages", "headline"), names=SUBJECTS),
        sweep=of_the_study("compare_scenarios", "section") if SWEEP else [],
        due=if_out_of_date("write_report"),
    output:
        report=f"{RESULTS}/report.html",
        provenance=f"{RESULTS}/provenance.json",
        summary=f"{RESULTS}/.work/summary.json",
        record=f"{RESULTS}/.work/made_from/write_report.json",
    params:
        study=study_record,
        made_from=made_from("write_report"),
    log:
        f"{RESULTS}/.work/logs/write_report.log",
    benchmark:
        f"{RESULTS}/.work/benchmarks/write_report.tsv"
    resources:
        mem_mb=memory(214, per_input_mb=4.6),
        runtime=minutes(5),
    conda:
        ENV
    script:
        "../scripts/write_report.py"


rule until_report:
    input:
        rules.until_plan.input,
        of_each_line(made("write_field_papers", "dig_sheets")),
        of_each_line(shown("write_workbook", "workbook"), names=SUBJECTS),
        of_the_study("write_report", "report"),


ruleorder: show_readings > write_workbook > write_pages
