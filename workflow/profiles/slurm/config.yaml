# A Slurm cluster with a shared file system: `cgci run --profile slurm`. See docs/cluster.md.
executor: slurm
jobs: 100
max-threads: 8
retries: 2  # each asks for twice the memory and time of the attempt before
latency-wait: 60
keep-going: true
rerun-incomplete: true
quiet: [rules, host]
scheduler: greedy
# squeue works on every cluster; with sacct, one without accounting would hang.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
