#!/usr/bin/env bash
# Checks what `fmrisvm bids` writes, from raw data and from fMRIPrep's layout, with the official BIDS validator.
# The command of npm's package knows only raw data; the schema validator in the same package knows derivatives, and needs Deno.
#
#   tests/bids-validator.sh [FMRISVM]     needs npm and deno
set -euo pipefail
tool=$(realpath "${1:-$(dirname "$0")/../src/FmriSvm.Cli/bin/Debug/net10.0/fmrisvm}")
top=$(mktemp -d)
trap 'rm -rf "$top"' EXIT
cd "$top"

tar -xzf "$(npm pack bids-validator@1.15.0 --silent --ignore-scripts)" package/dist/validator
validate() {
  DENO_NO_UPDATE_CHECK=1 deno run --no-prompt --allow-read --allow-env --allow-sys \
    package/dist/validator/bids-validator.js --ignoreWarnings "$1"
}

"$tool" simulate blobs --out phantom --quiet >/dev/null
mkdir raw fmriprep
echo '{"Name": "Phantoms", "BIDSVersion": "1.9.0"}' | tee raw/dataset_description.json >fmriprep/dataset_description.json
cp phantom/events.tsv raw/task-tap_events.tsv
for k in 1 2; do
  "$tool" simulate blobs --random-seed $k --out phantom --quiet >/dev/null
  run=sub-$k/ses-a/func/sub-${k}_ses-a_task-tap_run-1
  mkdir -p {raw,fmriprep}/"$(dirname $run)"
  cp phantom/bold.nii.gz raw/${run}_bold.nii.gz
  for space in T1w MNI152NLin2009cAsym_res-2; do
    cp phantom/bold.nii.gz fmriprep/${run}_space-${space}_desc-preproc_bold.nii.gz
    cp phantom/mask.nii.gz fmriprep/${run}_space-${space}_desc-brain_mask.nii.gz
  done
done

for options in "" "--fmriprep fmriprep" "--fmriprep fmriprep --space T1w --slurm" "--fmriprep fmriprep --space T1w"; do
  # shellcheck disable=SC2086
  "$tool" bids raw out participant $options --quiet >log 2>&1 || { cat log; exit 1; }
done
"$tool" bids raw out group --quiet >log 2>&1 || { cat log; exit 1; }
validate out

"$tool" bids raw named participant --contrast tap_1=task --method glm --quiet >log 2>&1 || { cat log; exit 1; }
"$tool" bids raw named participant --contrast tap_2=2*task --method glm --quiet >log 2>&1 || { cat log; exit 1; }
[ -d named/earlier ]
validate named

"$tool" simulate rest-study --out rest --quiet >/dev/null
for options in "--connect --atlas rest/atlas.nii.gz --save-cleaned" "--networks --components 5"; do
  # shellcheck disable=SC2086
  "$tool" bids rest resting participant $options --participant-label 01 --no-report --quiet >log 2>&1 || { cat log; exit 1; }
done
validate resting

# The validator must also be able to refuse this data set.
cp phantom/mask.nii.gz out/sub-1/ses-a/func/active.nii.gz
if validate out >/dev/null; then
  echo "FAILED: the validator passes a file whose name is not BIDS." >&2
  exit 1
fi
echo "The derivatives are valid."
