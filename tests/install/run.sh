#!/bin/bash
# Installs as a user would, deletes the sources, and runs what was installed.
set -eu
root=$PWD work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset MAKEFLAGS MFLAGS BUILD
export LARMOR_CACHE=$work/cache
passed=0
build() { make -s -j"$(nproc)" "$@"; }
ok() { passed=$((passed + 1)) && echo "ok: $1"; }

# use PREFIX: the main job on the compiled path, and programs against the libraries.
use() {
    local prefix=$1 flags
    export PKG_CONFIG_PATH=$prefix/lib/pkgconfig
    mpirun --oversubscribe -n 2 "$prefix/bin/larmor" run "$prefix/share/larmor/inputs/random-walk.ini" \
        --set run.end_time=1e4 --force >/dev/null 2>&1
    [ "$(h5dump -a /provenance/kernel random-walk.h5 | grep -o ': compiled' | wc -l)" = 3 ]
    eval "flags=($(pkg-config --cflags --libs larmor))"
    cc "$root/docs/examples/push.c" "${flags[@]}" -o shared
    c++ "$root/tests/e2e/library_client.cpp" "${flags[@]}" -o client
    eval "flags=($(pkg-config --cflags --libs --static larmor | sed 's/-llarmor/-l:liblarmor.a/'))"
    cc "$root/docs/examples/push.c" "${flags[@]}" -o static
    [ "$(LD_LIBRARY_PATH=$prefix/lib ./shared)" = "$(./static)" ]
    grep -q '^.TH LARMOR 1' "$prefix/share/man/man1/larmor.1"
    # shellcheck source=src/cli/larmor.bash
    source "$prefix/share/bash-completion/completions/larmor"
    COMP_WORDS=(larmor run --set run.end) COMP_CWORD=3
    _larmor "$prefix/bin/larmor" || true
    [ "${COMPREPLY[*]}" = run.end_time= ]
}

unpack() { mkdir "$1" && tar -xzf "$work"/larmor-*.tar.gz -C "$1" --strip-components=1; }

make -s dist BUILD="$work"
cd "$work"

unpack "my sources"
build -C "my sources" install PREFIX="$work/my prefix" WERROR=-Werror >/dev/null
build -C "my sources" install PREFIX=/usr DESTDIR="$work/stage" >/dev/null
grep -qx prefix=/usr stage/usr/lib/pkgconfig/larmor.pc
build -C "my sources" uninstall PREFIX=/usr DESTDIR="$work/stage"
[ -z "$(find stage ! -type d)" ]
rm -rf "my sources"
use "$work/my prefix"
ok "from the tarball, in paths with spaces; DESTDIR and uninstall"

# A queue runs a copy of the script, with a PATH of its own.
cp "my prefix/share/larmor/jobs/run.pbs" spooled
echo localhost >nodes
PBS_O_WORKDIR=$work PBS_NODEFILE=$work/nodes INPUT=$root/inputs/mirror.ini OUTPUT=pbs.h5 bash spooled >/dev/null 2>&1
[ -s pbs.h5 ]
ok "an installed job script finds its helpers and the command"

git clone -q "file://$root" clone
build -C clone install PREFIX="$work/clang" CC=clang WERROR=-Werror >/dev/null
rm -rf clone
mv random-walk.h5 gcc.h5
use "$work/clang"
for method in boris variational filtered; do h5diff gcc.h5 random-walk.h5 "/$method"; done
ok "from a clone, built by Clang without warnings, with the same bits"

unpack plain
build -C plain SLEEF=no WERROR=-Werror
for compiler in cc clang none; do
    LARMOR_CC=$compiler plain/build/larmor run "$root/tests/data/wavy.ini" -o "$compiler.h5" >/dev/null
    h5diff cc.h5 "$compiler.h5" /filtered
done
h5dump -a /provenance/math cc.h5 | grep -q libm
ok "without SLEEF"

# refused MESSAGE MAKE-ARGUMENT...
refused() {
    if make -s -C plain BUILD=refused "${@:2}" >log 2>&1; then return 1; fi
    grep -q "$1" log && grep -q 'module load' log && grep -q 'apt-get install' log
}
mkdir serial
printf 'static inline int H5open(void) { return 0; }\n' >serial/hdf5.h
refused 'the one found is serial' HDF5_FLAGS="-I$work/serial $(pkg-config --libs-only-L hdf5-openmpi)"
refused 'needs GSL' GSL_CONFIG=no-such-command
ok "a serial HDF5 and a missing library stop make"


for arch in skylake-avx512 haswell; do
    build -C plain BUILD=$arch CFLAGS="-O1 -march=$arch" WERROR=-Werror
done
build -C plain BUILD=native CFLAGS='-O2 -march=native' SLEEF=no
plain/native/larmor run "$root/tests/data/wavy.ini" -o native.h5 >/dev/null
h5diff cc.h5 native.h5 /filtered
ok "with -march in CFLAGS"

read -ra includes <<<"$(sed -n 's/^FOUND_CFLAGS =//p' plain/build/config.mk)"
cc -E -D__powerpc__ -D_GNU_SOURCE -Iplain/include -Iplain/src "${includes[@]}" plain/src/kernel/compiler.c |
    grep -q '"-mcpu="'
ok "POWER gets -mcpu"

python3 -m venv venv
pip() { venv/bin/python -m pip --quiet --disable-pip-version-check "$@"; }
pip wheel --no-deps ./plain/tools
rm -rf plain
for origin in ./larmor-*.whl "git+file://$root#subdirectory=tools"; do
    pip install "$origin"
    venv/bin/larmor-plot random-walk.h5 >/dev/null
    rm random-walk.png
    LARMOR="$work/my prefix/bin/larmor" venv/bin/python "$root/tests/install/user.py" "$work/my prefix"
    PATH=/usr/bin:/bin venv/bin/python -c 'import larmor; larmor.run("a.ini")' 2>&1 | grep -q 'make install'
    pip uninstall --yes larmor
done
ok "the Python package from a wheel and from the git URL"

mapfile -t oldest < <(sed -n '/^dependencies/,/^]/s/.*"\(.*\)>=\(.*\)".*/\1==\2/p' "$root/tools/pyproject.toml")
pip install --only-binary :all: ./larmor-*.whl "${oldest[@]}"
rm python.h5
venv/bin/larmor-plot random-walk.h5 >/dev/null
ln -s "$work/my prefix/bin/larmor" venv/bin/larmor
venv/bin/python "$root/tests/install/user.py" "$work/my prefix"
ok "with the oldest packages that it allows, in an environment that is not activated"
echo "$passed passed, 0 failed"
