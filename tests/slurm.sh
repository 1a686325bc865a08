#!/usr/bin/env bash
# Proves `fmrisvm bids --slurm` on a real SLURM cluster of one node: eight subjects, one task killed and submitted again,
# and results identical to a local run's. The cluster lives in a temporary folder and a network namespace of its own.
#
#   sudo tests/slurm.sh [FMRISVM]     needs Debian's slurmctld, slurmd, slurm-client, munge and iproute2
set -euo pipefail
tool=$(realpath "${1:-$(dirname "$0")/../src/FmriSvm.Cli/bin/Debug/net10.0/fmrisvm}")

if [ "${2:-}" != inside ]; then
  for program in slurmctld slurmd sbatch munged mungekey ip unshare "$tool"; do
    command -v "$program" >/dev/null || { echo "$program is missing." >&2; exit 2; }
  done
  exec unshare --net bash "$0" "$tool" inside
fi

top=$(mktemp -d)
daemons=()
finish() {
  local code=$?
  [ $code -eq 0 ] || tail -n 15 "$top"/cluster/*.log "$top"/*/logs/*.out >&2 || true
  [ ${#daemons[@]} -lt 3 ] || timeout 10 scancel --signal=KILL --full --partition=one 2>/dev/null || true
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$top"
  exit $code
}
trap finish EXIT

fail() { echo "FAILED: $*" >&2; exit 1; }

# Waits up to five minutes for a command to succeed.
await() {
  for _ in $(seq 1500); do "$@" 2>/dev/null && return; sleep 0.2; done
  fail "gave up waiting for: $*"
}
node_is_idle() { [ "$(sinfo --noheader --format=%t)" = idle ]; }
queue_is_empty() { local jobs; jobs=$(squeue --noheader) && [ -z "$jobs" ]; }

start_cluster() {
  local c=$top/cluster host
  host=$(hostname -s)
  mkdir -p "$c"/{state,spool}
  chmod 755 "$top" "$c"
  # SLURM resolves no name while loopback has only its usual address.
  ip link set lo up
  ip address add 127.0.0.2/8 dev lo
  export SLURM_CONF=$c/slurm.conf
  cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$c/munge.socket
StateSaveLocation=$c/state
SlurmdSpoolDir=$c/spool
SlurmctldPidFile=$c/slurmctld.pid
SlurmdPidFile=$c/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=2
PartitionName=one Nodes=ALL State=UP
CONF
  mungekey --create --keyfile="$c/munge.key"
  munged --foreground --force --key-file="$c/munge.key" --socket="$c/munge.socket" --pid-file="$c/munged.pid" \
    --seed-file="$c/munged.seed" &>"$c/munged.log" &
  daemons+=($!)
  await test -S "$c/munge.socket"
  slurmctld -D &>"$c/slurmctld.log" &
  daemons+=($!)
  slurmd -D &>"$c/slurmd.log" &
  daemons+=($!)
  await node_is_idle
}

simulate_subjects() {
  mkdir study
  echo '{"Name": "Phantoms", "BIDSVersion": "1.9.0"}' >study/dataset_description.json
  for k in 1 2 3 4 5 6 7 8; do
    "$tool" simulate blobs --random-seed $k --out phantom --quiet >/dev/null
    mkdir -p study/sub-$k/func
    cp phantom/bold.nii.gz study/sub-$k/func/sub-${k}_task-tap_bold.nii.gz
    cp phantom/events.tsv study/sub-$k/func/sub-${k}_task-tap_events.tsv
  done
}

cd "$top"
start_cluster
simulate_subjects
options=(--group-method glm --quiet)
"$tool" bids study local participant --jobs 2 "${options[@]}" >/dev/null 2>&1
"$tool" bids study local group "${options[@]}" >/dev/null 2>&1

echo "Submitting eight subjects, and killing the fourth at its work."
out="it's \$(touch hacked) 100%a"
# A pipe in the place of its scan holds that task still until it is killed.
scan=study/sub-4/func/sub-4_task-tap_bold.nii.gz
mv $scan scan.nii.gz
mkfifo $scan
array=$("$tool" bids study "$out" participant "${options[@]}" --slurm --submit --slurm-option partition=one time=10 |
  sed -n 's/^The subjects are job \([0-9]*\)\.$/\1/p')
await test -e "$out/maps/sub-4_task-tap/.fmrisvm-incomplete"
scancel --signal=KILL --full "${array}_3"
await queue_is_empty
grep -q '7 of 8 subjects are mapped' "$out/index.html" || fail "the index does not count the killed subject"
grep -q 'The group lacks sub-4' "$out"/group/*/summary.json || fail "the group does not say whom it lacks"
[ ! -e "$out/maps/sub-4_task-tap/summary.json" ] || fail "the killed task left a result that looks finished"

echo "Submitting that task again."
mv scan.nii.gz $scan
bash "$out/code/slurm/submit.sh" 3
await queue_is_empty
grep -q '8 of 8 subjects are mapped' "$out/index.html" || fail "a subject is still missing"
[ -s "$out/logs/slurm-${array}_0.out" ] || fail "a task's log is not in logs/"
[ ! -e hacked ] || fail "a path was run as a command"

# The group's summary and report name their input folders, so they differ.
diff -r local/maps "$out/maps"
diff -r --exclude=summary.json --exclude=report.html local/group "$out/group"
diff -r --exclude=maps --exclude=group --exclude=logs --exclude=code local "$out"

echo "Submitting four subjects' matrices and their group."
"$tool" simulate rest-study --out rest --quiet >/dev/null
options=(--connect --atlas rest/atlas.nii.gz --group-correction nbs --participant-label 01 02 03 04 --no-report --quiet)
"$tool" bids rest local-rest participant "${options[@]}" >/dev/null 2>&1
"$tool" bids rest local-rest group "${options[@]}" >/dev/null 2>&1
"$tool" bids rest queued-rest participant "${options[@]}" --slurm --submit --slurm-option partition=one time=10 >/dev/null
await queue_is_empty
diff local-rest/group/*/edges.tsv queued-rest/group/*/edges.tsv
echo "SLURM's results are identical to the local run's."
