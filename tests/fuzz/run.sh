#!/bin/bash
# run.sh FOLDER READER SECONDS: fuzzes one reader, starting from the project's own examples.
set -eu
folder=$1 reader=$2 corpus=$1/corpus-$2 longest=2048
mkdir -p "$corpus"
case $reader in
ini)
    cp inputs/*.ini "$corpus"
    grep -v '^#' inputs/typed-methods.ini | awk -v to="$corpus/method-" '/^\[method/ { n++; print "[run]\nstep = 1" >(to n) } n { print >(to n) }'
    ;;
formula)
    sed -n 's/^[A-Za-z0-9_]* = \([^#]*\).*/\1/p' inputs/*.ini tests/data/*.ini | sort -u | split -l 1 - "$corpus/seed-"
    echo 'max(tan(x), asin(y))^-1.5 < atan2(sinh(z), abs(π)) and not x² >= tanh(1d-3)' >"$corpus/functions"
    ;;
csv)
    printf 'A title\nvx;vy;vz;"x [m]";y;z\n1,5;2;3;4;5;6e-3\n;;\n' >"$corpus/semicolons"
    printf '# x y z vx vy vz\n1.0e+00 -2 3 4 5 6\n' >"$corpus/savetxt"
    ;;
eqdsk)
    longest=8192
    PYTHONPATH=tools/examples "$PYTHON" -c 'import solovev; e = solovev.equilibrium(9, 9); e.boundary = e.boundary[::16]; print(e.text())' >"$corpus/solovev"
    ;;
wout)
    longest=8192
    PYTHONPATH=tools/examples "$PYTHON" -c 'import stellarator as s, sys; s.SURFACES, s.PERIODS = 5, 20; s.MODES, s.TWISTED = s.MODES[:, :24], s.TWISTED[:24]; s.write(sys.argv[1], s.equilibrium())' "$corpus/small"
    ;;
coils)
    printf '! a\nperiods 2\nbegin filament\nmirror NIL\n1 0 0 5\n0 1 0 5\n0 0 1d0 5\n1 0 0 0 1 a\n2 0 1 3 2 b\nend\n' >"$corpus/two"
    ;;
table)
    printf 'r,f\n0,1\n1,2\n3,5\n4,0\n9,10\n' >"$corpus/line"
    { echo 'z r f' && printf '%s\n' {0,1,2,4}\ {1,2,3,4}\ 7; } >"$corpus/grid"
    # The length chooses how a file is read, so each comes in five lengths.
    for map in tests/data/maps/*; do
        for blanks in 1 2 3 4 5; do
            { cat "$map" && printf "%${blanks}s" ''; } >"$corpus/$(basename "$map")-$blanks"
        done
    done
    ;;
array)
    printf '\x93NUMPY\x01\x00\x3b\x00%s%024d' "{'descr': '<f4', 'fortran_order': False, 'shape': (1, 6), }" 0 >"$corpus/row"
    cp tests/data/maps/*.nc "$corpus"
    ;;
esac
LARMOR_CC=none "$folder/fuzz-$reader" -max_total_time="$3" -max_len=$longest -timeout=25 -rss_limit_mb=3000 \
    -artifact_prefix="$folder/$reader-" "$corpus" 2>"$folder/$reader.log" || {
    tail -n 40 "$folder/$reader.log"
    exit 1
}
echo "$reader: $(tail -n 1 "$folder/$reader.log")"
