PAIRED = WORK + "/match/{run}"


def up_to_run(names, wildcards):
    return names[: names.index(given_name(wildcards.run)) + 1]


def after_first(names, wildcards):
    return names[1:]


def segment_bounds(line, wildcards):
    if line.listed_segments:
        return [{"name": each.name, "from_m": each.from_m, "to_m": each.to_m} for each in line.listed_segments]
    return line.segments


def segments_of(wildcards):
    with open(checkpoints.divide_line.get(line=wildcards.line).output.names, encoding="utf-8") as names:
        return json.load(names)


def for_segments(pattern):
    return lambda wildcards: [
        pattern.format(line=wildcards.line, segment=file_name(name)) for name in segments_of(wildcards)
    ]


rule match_run:
    """Matches one run with every earlier one, so a new run leaves the older matches as they are."""
    input:
        listings=for_runs(LISTING, up_to_run),
    output:
        welds=PAIRED + "/welds.parquet",
        links=PAIRED + "/links.parquet",
        summary=PAIRED + "/summary.parquet",
        notes=NOTES + "/match_run/{run}.json",
    params:
        runs=surveys(up_to_run),
        diameter_mm=setting(lambda line, _: line.diameter_mm),
        code=fingerprint("match_run"),
    log:
        LOGS + "/match_run/{run}.log",
    conda:
        ENV
    script:
        "../scripts/match_run.py"


rule link_defects:
    input:
        listings=for_runs(LISTING),
        welds=for_runs(PAIRED + "/welds.parquet", after_first),
        links=for_runs(PAIRED + "/links.parquet", after_first),
        digs=records_of("digs"),
        repairs=records_of("repairs"),
        verdicts=records_of("matches"),
    output:
        welds=LINE + "/welds.parquet",
        matches=LINE + "/matches.parquet",
        defects=WORK + "/defects.parquet",
        joints=WORK + "/joints.parquet",
        histories=WORK + "/histories.parquet",
        boxes=WORK + "/boxes.parquet",
        digs=LINE + "/digs.parquet",
        notes=NOTES + "/link_defects.json",
    params:
        runs=surveys(),
        diameter_mm=setting(lambda line, _: line.diameter_mm),
        interaction=setting(lambda line, _: line.interaction.name),
        code=fingerprint("link_defects"),
    log:
        LOGS + "/link_defects.log",
    conda:
        ENV
    script:
        "../scripts/link_defects.py"


checkpoint divide_line:
    """A checkpoint, since only the newest listing tells how many segments of a given length there are."""
    input:
        defects=WORK + "/defects.parquet",
        joints=WORK + "/joints.parquet",
    output:
        defects=LINE + "/defects.parquet",
        joints=LINE + "/joints.parquet",
        names=WORK + "/segments.json",
        notes=NOTES + "/divide_line.json",
    params:
        segments=setting(segment_bounds),
        code=fingerprint("divide_line"),
    log:
        LOGS + "/divide_line.log",
    conda:
        ENV
    script:
        "../scripts/divide_line.py"


rule until_match:
    input:
        rules.until_intake.input,
        for_lines(LINE + "/welds.parquet", LINE + "/matches.parquet", LINE + "/defects.parquet"),
