#pragma once

#include "store/datasets.h"
#include "store/file.h"

typedef struct {
    const record *record;
    const dataset_list *datasets;
    const uint64_t *checksums; /* one a dataset */
    const char *input_text;
    const provenance *origin;
    int ranks;
} contents;

/* Creates the file with all its groups, attributes and text, and room for every dataset. One rank
 * does this alone, so that the ranks together write nothing but values. */
bool skeleton_write(const char *path, const contents *c);
