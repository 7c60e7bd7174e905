#!/usr/bin/env bash
# Builds the wheel, and installs it in a new environment that also sees the system's packages.
#
#     tests/python/install.sh PYTHON FOLDER [SETTING=VALUE...]       settings of scikit-build-core
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
python=$1 folder=$2
shift 2

"$python" -m venv --clear --system-site-packages "$folder"
export PIP_DISABLE_PIP_VERSION_CHECK=1
"$folder/bin/pip" wheel --no-deps --wheel-dir "$folder/wheels" "${@/#/--config-settings=}" "$root"
"$folder/bin/pip" install --quiet --ignore-installed --no-deps "$folder"/wheels/flowsplit-*.whl
"$folder/bin/pip" install --quiet numpy pytest pandas h5py pyuff
