#!/usr/bin/env bash
# Records what a released commit writes, for the tests in FmriSvm.Tests/Releases:
#   tests/releases/make.sh b6a0e41 v2
# It builds that commit, runs commands.txt on small simulated inputs, and keeps everything in tests/releases/NAME.
# It needs Python with nibabel. A release's folder is made once and never edited.
set -euo pipefail
here=$(realpath "$(dirname "$0")")
commit=$1 name=$2
# BIDS results hold absolute paths, so the commands run in a place whose name is the same everywhere.
top=/tmp/fmrisvm-$name
mkdir "$top"
trap 'rm -rf "$top"' EXIT
mkdir "$top/source" "$top/run"
git -C "$here/../.." archive "$commit" | tar -x -C "$top/source"
# Without the viewer, reports are small and hold nothing that was fetched.
dotnet build "$top/source/src/FmriSvm.Cli" -p:NiiVue=none -p:RunAnalyzers=false --output "$top/tool" >/dev/null
tool=$top/tool/fmrisvm

cd "$top/run"
"${PYTHON:-python3}" "$here/inputs.py" inputs
cp "$here/commands.txt" .
grep -v '^#' commands.txt | while read -ra words; do "$tool" "${words[@]}" >/dev/null 2>&1; done

# The picture is large, and nothing reads it back. The list keeps its name.
find . -type f | cut -c3- | grep -v '^inputs/\|^commands.txt\|^files.txt' | LC_ALL=C sort >files.txt
rm preprocess/normalization.png

# The examples are programs that users have copied. tests/packages.sh runs them against today's libraries.
cp -r "$top/source/examples" examples
rm examples/MapScan/{MapScan.csproj,packages.lock.json}

cp -r "$top/run" "$here/$name"
