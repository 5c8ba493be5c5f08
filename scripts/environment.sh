# Sourced by the other scripts. Defines `prepare EXTRA...`, which makes .venv, builds and installs
# the package whenever its sources have changed, adds the extras, and puts .venv on the PATH.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# once NAME STATE COMMAND...: runs the command unless it last succeeded in the same state.
once() {
  local stamp=$root/.venv/done-$1 state=$2
  if [ "$(cat "$stamp" 2>/dev/null)" != "$state" ]; then
    "${@:3}" >&2
    echo "$state" >"$stamp"
  fi
}

build_package() {
  echo "Building brauerx in $root/.venv, which takes a few minutes."
  pip install --quiet "$root"
}

prepare() {
  [ -x "$root/.venv/bin/pip" ] || "${PYTHON:-python3}" -m venv "$root/.venv"
  export PATH=$root/.venv/bin:$PATH
  local sources requirements
  sources=$(cd "$root" && find pyproject.toml CMakeLists.txt cpp python -type f ! -name '*.pyc' |
    LC_ALL=C sort | xargs cksum | cksum)
  once package "$sources" build_package
  # Asking pip for the extras themselves would build the package again.
  requirements=$(python -c '
import sys, tomllib
extras = tomllib.load(open(sys.argv[1], "rb"))["project"]["optional-dependencies"]
print(*(requirement for name in sys.argv[2:] for requirement in extras[name]))
' "$root/pyproject.toml" "$@")
  # shellcheck disable=SC2086
  once "extras-$*" "$requirements" pip install --quiet $requirements
}

site_packages() {
  python -c 'import sysconfig; print(sysconfig.get_path("purelib"))'
}
