#!/usr/bin/env bash
# Submits the subjects, and then the group. Run it again after a failure: finished subjects are skipped.
# An argument such as 3 or 0-4,7 submits only those tasks, counted from 0 in the list in participant.sbatch.
set -euo pipefail
options=(--parsable --cpus-per-task=1)
count=3
wanted=${1:-0-2}
ranges=${wanted%%\%*}
limit=${wanted#"$ranges"}

# An array's indices must stay below MaxArraySize. So each array takes the next so many subjects, and is told where they start.
size=$(scontrol show config 2>/dev/null | sed -n 's/^MaxArraySize *= *\([1-9][0-9]*\).*/\1/p') || true
size=${size:-1001}
tasks_from() {
  ((count > size)) || { echo "$ranges"; return; }
  [[ $ranges =~ ^[0-9]+(-[0-9]+)?(,[0-9]+(-[0-9]+)?)*$ ]] || { echo "Name tasks as in 3 or 0-4,7." >&2; return 2; }
  for range in ${ranges//,/ }; do
    first=$((10#${range%-*} - $1)) last=$((10#${range#*-} - $1))
    first=$((first < 0 ? 0 : first)) last=$((last < size ? last : size - 1))
    if ((first <= last)); then echo "$first-$last"; fi
  done | paste -sd,
}

arrays=
for ((start = 0; start < count; start += size)); do
  tasks=$(tasks_from "$start")
  [ -n "$tasks" ] || continue
  # A limit on the tasks at once holds for one array, so with a limit each array waits for those before it.
  turn=${limit:+$arrays}
  array=$(sbatch --job-name=fmrisvm "${options[@]}" --array="$tasks$limit" ${turn:+--dependency="afterany$turn"} \
    '--output=/tmp/fmrisvm-v2/run/bids/logs/slurm-%A_%a.out' /tmp/fmrisvm-v2/run/bids/code/slurm/participant.sbatch "$start")
  arrays+=:${array%%;*}
  echo "The subjects are job ${array%%;*}."
done
group=$(sbatch "${options[@]}" --job-name=fmrisvm-group --dependency="afterany$arrays" '--output=/tmp/fmrisvm-v2/run/bids/logs/slurm-%j_group.out' \
  /tmp/fmrisvm-v2/run/bids/code/slurm/group.sbatch)
echo "The group is job ${group%%;*}."
