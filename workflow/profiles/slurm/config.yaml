# A site adds its own account and partition: pitcast run --profile slurm -- --default-resources slurm_partition=NAME
executor: slurm
jobs: 100
cores: 2 # of one group of jobs
retries: 2
rerun-incomplete: true
keep-going: true
scheduler: greedy
max-checksum-file-size: 0 # each job's record has its own checksums
latency-wait: 30
seconds-between-status-checks: 5
slurm-init-seconds-before-status-checks: 5
# Jobs that take seconds share an allocation.
groups:
  - read_listing=read
  - fit_growth=segment
  - estimate_reliability=piece
  - roll_up=finish
  - plan_digs=finish
  - trace_doubts=finish
  - write_field_papers=finish
  - write_workbook=finish
  - write_pages=finish
group-components:
  - read=4
  - segment=4
  - piece=4
