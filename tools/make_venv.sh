#!/usr/bin/env bash
# make_venv.sh FOLDER "PYTHON VERSIONS" [PIP ARGUMENTS...]
# Makes a virtual environment on the first of those Pythons that is installed, or that uv can fetch.
set -euo pipefail
folder=$1 versions=$2
shift 2

find_python() {
  for version in $versions; do
    for candidate in "python$version" "${PYENV_ROOT:-$HOME/.pyenv}"/versions/"$version".*/bin/python; do
      if "$candidate" -c 'import ensurepip' 2>/dev/null; then
        echo "$candidate"
        return
      fi
    done
  done
  # Debian ships Python without venv and pip.
  if ! python3 -c 'import ensurepip, pip' 2>/dev/null && [[ -z ${retried:-} ]]; then
    bash tools/system_libraries.sh python3-venv python3-pip >&2
    retried=1 find_python
    return
  fi
  version=${versions%% *}
  echo "Python $version is not installed; fetching it with uv" >&2
  if ! command -v uv >/dev/null; then
    python3 -m pip install --quiet --target .cache/uv uv >&2
    PATH=$PWD/.cache/uv/bin:$PATH
  fi
  uv python install "$version" >&2
  uv python find "$version"
}

python=$(find_python)
"$python" -m venv --clear "$folder"
"$folder/bin/python" -m pip install --quiet --disable-pip-version-check -c tools/wheels.txt "$@"
touch "$folder/ready"
