#!/bin/bash
# A batch as a Slurm job array. Each task takes its shard from the array's variables.
#
#     job=$(sbatch --parsable examples/array.sbatch separate corpus.csv -n 3 -o out)
#     sbatch --dependency=afterany:$job --wrap 'unbraid merge out'
#
# Submitting it again redoes only what is missing.
#SBATCH --job-name=unbraid
#SBATCH --array=1-8
#SBATCH --cpus-per-task=4
#SBATCH --mem=4G
#SBATCH --time=4:00:00
exec unbraid batch "$@" --threads "$SLURM_CPUS_PER_TASK"
