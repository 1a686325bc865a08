#!/usr/bin/env bash
# Installs FmriSvm as users do, from a clone of the last commit and outside the checkout: the tool from its package, the
# native program, and the libraries under the C# example. Then the F# examples, on the checkout's own build. The examples of the
# last release run too, as a user who copied them would run them. Any arguments go to pytest.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/..")
top=$(mktemp -d)
trap 'rm -rf "$top"' EXIT

git clone --quiet "file://$checkout" "$top/clone"
cd "$top/clone"
dotnet tool restore >/dev/null
# To save time, the native program is built only for the oldest processors and for this one.
export NATIVE_LEVELS=x86-64
if grep -qw avx512vl /proc/cpuinfo; then NATIVE_LEVELS+=" x86-64-v4"; elif grep -qw avx2 /proc/cpuinfo; then NATIVE_LEVELS+=" x86-64-v3"; fi
# The analyzers have seen this code in the lint.
RunAnalyzers=false dotnet cake --target=pack >"$top/log" || { cat "$top/log"; exit 1; }
git diff --exit-code
packages=$top/clone/artifacts/packages
cd "$top"

# Packages of one version differ between commits, so none may come from the user's cache.
export NUGET_FALLBACK_PACKAGES=${NUGET_PACKAGES:-$HOME/.nuget/packages} NUGET_PACKAGES=$top/cache

echo "The tool's package"
dotnet tool install FmriSvm.Cli --tool-path tool --source "$packages" >/dev/null
tool/fmrisvm demo --out demo --quiet
grep -q niivue demo/report.html
tool/fmrisvm simulate blobs --out scan --quiet >/dev/null
scan=(scan/bold.nii.gz scan/events.tsv)

echo "The licences"
tar -xzf "$packages"/fmrisvm-linux-x64.tar.gz
for text in clone/licenses/*; do
  cmp "$text" "fmrisvm/licenses/$(basename "$text")"
  for package in "$packages"/FmriSvm.{Learning,Reports,Cli.linux-x64,Cli.any}.[0-9]*.nupkg; do
    unzip -p "$package" "licenses/$(basename "$text")" | cmp - "$text"
  done
done
test -f fmrisvm/THIRD-PARTY-NOTICES.md -a -f fmrisvm/licenses/System.Numerics.Tensors.txt -a -f fmrisvm/licenses/Microsoft.NETCore.App.Runtime.linux-x64.txt

echo "The native program"
bash clone/tests/native.sh fmrisvm/fmrisvm tool/fmrisvm
env -i fmrisvm/fmrisvm map "${scan[0]}" --events "${scan[1]}" --fdr 0.01 --out map --quiet

echo "The Python package"
if [ -n "${PYTHON:-}" ]; then
  # One way of installing compiles the source, which needs the usual cache of packages.
  NUGET_PACKAGES=$NUGET_FALLBACK_PACKAGES NUGET_FALLBACK_PACKAGES='' bash "$checkout/tests/python.sh" "$packages"/fmrisvm-*.whl "$@"
else
  echo "SKIPPED: PYTHON names no interpreter."
fi

echo "The examples"
dotnet new console --output example --no-restore >/dev/null
cp clone/examples/MapScan/Program.cs example
dotnet add example package FmriSvm.Workflows --version '*' --no-restore >/dev/null
dotnet run --project example -p:RestoreAdditionalProjectSources="$packages" -- "${scan[@]}" csharp
test -f cache/fmrisvm.workflows/*/lib/net10.0/FmriSvm.Workflows.xml
dotnet fsi "$checkout/examples/map-scan.fsx" "${scan[@]}" fsharp
(cd "$checkout" && dotnet fsi examples/own-method.fsx) | tee own-method.txt
test "$(grep -cE 'accuracy (9[0-9]|100)\.' own-method.txt)" -eq 2
test "$(wc -l <map/clusters.tsv)" -gt 1
cmp map/active.nii.gz csharp/active.nii.gz
cmp map/active.nii.gz fsharp/active.nii.gz

echo "The released examples"
released=$checkout/tests/releases/v2/examples
# One that is still today's example has just run.
if ! cmp -s "$released/MapScan/Program.cs" example/Program.cs; then
  cp "$released/MapScan/Program.cs" example
  dotnet run --project example --no-restore -- "${scan[@]}" released-csharp
  cmp map/active.nii.gz released-csharp/active.nii.gz
fi
# The scripts look for the libraries in ../src.
cp -r "$released" examples
ln -s "$checkout/src" src
if ! cmp -s {.,"$checkout"}/examples/map-scan.fsx; then
  dotnet fsi examples/map-scan.fsx "${scan[@]}" released-fsharp
  cmp map/active.nii.gz released-fsharp/active.nii.gz
fi
if ! cmp -s {.,"$checkout"}/examples/own-method.fsx; then
  test "$(dotnet fsi examples/own-method.fsx | grep -cE 'accuracy (9[0-9]|100)\.')" -eq 2
fi
