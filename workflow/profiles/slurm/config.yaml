# One SLURM job a stage: pestgeo run config.yaml --profile slurm
# It needs snakemake-executor-plugin-slurm. Copy this folder to name your account and partition.
executor: slurm
jobs: 4
latency-wait: 60
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
