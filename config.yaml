# The example study: a simulated line, as three imaginary vendors would list it. Paths are relative to this file, and
# quantities carry their unit. docs/study.md lists every key.
lines:
  simulated:
    diameter: 508 mm
    grade: X60
    pressure: 6.5 MPa
    installed: 1982
    digs: resources/example/digs.csv
    segments: 2.5 km
    runs:
      2008: {file: resources/example/run-2008.xlsx, date: 2008-06-17}
      2015: {file: resources/example/run-2015.csv, date: 2015-05-12}
      2022: {file: resources/example/run-2022.csv, date: 2022-03-08}
