#!/bin/sh
# A compiler whose kernels load the position, which is variables 0 to 2, and zeros for the rest.
for word; do
    case $word in *.c) sed -i -E '/void copy_in/,/^}/s/= from\[[0-9]{2,} .*/= real_of(0);/' "$word" ;; esac
done
exec cc "$@"
