# From a pipeline's inspection spreadsheets to a dig plan. Each stage is a target, and the default is the report.

include: "workflow/rules/study.smk"
include: "workflow/rules/files.smk"
include: "workflow/rules/settings.smk"
include: "workflow/rules/currency.smk"
include: "workflow/rules/resources.smk"
include: "workflow/rules/guards.smk"
include: "workflow/rules/intake.smk"
include: "workflow/rules/match.smk"
include: "workflow/rules/calibrate.smk"
include: "workflow/rules/classify.smk"
include: "workflow/rules/growth.smk"
include: "workflow/rules/sensors.smk"
include: "workflow/rules/reliability.smk"
include: "workflow/rules/plan.smk"
include: "workflow/rules/readings.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        rules.until_report.input,
