from datetime import date

from pitcast.growth.defects.fit import age_of_line
from pitcast.growth.sensors import following as sensors
from pitcast.intake.columns.vocabulary import load_vocabulary
from pitcast.intake.readers.sensors import read_sensor
from pitcast.jobs._recording import recorded_job
from pitcast.jobs.stored import day_or_none, read_surveys
from pitcast.study.sources import Sensor
from pitcast.tables import read_table, write_groups, write_table

given, params, output = snakemake.input, snakemake.params, snakemake.output
with recorded_job(snakemake, output.notes):
    source, days = Sensor(**params.source), [date.fromisoformat(run["date"]) for run in params.runs]
    newest, vocabulary = read_surveys(given.listing, params.runs[-1:]), load_vocabulary(params.vocabulary)
    readings = read_sensor(source, newest, key=params.key, vocabulary=vocabulary).records
    sensor = sensors.Sensor(source.label, source.distance_m, source.clock_deg, source.scatter_pct)
    age = age_of_line(day_or_none(params.installed), days[0], days[-1])
    sensed = sensors.follow_sensor(sensor, readings, read_table(given.boxes), days, age, params.horizon, params.seed)
    write_table(sensed.summary, output.summary)
    write_table(sensed.track, output.track)
    wall_mm = newest[0].wall_at([float(source.distance_m)])[0]
    write_table(readings.assign(wall_mm=wall_mm), output.readings)
    write_groups({"effect": sensed.effect}, output.effect)
