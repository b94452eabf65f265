#!/bin/sh
# need.sh GROUP...: installs the Debian packages for what is missing, or prints the command.
# What a cluster's modules provide counts as present.
set -u
missing='' required='' keep_defaults=''

# want PACKAGES TEST...
want() {
    packages=$1
    shift
    "$@" >/dev/null 2>&1 || missing="$missing $packages"
}
need() {
    before=$missing
    want "$@"
    [ "$before" = "$missing" ] || required=yes
}
has() { command -v "$1"; }
has_hdf5() { has "${H5PCC:-h5pcc}" || [ -n "${HDF5_FLAGS:-}" ]; }
has_header() { echo "#include <$1>" | ${CC:-cc} -E -; }
has_mpi() { has mpirun && mpicc -include mpi.h -E -x c /dev/null; }
has_fuzzer() { ls "$(clang -print-resource-dir)"/lib/*/libclang_rt.fuzzer*; }

for group in "$@"; do
    case $group in
    build)
        need "gcc libc6-dev" has_header stdio.h
        need "libopenmpi-dev openmpi-bin" has_mpi
        need libhdf5-openmpi-dev has_hdf5
        need libgsl-dev has "${GSL_CONFIG:-gsl-config}"
        need pkg-config has pkg-config
        want libsleef-dev has_header sleef.h
        ;;
    python) need "python3 python3-venv" python3 -c 'import ensurepip' ;;
    test)
        need check pkg-config --exists check
        need hdf5-tools has h5dump
        need g++ has c++
        ;;
    lint) for tool in clang clang-format clang-tidy shellcheck; do need "$tool" has "$tool"; done ;;
    fuzz) need "clang libclang-rt-dev" has_fuzzer ;;
    slurm)
        need "slurmctld slurmd slurm-client munge" has sbatch
        need iproute2 has ip
        ;;
    mpich)
        need "mpich libmpich-dev libhdf5-mpich-dev" has h5pcc.mpich
        need zsh has zsh
        keep_defaults=yes
        ;;
    hosts)
        need "fuse3 libfuse3-dev" pkg-config --exists fuse3
        need iproute2 has ip
        ;;
    install)
        need git has git
        need clang has clang
        ;;
    arm)
        need qemu-user has qemu-aarch64
        need gcc-aarch64-linux-gnu has aarch64-linux-gnu-gcc
        need libc6-dev-arm64-cross test -f /usr/aarch64-linux-gnu/include/stdio.h
        ;;
    esac
done
[ -n "$missing" ] || exit 0

install="apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends$missing"
# A second MPI would make itself the default mpicc, mpirun and h5pcc.
if [ -n "$keep_defaults" ]; then
    install="$(update-alternatives --get-selections |
        awk '$3 ~ /mpi/ { printf "update-alternatives --set %s %s && ", $1, $3 }')$install"
fi
echo "Missing:$missing"
if has apt-get >/dev/null && { [ "$(id -u)" = 0 ] || sudo -n true 2>/dev/null; }; then
    echo "Installing them with apt-get."
    if [ "$(id -u)" = 0 ]; then sh -c "$install"; else sudo sh -c "$install"; fi >/dev/null || exit 1
    rm -f "${BUILD:-build}/config.mk"
    exit 0
fi
echo "Load them as modules, or on Debian run:  sudo apt-get install$missing"
[ -z "$required" ]
