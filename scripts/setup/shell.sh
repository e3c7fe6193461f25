# shellcheck shell=bash
# Sourced by the scripts, from the repository's root. It must run on macOS's bash 3.

fail() {
  echo "$(basename "$0"): $*" >&2
  exit 1
}

candidate_pythons() {
  if [ -n "${SUNSPLIT_PYTHON:-}" ]; then
    echo "$SUNSPLIT_PYTHON"
    return
  fi
  type -ap python3.13 python3.14 python3.15 python3.16 python3 python
  ls -d "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.1[3-9]*/bin/python3 \
    "${UV_PYTHON_INSTALL_DIR:-${XDG_DATA_HOME:-$HOME/.local/share}/uv/python}"/cpython-3.1[3-9]*/bin/python3
  uv python find --system --no-project ">=3.13"
}

# Print "rank path" for each Python that can run Home Assistant $1. The lowest rank is the best.
ranked_pythons() {
  candidate_pythons 2>/dev/null | while IFS= read -r python; do
    "$python" scripts/setup/versions.py "$1" </dev/null 2>/dev/null
  done
}

# Read `--home-assistant VERSION` into $home_assistant, and leave the rest in the array $arguments.
read_arguments() {
  home_assistant=""
  arguments=()
  while [ $# -gt 0 ]; do
    case $1 in
      --home-assistant=*) home_assistant=${1#*=} ;;
      --home-assistant)
        [ $# -gt 1 ] || fail "--home-assistant needs a version, such as 2026.2.3, or latest"
        home_assistant=$2
        shift
        ;;
      *) arguments+=("$1") ;;
    esac
    shift
  done
  [[ $home_assistant =~ ^(latest|20[0-9]{2}\.[0-9]+\.[0-9]+(b[0-9]+)?)?$ ]] ||
    fail "--home-assistant takes a version, such as 2026.2.3, or latest, not '$home_assistant'"
}

# Set $python to the best interpreter for $home_assistant.
find_python() {
  python=$( (ranked_pythons "$home_assistant" || true) | sort -s -n -k 1,1 | sed -n '1s/^[^ ]* //p')
  [ -z "$python" ] || return 0
  local need="Home Assistant needs Python 3.13 or newer (3.13.2 from 2025.5, 3.14.2 from 2026.3)"
  [ -z "${SUNSPLIT_PYTHON:-}" ] || fail "SUNSPLIT_PYTHON=$SUNSPLIT_PYTHON does not fit: $need."
  fail "$need, and none that fits is on PATH or under pyenv or uv.
Install one, for example with 'uv python install 3.13', or name it in SUNSPLIT_PYTHON."
}

# Make or reuse the $environment for purpose $1 (test or demo), and put it first on PATH.
enter_environment() {
  find_python
  environment=$("$python" scripts/setup/environment.py "$1" "$home_assistant") || exit
  export PATH="$environment/bin:$PATH"
}
