#!/bin/bash
# Builds BUILD/arm/larmor for aarch64. Debian's arm64 libraries are unpacked into a folder there,
# and the system's own packages stay as they are.
set -eu
arm=$BUILD/arm
libraries=$arm/libraries
unset MAKEFLAGS MFLAGS

if [ ! -d "$libraries" ]; then
    echo "Unpacking Debian's arm64 libraries in $libraries."
    mkdir -p "$arm"/apt/{lists,archives}/partial && touch "$arm/apt/status"
    apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=1
        -o APT::Sandbox::User="$(id -un)" -o Dir::Cache="$arm/apt" -o Dir::Cache::Archives=archives
        -o Dir::State::Lists="$arm/apt/lists" -o Dir::State::Status="$arm/apt/status")
    "${apt[@]}" update
    "${apt[@]}" install --download-only --no-install-recommends libhdf5-openmpi-dev libgsl-dev >/dev/null
    for package in "$arm"/apt/archives/*.deb; do dpkg-deb -x "$package" "$libraries.draft"; done
    find "$libraries.draft" -lname '/*' -printf '%l %p\n' |
        while read -r target link; do ln -sfn "$libraries$target" "$link"; done
    mv "$libraries.draft" "$libraries" && rm -rf "$arm/apt"
fi

lib=$libraries/usr/lib/aarch64-linux-gnu
printf '#!/bin/sh\necho -lgsl -lgslcblas -lm\n' >"$arm/gsl-config"
cat >"$arm/emulated" <<END
#!/bin/sh
export LARMOR_ARCH=armv8-a LARMOR_CC=\${LARMOR_CC:-aarch64-linux-gnu-gcc}
exec qemu-aarch64 -L "$libraries" "$arm/larmor" "\$@"
END
cat >"$arm/cc" <<END
#!/bin/sh
[ "\$1" != -show ] || exec echo "-I$lib/openmpi/include -L$lib/openmpi/lib -lmpi"
exec aarch64-linux-gnu-gcc --sysroot="$libraries" "\$@"
END
chmod +x "$arm/gsl-config" "$arm/emulated" "$arm/cc"
make -s -j"$(nproc)" all BUILD="$arm" CC="$arm/cc" LD=aarch64-linux-gnu-ld OBJCOPY=aarch64-linux-gnu-objcopy \
    AR=aarch64-linux-gnu-ar GSL_CONFIG="$arm/gsl-config" SLEEF=no WERROR=-Werror CFLAGS=-O2 \
    CPPFLAGS="-isystem $libraries/usr/include" LDFLAGS="-L$lib -Wl,-rpath-link,$lib:$libraries/lib/aarch64-linux-gnu" \
    HDF5_FLAGS="-I$libraries/usr/include/hdf5/openmpi -L$lib/hdf5/openmpi"
