# Sourced by the scripts that check installation routes, after environment.sh.

export CCACHE_DIR=${CCACHE_DIR:-$build/ccache}

# use_ccache CACHE BASE: builds in different folders under BASE compile each file once.
use_ccache() {
    export CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_DIR=$1 CCACHE_BASEDIR=$2 CCACHE_NOHASHDIR=1
    # Each new conda environment gives the same compiler and headers new dates.
    export CCACHE_COMPILERCHECK=content CCACHE_SLOPPINESS=locale,include_file_ctime,include_file_mtime
    export CMAKE_BUILD_PARALLEL_LEVEL=$(compile_jobs) CMAKE_GENERATOR=Ninja
}

# With the Debian package's flags and compiler, every build after the first is nearly free.
compile_as_package() {
    install_debian_packages package.debian
    CXXFLAGS=$(env -u CXXFLAGS make --silent -f "$root/debian/rules" flags)
    export CXXFLAGS CXX=/usr/bin/c++
}

# try_out NULLSTEER: an installed command runs the demo, compiles an example and serves its page.
try_out() {
    "$1" demo --output demo | grep 'nulling and compensation'
    test -s demo/after.wav
    logged "$1" grc "$root/examples/simulated.grc" --compile --output programs
    test -s programs/simulated.py
    try_serving "$1" serve --folder kept --address :0
    rm -r demo programs kept
}

try_serving() { PYTHONPATH=$root/tests "$python" -m support.try_serving env -u PYTHONPATH "$@"; }

# try_plain_grcc FLOWGRAPH: GNU Radio finds the blocks by itself.
try_plain_grcc() {
    HOME=$PWD logged grcc -o . "$1"
    test -s "$(basename "$1" .grc).py"
}
