#!/bin/bash
#SBATCH --ntasks=17
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=1G
#SBATCH --time=1:00:00
#SBATCH --requeue

# sbatch table.slurm 10
# Rank 0 hands out the shards. A job that is killed or requeued goes on where it stopped.
export OMP_NUM_THREADS=$SLURM_CPUS_PER_TASK
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" brauerx table --k "$1" --out "table$1"
