#!/usr/bin/env bash
# Submits the subjects, and then the group. Run it again after a failure: finished subjects are skipped.
# An argument such as 3 or 0-4,7 submits only those tasks, counted from 0 in the list in participant.sbatch.
set -euo pipefail
options=(--parsable --cpus-per-task=1)
array=$(sbatch --job-name=fmrisvm "${options[@]}" --array="${1:-0-2}" '--output=/tmp/fmrisvm-v1/run/bids/logs/slurm-%A_%a.out' \
  /tmp/fmrisvm-v1/run/bids/code/slurm/participant.sbatch)
echo "The subjects are job ${array%%;*}."
group=$(sbatch "${options[@]}" --job-name=fmrisvm-group --dependency="afterany:${array%%;*}" '--output=/tmp/fmrisvm-v1/run/bids/logs/slurm-%j_group.out' \
  /tmp/fmrisvm-v1/run/bids/code/slurm/group.sbatch)
echo "The group is job ${group%%;*}."
