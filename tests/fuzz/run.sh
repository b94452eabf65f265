#!/bin/bash
# run.sh FOLDER READER SECONDS: fuzzes one reader, starting from the project's own examples.
set -eu
folder=$1 reader=$2 corpus=$1/corpus-$2
mkdir -p "$corpus"
case $reader in
ini) cp inputs/*.ini "$corpus" ;;
formula)
    sed -n 's/^[A-Za-z0-9_]* = \([^#]*\).*/\1/p' inputs/*.ini tests/data/*.ini | sort -u | split -l 1 - "$corpus/seed-"
    echo 'max(tan(x), asin(y))^-1.5 < atan2(sinh(z), abs(π)) and not x² >= tanh(1d-3)' >"$corpus/functions"
    ;;
csv)
    printf 'A title\nvx;vy;vz;"x [m]";y;z\n1,5;2;3;4;5;6e-3\n;;\n' >"$corpus/semicolons"
    printf '# x y z vx vy vz\n1.0e+00 -2 3 4 5 6\n' >"$corpus/savetxt"
    ;;
npy) printf '\x93NUMPY\x01\x00\x3b\x00%s%024d' "{'descr': '<f4', 'fortran_order': False, 'shape': (1, 6), }" 0 >"$corpus/row" ;;
esac
LARMOR_CC=none "$folder/fuzz-$reader" -max_total_time="$3" -max_len=2048 -timeout=25 -rss_limit_mb=3000 \
    -artifact_prefix="$folder/$reader-" "$corpus" 2>"$folder/$reader.log" || {
    tail -n 40 "$folder/$reader.log"
    exit 1
}
echo "$reader: $(tail -n 1 "$folder/$reader.log")"
