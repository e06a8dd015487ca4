#!/bin/sh
#SBATCH --job-name=specklefs
#SBATCH --output=specklefs-%A_%a.log
#SBATCH --open-mode=append
#SBATCH --requeue
#
# Usage: sbatch --array=1-N export.sbatch N PATH... DEST [OPTION]...
#
# Each task of the array exports one of N shards. N is an argument, not the array's length, so that
# some shards can be submitted again alone: --array=3,7. SPECKLEFS may name the program.
set -eu
shard=${SLURM_ARRAY_TASK_ID:?submit this with sbatch --array=1-N}
shards=${1:?give the number of shards first}
shift
exec "${SPECKLEFS:-specklefs}" export --shard "$shard/$shards" \
    --threads "${SLURM_CPUS_PER_TASK:-1}" "$@"
