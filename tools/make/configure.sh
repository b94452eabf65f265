#!/bin/sh
# Finds MPI, parallel HDF5, GSL and SLEEF, and prints their flags as make variables.
# It installs nothing. If something is missing it says what to load or install, and fails.
set -u
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

has() { command -v "$1" >/dev/null 2>&1; }

# builds SOURCE FLAGS: whether a small program compiles and links.
builds() {
    printf '%b\n' "$1" >"$scratch/try.c"
    # shellcheck disable=SC2086 # the compiler and the flags are lists of words
    $CC ${CPPFLAGS:-} "$scratch/try.c" -o "$scratch/try" ${LDFLAGS:-} $2 >"$scratch/log" 2>&1
}

missing() {
    {
        echo "Larmor needs $1."
        echo "  On a cluster: $2"
        echo "  On Debian:    apt-get install $3 (or run 'make demo', which does)"
        sed -n '1,3s/^/  The compiler said: /p' "$scratch/log"
    } >&2
    exit 1
}

only() { tr ' ' '\n' | grep -E "^($1)" | tr '\n' ' '; }

builds 'int main(void) { return 0; }' '' ||
    missing "a C compiler, and '$CC' does not work" "load a compiler and MPI, or set CC" "gcc libopenmpi-dev"

uses_mpi='#include <mpi.h>\nint main(void) { return MPI_Init(0, 0); }'
# CC may be the wrapper of another MPI than the default one. All wrappers know -show.
shown() { $1 -show 2>/dev/null | only '-I|-L|-l|-Wl,|-pthread'; }
mpi=$(shown "$CC")
[ -n "$mpi" ] || mpi=$(shown mpicc)
builds "$uses_mpi" "$mpi" || { mpi='' && builds "$uses_mpi" ''; } ||
    missing "MPI" "module load openmpi, or set CC to your MPI compiler" "libopenmpi-dev openmpi-bin"

if [ -n "${HDF5_FLAGS:-}" ]; then
    hdf5=$HDF5_FLAGS
elif has "$H5PCC"; then
    hdf5="$("$H5PCC" -shlib -show -c try.c | only '-I') $("$H5PCC" -shlib -show | only '-I|-L|-Wl,|-lhdf5')"
else
    hdf5="$(pkg-config --cflags --libs hdf5-openmpi 2>/dev/null || pkg-config --cflags --libs hdf5 2>/dev/null)"
fi
hdf5="$(echo "$hdf5" | only '-I|-L|-Wl,') -lhdf5_hl -lhdf5"
load_hdf5="module load a parallel HDF5, so that h5pcc is on PATH (or set H5PCC)"
builds '#include <hdf5.h>\nint main(void) { return H5open(); }' "${hdf5%-lhdf5_hl*} -lhdf5 $mpi" ||
    missing "parallel HDF5" "$load_hdf5" libhdf5-openmpi-dev
builds '#include <hdf5.h>\n#ifndef H5_HAVE_PARALLEL\n#error serial\n#endif\nint main(void) { return 0; }' \
    "${hdf5%-lhdf5_hl*} $mpi" || {
    : >"$scratch/log"
    missing "parallel HDF5, but the one found is serial" "$load_hdf5" libhdf5-openmpi-dev
}
builds '#include <hdf5.h>\n#include <hdf5_hl.h>\nint main(void) { return H5DSis_scale(0); }' "$hdf5 $mpi" ||
    missing "HDF5's high-level library" "$load_hdf5" libhdf5-openmpi-dev

gsl=$("$GSL_CONFIG" --cflags --libs 2>/dev/null | tr '\n' ' ')
builds '#include <gsl/gsl_rng.h>\nint main(void) { return !gsl_rng_types_setup(); }' "$gsl" ||
    missing "GSL" "module load gsl, so that gsl-config is on PATH (or set GSL_CONFIG)" libgsl-dev

sleef="-DHAVE_SLEEF $(pkg-config --cflags --libs sleef 2>/dev/null || echo -lsleef)"
if [ "${SLEEF:-}" = no ] ||
    ! builds '#include <sleef.h>\nint main(void) { return !&Sleef_finz_sind4_u10avx2; }' "-mavx2 $sleef"; then
    sleef=''
fi

all="$hdf5 $gsl $sleef $mpi"
echo "FOUND_CFLAGS = $(echo "$all" | only '-I|-D|-pthread' | sed 's|-I/usr/include ||g; s/-I\//-isystem \//g')"
echo "FOUND_LIBS = $(echo "$all" | only '-L|-l|-Wl,|-pthread') -ldl -lm"
echo "MPI_FLAGS = $mpi"
echo "MACHINE = $($CC -dumpmachine)"
