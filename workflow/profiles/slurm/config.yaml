# A site adds its own account and partition: pitcast run --profile slurm -- --default-resources slurm_partition=NAME
executor: slurm
jobs: 50
rerun-incomplete: true
latency-wait: 30
seconds-between-status-checks: 5
slurm-init-seconds-before-status-checks: 5
default-resources:
  mem_mb: 2000 + 40 * input.size_mb
  runtime: 60
