#!/usr/bin/env bash
# A study under Slurm: sbatch study.sbatch my.toml [OPTIONS OF drover study]
# Submit it again to go on after the time limit. The folder must be on a file system that all nodes share.
#SBATCH --job-name=drover-study
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --cpus-per-task=8
#SBATCH --time=04:00:00
# Two minutes before the limit, long runs save their snapshots:
#SBATCH --signal=TERM@120
# For GPUs, remove one # and keep a task for each:
##SBATCH --gpus-per-node=4
set -euo pipefail

# Where Slurm lacks PMIx (srun --mpi=list), start the ranks with: mpirun --bind-to none
srun --mpi=pmix --cpus-per-task="$SLURM_CPUS_PER_TASK" "${DROVER:-drover}" study "$@" --threads "$SLURM_CPUS_PER_TASK"
