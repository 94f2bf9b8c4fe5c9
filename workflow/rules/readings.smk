# Circuits and fleets. The wildcard `line` names their folders too, so that scenarios share their results as lines' do.


rule read_readings:
    input:
        files=source_files,
        due=if_out_of_date("read_readings"),
    output:
        readings=f"{LINE}/readings.parquet",
        notes=f"{NOTES}/read_readings.json",
        record=f"{RECORDS}/read_readings.json",
    params:
        subject=of_line(lambda subject: as_written(subject, include={"readings", "surveys", "installed", "nominal_mm", "minimum_mm"})),
        group=lambda wildcards: STUDY.group_of(name_of(wildcards)),
        name=name_of,
        vocabulary=of_study(lambda study: study.vocabulary),
        files=source_checksums,
        made_from=made_from("read_readings"),
    log:
        f"{LOGS}/read_readings.log",
    benchmark:
        f"{TIMINGS}/read_readings.tsv"
    resources:
        mem_mb=memory(146),
        runtime=minutes(11),
    conda:
        ENV
    script:
        "../scripts/read_readings.py"


rule assess_circuit:
    input:
        readings=made("read_readings", "readings"),
        due=if_out_of_date("assess_circuit"),
    output:
        **{name: f"{LINE}/{name}.parquet" for name in ("life", "remaining", "locations", "models", "parameters", "tracks")},
        posterior=f"{LINE}/posterior.nc",
        notes=f"{NOTES}/assess_circuit.json",
        record=f"{RECORDS}/assess_circuit.json",
    params:
        settings=of_line(circuit_settings),
        horizon=of_study(lambda study: study.horizon),
        seed=seed_for("thickness"),
        made_from=made_from("assess_circuit"),
    wildcard_constraints:
        line=folders_of(STUDY.circuits),
    log:
        f"{LOGS}/assess_circuit.log",
    benchmark:
        f"{TIMINGS}/assess_circuit.tsv"
    resources:
        mem_mb=memory(396),
        runtime=minutes(79),
    conda:
        ENV
    script:
        "../scripts/assess_circuit.py"


rule assess_fleet:
    input:
        readings=made("read_readings", "readings"),
        due=if_out_of_date("assess_fleet"),
    output:
        **{name: f"{LINE}/{name}.parquet" for name in ("wastage", "models", "parameters", "groups", "chances")},
        notes=f"{NOTES}/assess_fleet.json",
        record=f"{RECORDS}/assess_fleet.json",
    params:
        coating_life=of_line(lambda fleet: fleet.coating_life),
        limit_mm=of_line(lambda fleet: fleet.renewal_limit_mm),
        horizon=of_study(lambda study: study.horizon),
        made_from=made_from("assess_fleet"),
    wildcard_constraints:
        line=folders_of(STUDY.fleets),
    log:
        f"{LOGS}/assess_fleet.log",
    benchmark:
        f"{TIMINGS}/assess_fleet.tsv"
    resources:
        mem_mb=memory(174),
        runtime=minutes(21),
    conda:
        ENV
    script:
        "../scripts/assess_fleet.py"


rule show_readings:
    input:
        chances=chances,
        read=made("read_readings", "notes"),
        assessed=by_group(circuits=made("assess_circuit", "notes"), fleets=made("assess_fleet", "notes")),
        due=if_out_of_date("show_readings"),
    output:
        workbook=f"{LINE}/workbook.xlsx",
        notes=f"{LINE}/notes.parquet",
        report=f"{LINE}/report.html",
        figures=directory(f"{LINE}/figures"),
        section=f"{WORK}/section.html",
        headline=f"{WORK}/headline.json",
        record=f"{RECORDS}/show_readings.json",
    params:
        study=setting(as_given),
        made_from=made_from("show_readings"),
    wildcard_constraints:
        line=folders_of([*STUDY.circuits, *STUDY.fleets]),
    log:
        f"{LOGS}/show_readings.log",
    benchmark:
        f"{TIMINGS}/show_readings.tsv"
    resources:
        mem_mb=memory(190),
        runtime=minutes(17),
    conda:
        ENV
    script:
        "../scripts/show_readings.py"
