#!/usr/bin/env bash
# Builds fmrisvm as a native program for 64-bit Linux:  native/build.sh FOLDER [LEVEL...]
# FOLDER/fmrisvm starts the build in FOLDER/lib that suits the processor. Beside each build is libfmrisvm.so, the SVMs as a C library.
# Exits with 3 if there is no native toolchain.
# Without levels, it builds those in NATIVE_LEVELS, or else all three. Each takes about a minute.
set -euo pipefail
root=$(realpath "$(dirname "$0")/..")
mkdir -p "$1"
folder=$(realpath "$1")
shift
read -ra levels <<<"${NATIVE_LEVELS:-x86-64 x86-64-v3 x86-64-v4}"
[ $# -gt 0 ] || set -- "${levels[@]}"
work=$root/artifacts/native

compiler=$(command -v clang || command -v gcc || true)

# A program needs a C library as new as the one that it was linked with, and clusters run old ones. So it is linked with
# glibc 2.28: the sysroot in NATIVE_SYSROOT, or else conda-forge's.
sysroot=${NATIVE_SYSROOT:-$work/glibc/x86_64-conda-linux-gnu/sysroot}
if [ -z "${NATIVE_SYSROOT:-}" ] && [ ! -d "$sysroot" ] && command -v micromamba >/dev/null; then
  micromamba create --yes --quiet --prefix "$work/glibc" --override-channels --channel conda-forge sysroot_linux-64=2.28 >/dev/null
fi
old_library=()
if [ -d "$sysroot" ]; then
  old_library=("--sysroot=$sysroot" "-B$sysroot/usr/lib64" "-L$sysroot/usr/lib64" "-L$sysroot/lib64")
else
  echo "Without micromamba or NATIVE_SYSROOT, the program will need a C library as new as this machine's." >&2
fi

if [ "$(uname -sm)" != "Linux x86_64" ] || [ -z "$compiler" ] || ! command -v objcopy >/dev/null \
  || ! "$compiler" "${old_library[@]}" -O2 -Wall -Wextra -o "$folder/fmrisvm" "$root/native/launcher.c"; then
  echo "A native build needs 64-bit Linux, and gcc or clang with binutils and the C library's headers." >&2
  exit 3
fi

settings=(--runtime linux-x64 --artifacts-path "$work" -p:RunAnalyzers=false)
[ ! -d "$sysroot" ] || settings+=("-p:SysRoot=$sysroot")
for project in Cli Native; do
  if ! dotnet restore "$root/src/FmriSvm.$project" "${settings[@]}" -p:NativeLevel="$1" --verbosity quiet; then
    echo "A native build needs the package Microsoft.DotNet.ILCompiler, which could not be restored." >&2
    exit 3
  fi
done

for level; do
  echo "Compiling for $level"
  for project in Cli Native; do
    dotnet publish "$root/src/FmriSvm.$project" "${settings[@]}" -p:NativeLevel="$level" --no-restore --verbosity quiet --output "$work/$level/$project"
  done
  install -D --target-directory "$folder/lib/$level" "$work/$level/Cli/fmrisvm" "$work/$level/Native/libfmrisvm.so"
done
cp -r "$work/$1/Cli/licenses" "$work/$1/Cli/THIRD-PARTY-NOTICES.md" "$folder"
