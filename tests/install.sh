# shellcheck shell=bash
# Installing what the tests and the linters need. Sourced, in the project's folder.

install_debian_packages() {
    if [[ $EUID != 0 ]] || ! command -v apt-get >/dev/null; then
        echo "error: install these, or their like on this system, and run this again: $*" >&2
        exit 1
    fi
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@"
}

# Each argument is PROGRAM:DEBIAN_PACKAGE.
install_programs() {
    local pair missing=()
    for pair in "$@"; do
        command -v "${pair%:*}" >/dev/null || missing+=("${pair#*:}")
    done
    [[ ${#missing[@]} == 0 ]] || install_debian_packages "${missing[@]}"
}

# The argument is CRATE@VERSION. Unoptimised, it builds in a fraction of the time.
install_cargo_command() {
    local root
    root=$(realpath -m "${CARGO_TARGET_DIR:-target}/tools")
    PATH=$root/bin:$PATH
    command -v "${1%@*}" >/dev/null || cargo install --quiet --locked --debug --root "$root" "$1"
}

# Installs a requirements file into .venv.
install_python_packages() {
    if [[ ! -x .venv/bin/pip ]]; then
        python3 -c 'import ensurepip' 2>/dev/null || install_debian_packages python3-venv
        python3 -m venv .venv
    fi
    .venv/bin/pip install --quiet --disable-pip-version-check --requirement "$1"
}

# Debian's Chromium, and Playwright in .venv to drive it.
install_browser() {
    install_programs chromium:chromium
    dpkg -s fonts-dejavu-core >/dev/null 2>&1 || install_debian_packages fonts-dejavu-core
    install_python_packages tests/browser/requirements.txt
}
