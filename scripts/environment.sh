# Sourced by the other scripts: installs what is missing and builds what is stale, under build/.

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)
build=$root/build
python=$build/venv/bin/python
# Only the distribution's interpreter can import its GNU Radio.
system_python=${NULLSTEER_PYTHON:-/usr/bin/python3}

say() { echo "nullsteer: $*" >&2; }

# Runs a command with its talk in a log, which is shown only if it fails.
logged() {
    local log=$build/${0##*/}.log
    mkdir -p "$build"
    "$@" >"$log" 2>&1 </dev/null && return
    tail -n 40 "$log" >&2
    say "failed: $*"
    exit 1
}

listed() { sed 's/#.*//' "$root/scripts/packages/$1"; }

install_debian_packages() {
    if ! command -v apt-get >/dev/null; then
        say "this is not Debian; make sure that you have the like of:" $(listed "$1")
        return
    fi
    local package missing=() as_root=()
    for package in $(listed "$1"); do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID == 0)); then
        say "installing Debian packages: ${missing[*]}"
    else
        say "using sudo to install Debian packages: ${missing[*]}"
        as_root=(sudo)
        sudo true
    fi
    logged "${as_root[@]}" apt-get update
    logged "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install --yes --no-install-recommends "${missing[@]}"
}

install_python_packages() {
    [[ -x $python ]] || logged "$system_python" -m venv --system-site-packages "$build/venv"
    echo "$build/site" >"$("$python" -c 'import site; print(site.getsitepackages()[0])')/nullsteer.pth"
    # GNU Radio is compiled against the system's NumPy, so pip must not replace it.
    "$system_python" -c 'import numpy; print(f"numpy=={numpy.__version__}")' >"$build/constraints.txt"
    say "installing Python packages:" $(listed "$1")
    logged "$python" -m pip install -c "$build/constraints.txt" -r "$root/scripts/packages/$1"
}

install_node_packages() {
    # Node's own packages bring npm, and conflict with Debian's.
    command -v npm >/dev/null || install_debian_packages node.debian
    say "installing Node packages:" $(listed "$1")
    logged npm install --prefix "$build/node" --ignore-scripts --no-audit --no-fund $(listed "$1")
}

# Without it only some NEC decks are refused, so a failure does not stop the rest.
mend_nec2c() {
    local version
    version=$(dpkg-query -W -f '${Version}' nec2c 2>/dev/null) || return 0
    dpkg --compare-versions "$version" lt 1.3.3 || return 0
    say "building nec2c $version with its Sommerfeld ground mended"
    "$root/scripts/mend-nec2c" "$build/venv/bin" >"$build/mend-nec2c.log" 2>&1 </dev/null ||
        say "that failed; to try again: scripts/mend-nec2c build/venv/bin"
}

# A compiler takes up to two gigabytes on this code.
compile_jobs() {
    awk -v cores="$(nproc)" '/MemAvailable/ { n = int($2 / 2e6); print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo
}

compile() {
    say "building; the first time takes a few minutes"
    # Dated before the build, so that a file saved meanwhile still counts as newer.
    touch "$build/compiling"
    logged cmake -S "$root" -B "$build" -G Ninja \
        ${NULLSTEER_WARNINGS_AS_ERRORS:+-DNULLSTEER_WARNINGS_AS_ERRORS=$NULLSTEER_WARNINGS_AS_ERRORS}
    logged cmake --build "$build" --target _native --parallel "$(compile_jobs)"
    mv "$build/compiling" "$build/compiled"
}

is_stale() {
    local stamp=$build/$1
    shift
    [[ ! -e $stamp || -n $(find "$@" -newer "$stamp" -print -quit) ]]
}

# prepare GROUP...: the packages of scripts/packages/GROUP.*, then the module itself.
prepare() {
    mkdir -p "$build"
    if [[ -e /usr/lib/python3/dist-packages/gnuradio/nullsteer/__init__.py ]]; then
        say "the installed package hides this checkout; to run the checkout: sudo apt remove gr-nullsteer"
    fi
    {
        flock 9
        # A build tree holds absolute paths, so one that was moved or copied starts afresh.
        if [[ -e $build/root && $(<"$build/root") != "$root" ]]; then
            find "$build" -mindepth 1 ! -name lock -delete
        fi
        echo "$root" >"$build/root"
        local group
        for group; do
            if is_stale "installed-$group" "$root/scripts/packages/$group".*; then
                install_debian_packages "$group.debian"
                install_python_packages "$group.pip"
                [[ ! -e $root/scripts/packages/$group.npm ]] || install_node_packages "$group.npm"
                touch "$build/installed-$group"
            fi
        done
        if is_stale mended-nec2c "$root/scripts/mend-nec2c"; then
            mend_nec2c
            touch "$build/mended-nec2c"
        fi
        if is_stale compiled "$root"/{CMakeLists.txt,cmake,include,lib} \
            "$root"/python/nullsteer/{CMakeLists.txt,bindings} ||
            is_stale compiled "$root/python/nullsteer" -maxdepth 0; then
            compile
        fi
    } 9>"$build/lock"
}
