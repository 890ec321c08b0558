#!/bin/sh
# Checks the bounds in pyproject.toml. It needs the network, and a few minutes, so .ci/run leaves it out.
#   sh scripts/check_versions.sh lowest [TESTS]   the core tests at the lowest versions allowed, on Python 3.11
#   sh scripts/check_versions.sh newest [TESTS]   and at the newest; UV_PYTHON chooses the Python
#   sh scripts/check_versions.sh wheels           does uv.lock install everywhere with no compiler?
set -eu
cd "$(dirname "$0")/.."
uv=$(sh scripts/find_uv.sh)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

core_tests() {
  resolution=$1 python=$2
  shift 2
  [ $# -gt 0 ] || set -- tests/classical/test_classical.py tests/readers/test_reading.py tests/report/test_document.py \
    tests/expansion/test_study.py::test_quasi_poisson_serves_where_a_cell_has_no_deaths tests/drm/smooth/test_solver.py
  "$uv" venv --quiet --no-project --python "$python" "$scratch/venv"
  python=$scratch/venv/bin/python
  "$uv" pip install --quiet --python "$python" --resolution "$resolution" --editable .
  "$uv" pip install --quiet --python "$python" pytest pytest-xdist hypothesis playwright pyyaml
  "$python" --version
  "$uv" pip freeze --quiet --python "$python" | grep -E '^(altair|nbconvert|numpy|pandas|scipy|statsmodels|vl-|voila)'
  "$python" -m pytest -n0 -q "$@"
}

wheels() {
  "$uv" export --quiet --frozen --no-hashes --no-emit-project --output-file "$scratch/locked.txt"
  status=0
  for platform in x86_64-pc-windows-msvc aarch64-pc-windows-msvc x86_64-apple-darwin aarch64-apple-darwin \
    x86_64-manylinux_2_28 aarch64-manylinux_2_28; do
    for python in 3.11 3.13 3.15; do
      # statsmodels has no wheel for Python 3.11 or 3.12 there; docs/install.md says so.
      [ "$platform $python" != "aarch64-pc-windows-msvc 3.11" ] || continue
      "$uv" pip compile --quiet --no-deps --only-binary :all: --python-platform $platform --python-version $python \
        "$scratch/locked.txt" >/dev/null && result=ok || result=FAILED status=1
      echo "$platform $python $result"
    done
  done
  return $status
}

check=${1:-}
[ $# = 0 ] || shift
case $check in
  lowest) core_tests lowest-direct 3.11 "$@" ;;
  newest) core_tests highest "${UV_PYTHON:-3}" "$@" ;;
  wheels) wheels ;;
  *) echo "Say which check: lowest, newest or wheels." >&2 && exit 2 ;;
esac
