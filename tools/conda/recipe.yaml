# For rattler-build. `make conda` runs it on the tarball of `make dist`.
context:
  version: ${{ env.get("LARMOR_VERSION") }}

package:
  name: larmor
  version: ${{ version }}

source:
  path: ${{ env.get("LARMOR_SOURCES") }}

build:
  script:
    - make -j"$CPU_COUNT" install PREFIX="$PREFIX" CFLAGS="$CFLAGS -O3" KERNEL_CC="$PREFIX/bin/cc" HDF5_FLAGS="-I$PREFIX/include -L$PREFIX/lib"
    - $PYTHON -m pip install --no-deps --no-build-isolation ./tools
  python:
    entry_points:
      - larmor-plot = larmor_plot.cli:main

requirements:
  build:
    - ${{ compiler("c") }}
    - make
    - pkg-config
  host:
    - gsl
    - hdf5 * mpi_mpich_*
    - mpich
    - sleef
    - pip
    - python 3.12.*
    - setuptools >=77
  run:
    - c-compiler # for the kernels
    - h5netcdf >=1.3
    - h5py >=3.8
    - matplotlib-base >=3.6
    - numpy >=1.24.1
    - pandas >=2.1
    - python
    - tqdm >=4.60
    - xarray >=2024.10

about:
  summary: Ensembles of charged particles in strong magnetic fields
  license: GPL-3.0-or-later
  license_file: LICENSE
