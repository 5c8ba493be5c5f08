# Sourced by the other scripts. Defines `prepare EXTRAS`, which makes .venv, builds and installs the
# package whenever its sources have changed, adds the extras, and puts .venv on the PATH.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

prepare() {
  local extras=$1 venv=$root/.venv
  [ -x "$venv/bin/pip" ] || "${PYTHON:-python3}" -m venv "$venv"
  export PATH=$venv/bin:$PATH
  local state
  state=$(cd "$root" && find pyproject.toml CMakeLists.txt cpp python -type f ! -name '*.pyc' |
    LC_ALL=C sort | xargs cksum | cksum)
  if [ "$(cat "$venv/installed-$extras" 2>/dev/null)" != "$state" ]; then
    echo "Building brauerx in $venv; the first time takes a few minutes." >&2
    # One build folder lets later builds recompile only what changed.
    pip install --quiet --config-settings=build-dir="$venv/build" "$root[$extras]" >&2
    echo "$state" >"$venv/installed-$extras"
  fi
}

site_packages() {
  python -c 'import sysconfig; print(sysconfig.get_path("purelib"))'
}
