#!/usr/bin/env bash
# Checks the Python package outside the checkout:  tests/python.sh WHEEL [PYTEST_OPTION...]
# PYTHON names an interpreter with the packages that .ci/install lists.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/..")
wheel=$(realpath "$1") python=${PYTHON:-python3}
shift
top=$(mktemp -d)
trap 'rm -rf "$top"' EXIT
cd "$top"
export PYTHONDONTWRITEBYTECODE=1

# Each way of installing must map a scan, and give the same map.
maps() { "$@" -c "import fmrisvm; assert fmrisvm.map('demo/scan/bold.nii.gz', events='demo/scan/events.tsv', quiet=True).files['active.nii.gz'] == open('map/active.nii.gz', 'rb').read()"; }
installed() {
  "$python" -m venv --system-site-packages --without-pip "$1"
  "$1/bin/python" -m pip install --quiet --no-index --no-cache-dir "$2"
}

echo "From the wheel"
installed wheel "$wheel"
env -i wheel/bin/fmrisvm demo --out demo --quiet >/dev/null
env -i wheel/bin/fmrisvm map demo/scan/bold.nii.gz --events demo/scan/events.tsv --out map --quiet >/dev/null
maps env -i wheel/bin/python

echo "From the wheel, merely unpacked"
"$python" -m zipfile --extract "$wheel" unpacked
maps env -i PYTHONPATH=unpacked "$python"

echo "From a git URL"
level=$(wheel/bin/fmrisvm --cpu)
NATIVE_LEVELS=$level installed git "git+file://$checkout"
maps env -i git/bin/python

echo "ruff, mypy and pytest"
settings=$checkout/pyproject.toml
"$python" -m ruff check --no-cache --config "$settings" "$checkout" unpacked/fmrisvm/_jobs.py
"$python" -m mypy --config-file "$settings" unpacked/fmrisvm "$checkout"/python/backend "$checkout"/experiments
PATH=$top/wheel/bin:$PATH wheel/bin/python -m pytest --quiet -p no:cacheprovider "$checkout/python/tests" "$@"
