# How a rule names what it reads. A scenario reads each file from the first study that would make the same one.

import re
from functools import cache
from hashlib import sha256

from snakemake.iocontainers import Wildcards

from pitcast.jobs.names import _split_folder
from pitcast.study.settings import BAYESIAN_MODELS

MAKERS = {}  # the rule and wildcards of the job that makes each file that has been named as an input


def scenario_of(wildcards):
    return _split_folder(wildcards.line)[0]


def name_of(wildcards):
    return given_name(_split_folder(wildcards.line)[1])


def study_of(wildcards):
    return STUDIES[scenario_of(wildcards)]


def line_of(wildcards):
    return study_of(wildcards).subjects[name_of(wildcards)]


def on_segment(wildcards):
    return study_of(wildcards).on_segment(name_of(wildcards), given_name(wildcards.segment))


PARTS = {
    "run": lambda wildcards: line_of(wildcards).runs,
    "records": lambda wildcards: line_of(wildcards).records,
    "sensor": lambda wildcards: [sensor.label for sensor in line_of(wildcards).sensors],
}


def filled_in(pattern, job):
    return re.sub(r"\{(\w+),[^}]*\}", r"{\1}", str(pattern)).format(**job)


def output_of(rule, output, job):
    return filled_in(getattr(workflow.get_rule(rule).output, output), job)


def input_from(rule, output, job):
    """Its date says nothing; see currency.smk."""
    path = output_of(rule, output, job)
    MAKERS[path] = (rule, job)
    return ancient(path)


def of_the_study(rule, output):
    """A list of one input, from a rule that has one job for the whole study."""
    return lambda wildcards: [input_from(rule, output, {})]


def settings_of(rule):
    return {name: value for name, value in workflow.get_rule(rule).params.items() if name != "made_from"}


class made:
    """An input that is another rule's output.

    If that rule has a job for each run, segment or the like, it is the reader's own, or else a list of all of them, or
    of those that `which` names.
    """

    def __init__(self, rule, output, which=None):
        self.rule, self.output, self.which = rule, output, which

    def __call__(self, wildcards):
        paths = [self.path(self.maker(job), job) for job in self.jobs(wildcards, segments_of)]
        return paths if self.is_list(wildcards) else paths[0]

    def maker(self, job):
        return self.rule

    def path(self, rule, job):
        return input_from(rule, self.output, shared(rule, job))

    def part(self):
        return next(iter(workflow.get_rule(self.rule).wildcard_names - {"line"}), None)

    def is_list(self, wildcards):
        return bool(self.part()) and (self.which is not None or wildcards.get(self.part()) is None)

    def jobs(self, wildcards, segments):
        if not self.is_list(wildcards):
            return [{key: wildcards.get(key) for key in ("line", self.part()) if key}]
        names = (self.which or (PARTS | {"segment": segments})[self.part()])(wildcards)
        return [{"line": wildcards.line, self.part(): file_name(name)} for name in names]


class grown(made):
    """An output of a segment's growth, after the changes that its sensors found."""

    def __init__(self, output):
        super().__init__("fit_growth", output)

    def maker(self, job):
        return "pass_on_changes" if sensors_on(Wildcards(fromdict=job)) else self.rule


class of_pieces(made):
    """An output of estimate_reliability, for each piece of each segment."""

    def __init__(self, output):
        super().__init__("estimate_reliability", output)

    def is_list(self, wildcards):
        return True

    def jobs(self, wildcards, segments):
        counts = divided(wildcards, "pieces") if segments is segments_of else dict.fromkeys(segments(wildcards), 1)
        return [
            {"line": wildcards.line, "piece": str(piece), "segment": file_name(name)}
            for name, count in counts.items()
            for piece in range(1, count + 1)
        ]


def sensors_on(wildcards):
    return line_of(wildcards).sensors_on(given_name(wildcards.segment))


@cache
def signature(rule, **job):
    """Of a job's settings, and of those of every job before it."""
    wildcards, own = Wildcards(fromdict=job), workflow.get_rule(rule)
    parts = [each(wildcards) for each in settings_of(rule).values() if callable(each)]
    for read in own.input:
        if isinstance(read, made):
            parts += [signature(read.maker(earlier), **earlier) for earlier in read.jobs(wildcards, stated_segments)]
    return sha256(json.dumps(parts).encode()).hexdigest()


def shared(rule, job):
    scenario, folder = _split_folder(job["line"])
    for earlier in STUDIES if scenario else ():
        other = job | {"line": f"{earlier}{folder}"}
        exists = all(given_name(job[key]) in names(Wildcards(fromdict=other)) for key, names in PARTS.items() if key in job)
        if exists and signature(rule, **other) == signature(rule, **job):
            return other
    return job


def divided(wildcards, output):
    """What is known only once the line has been divided."""
    job = checkpoints.divide_line.get(**shared("divide_line", {"line": wildcards.line}))
    return json.loads(Path(job.output[output]).read_text(encoding="utf-8"))


def segments_of(wildcards):
    return divided(wildcards, "names")


def stated_segments(wildcards):
    """Those with settings of their own, and "" for the rest."""
    return ["", *(segment.name for segment in line_of(wildcards).listed_segments)]


def up_to_run(wildcards):
    names = list(line_of(wildcards).runs)
    return names[: names.index(given_name(wildcards.run)) + 1]


def after_first(wildcards):
    return list(line_of(wildcards).runs)[1:]


def records(kind):
    return made("read_records", "records", lambda wildcards: [kind] * (kind in line_of(wildcards).records))


def fitted_models(wildcards):
    """Of the reader's segment, or of all. A rule of thumb has no fit."""
    names = [given_name(wildcards.segment)] if wildcards.get("segment") is not None else segments_of(wildcards)
    models = {study_of(wildcards).on_segment(name_of(wildcards), name).growth.model for name in names}
    return sorted(models & set(BAYESIAN_MODELS))


def listed(paths):
    return [paths] if isinstance(paths, str) else paths


def of_each_line(*reads, scenarios=("",), names=LINES):
    def paths(wildcards):
        lines = [Wildcards(fromdict={"line": f"{folder}{file_name(name)}"}) for folder in scenarios for name in names]
        found = [read(line) for line in lines for read in reads]
        return [path for each in found for path in listed(each)]

    return paths


def folders_of(names):
    """A pattern that matches just these, in any scenario."""
    return f"{IN_ANY_SCENARIO}({'|'.join(re.escape(file_name(name)) for name in names) or '/'})"


def by_group(**reads):
    return lambda wildcards: reads[STUDY.group_of(name_of(wildcards))](wildcards)


chances = by_group(lines=made("roll_up", "reliability"), circuits=made("assess_circuit", "life"), fleets=made("assess_fleet", "chances"))


def shown(of_a_line, output):
    """One rule shows a circuit or a fleet, where a line has two."""
    others = made("show_readings", output)
    return by_group(lines=made(of_a_line, output), circuits=others, fleets=others)


def all_notes(wildcards):
    whole = ("link_defects", "divide_line", "calibrate_tools", "classify_anomalies", "register_defects", "assess_register")
    reads = [
        *(made(rule, "notes") for rule in ("read_listing", "read_records")),
        made("match_run", "notes", after_first),
        *(made(rule, "notes") for rule in whole),
        made("fit_line_growth", "notes", fitted_models),
        *(made(rule, "notes") for rule in ("fit_growth", "follow_sensor", "assess_anomalies")),
        of_pieces("notes"),
        made("plan_digs", "notes"),
    ]
    return [path for read in reads for path in listed(read(wildcards))]


def shown_tables():
    """What the workbook and the line's pages read."""
    outputs = {
        "link_defects": ("welds", "histories", "boxes", "sightings", "digs", "coverage", "pairs", "pipe", "repairs"),
        "divide_line": ("defects", "joints"),
        "calibrate_tools": ("table", "unity", "check", "lengths"),
        "classify_anomalies": ("newest", "errors"),
        "register_defects": ("readings",),
        "assess_register": ("register",),
        "gather_growth": ("forecast", "population", "joint_counts", "fits", "distributions", "sensors", "sensor_tracks"),
        "judge_growth": ("backtest", "joint_backtest", "stretches"),
        "assess_anomalies": ("assessment",),
        "roll_up": ("reliability", "life"),
        "plan_digs": ("plan", "dispositions", "risk", "budget", "inspection")
        + ("rules", "segments", "pressure_cuts", "referrals", "judgements", "kilometres", "dig_values", "costs"),
        "trace_doubts": ("attribution", "calibration_digs"),
    }
    return [made(rule, name) for rule, names in outputs.items() for name in names]
