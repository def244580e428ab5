#!/usr/bin/env bash
# sbatch examples/verify.sbatch published --set levels=11
#
# Submit it from a folder that all nodes see, in an environment that has DOLFINx and cr-verify.
# If the job hits its time limit, submit the same line again: finished studies are kept.
#SBATCH --job-name=verify
#SBATCH --ntasks=2
#SBATCH --time=01:00:00

set -eu
# If verify says that the launcher belongs to another MPI, see `srun --mpi=list`, and name the
# protocol of yours: SLURM_MPI_TYPE=pmix for Open MPI, or pmi2 for MPICH and Intel MPI.
srun --kill-on-bad-exit verify check "$@" --resume --out "${VERIFY_OUT:-reports/cluster}"
