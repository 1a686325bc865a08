#!/usr/bin/env bash
# Runs the participant level of fmrisvm bids. Submit it with submit.sh.
set -euo pipefail
cd -- /tmp/fmrisvm-v2/run
subjects=(1 2 3)
exec /tmp/fmrisvm-v2/tool/fmrisvm bids inputs/study bids participant --no-report --no-components --mask inputs/mask.nii.gz --contrast A-B --method glm \
  --participant-label "${subjects[${1:-0} + SLURM_ARRAY_TASK_ID]}" --threads "${SLURM_CPUS_PER_TASK:-1}"
