#!/bin/bash
# Builds the conda package from the tarball in BUILD, and tries it in an environment that is fresh
# and not activated. It publishes nothing.
set -eu
root=$PWD channel=$BUILD/conda work=$BUILD/conda-work
unset MAKEFLAGS MFLAGS LARMOR LARMOR_CC LARMOR_LAUNCHER
client=$(command -v micromamba mamba conda | head -1)
[ -n "$client" ] || { echo "make conda needs micromamba, mamba or conda on PATH." >&2 && exit 1; }
create() { "$client" create --yes --quiet --override-channels --prefix "$@"; }

if ! builder=$(command -v rattler-build); then
    builder=$BUILD/rattler-build/bin/rattler-build
    [ -x "$builder" ] || create "$BUILD/rattler-build" -c conda-forge rattler-build
fi
rm -rf "$channel" "$work" && mkdir -p "$work"
tar -xzf "$BUILD/larmor-$VERSION.tar.gz" -C "$work"
echo "Building the package; its log is $work/log."
LARMOR_VERSION=$VERSION LARMOR_SOURCES=$work/larmor-$VERSION env -u BUILD "$builder" build \
    --recipe tools/conda/recipe.yaml --channel conda-forge --output-dir "$channel" >"$work/log" 2>&1 ||
    { tail -30 "$work/log" && exit 1; }

create "$work/env" -c "file://$channel" -c conda-forge larmor
cd "$work"
env -i HOME="$work" PATH=/nowhere env/bin/python "$root/tests/install/conda.py"
echo "The demo's picture is $work/demo.png. To install the package:"
echo "    ${client##*/} create -n larmor -c file://$channel -c conda-forge larmor"
