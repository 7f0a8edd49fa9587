#!/bin/sh
# Runs a sweep as a Slurm array of 32 shards, and then joins them into ./results.
#
#   examples/cluster/slurm.sh examples/scenarios/tree.toml
set -eu
export SCENARIO="$1"
array=$(sbatch --parsable --array=1-32 --cpus-per-task=4 \
	--wrap 'ndnd-cached sim "$SCENARIO" --shard "$SLURM_ARRAY_TASK_ID/32" --out shards')
sbatch --dependency="afterok:${array%%;*}" --wrap 'ndnd-cached merge shards --out results'
