# `geoidforge build --profile slurm`. Each rule asks for its own threads, memory and run time.
# Add your site's needs after --, such as: --default-resources slurm_partition=short
executor: slurm
jobs: 50
latency-wait: 60
# Most jobs take seconds.
slurm-init-seconds-before-status-checks: 5
seconds-between-status-checks: 5
