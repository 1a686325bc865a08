#!/usr/bin/env bash
# Checks an unpacked native program against the .NET tool:  tests/native.sh NATIVE TOOL
# Both run every command, and must print and write the same bytes. Then the program must start on old processors.
set -euo pipefail
here=$(realpath "$(dirname "$0")")
native=$(realpath "$1") tool=$(realpath "$2")
top=$(mktemp -d)
trap 'rm -rf "$top"' EXIT

# Results hold absolute paths, so both programs run in the same place.
run() {
  mkdir "$top/run"
  cp -r "$here/releases/v1/inputs" "$here/surfaces" "$top/run"
  grep -hv '^#' "$here/releases/commands.txt" "$here/native-commands.txt" | while read -ra words; do
    (cd "$top/run" && "${@:2}" "${words[@]}" >>printed.txt 2>"$top/errors" </dev/null) || { echo "Failed: ${words[*]}"; cat "$top/errors"; exit 1; }
  done
  mv "$top/run" "$top/$1"
}

run native env -i "$native"
run tool "$tool"
for command in $("$tool" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'); do
  grep -qh "^$command " "$here/releases/commands.txt" "$here/native-commands.txt" || { echo "No line runs $command."; exit 1; }
done

# A job script names the program that wrote it.
grep -rqF "$native bids" "$top/native/bids"
diff -r --exclude='*.sh' --exclude='*.sbatch' "$top/native" "$top/tool"

for program in "$native" "$(dirname "$native")"/lib/*/*; do
  newest=$(objdump -T "$program" | grep -o 'GLIBC_[0-9.]*' | sort -V | tail -n 1)
  printf '%s\n' "$newest" GLIBC_2.28 | sort -V -C || { echo "$program needs $newest."; exit 1; }
done

# An emulated Core 2 has no AVX, and a Haswell no AVX-512; abm is LZCNT. The emulator does not follow the launcher, so it shows its choice.
cd "$top/native"
for pair in core2duo:x86-64 Haswell:x86-64-v3 Haswell,-{movbe,f16c,abm}:x86-64; do
  processor=${pair%:*} level=${pair#*:}
  qemu-x86_64 -cpu "$processor" -strace "$native" --version 2>"$top/calls" >/dev/null || true
  grep -qF "lib/$level/fmrisvm" "$top/calls" || { echo "A $processor does not get the build for $level."; exit 1; }
done

qemu-x86_64 -cpu core2duo "$(dirname "$native")/lib/x86-64/fmrisvm" map inputs/study/sub-1/func/sub-1_task-a_bold.nii.gz \
  --events inputs/study/task-a_events.tsv --mask inputs/mask.nii.gz --contrast A-B --quiet --out old >/dev/null
cmp <(gzip -dc old/active.nii.gz) <(gzip -dc contrast/sub-1/active.nii.gz)
