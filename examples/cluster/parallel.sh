#!/bin/sh
# Runs a sweep in 8 shards with GNU parallel, and joins them into ./results.
# For other machines, give parallel --sshlogin and a working directory that all share.
#
#   examples/cluster/parallel.sh examples/scenarios/tree.toml
set -eu
seq 8 | parallel --quote --halt now,fail=1 ndnd-cached sim "$1" --jobs 1 --shard {}/8 --out shards
ndnd-cached merge shards --out results
