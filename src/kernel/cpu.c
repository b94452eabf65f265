/* What the CPU at hand can do. */
#include "base/hash.h"
#include "kernel/interpreter.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

bool cpu_has(int needs)
{
    int has = 0;
#ifdef __x86_64__
    has |= __builtin_cpu_supports("avx") ? NEEDS_AVX : 0;
    has |= __builtin_cpu_supports("avx2") ? NEEDS_AVX2 : 0;
    has |= __builtin_cpu_supports("fma") ? NEEDS_FMA : 0;
    has |= __builtin_cpu_supports("avx512f") ? NEEDS_AVX512 : 0;
    has |= __builtin_cpu_supports("fma4") ? NEEDS_FMA4 : 0;
#endif
    return (needs & ~has) == 0;
}

const interpreter *interpreter_for(int width)
{
#ifdef __x86_64__
    if (width >= interpreter_avx512.lanes && cpu_has(interpreter_avx512.needs))
        return &interpreter_avx512;
    if (cpu_has(interpreter_avx2.needs))
        return &interpreter_avx2;
#endif
    (void)width;
    return &interpreter_plain;
}

uint64_t cpu_signature(void)
{
    static const char *const telling[] = {"vendor_id", "cpu family", "model",
                                          "flags",     "Features",   "CPU implementer",
                                          "CPU part",  "cpu\t",      "isa"};
    uint64_t signature = 0;
    FILE *file = fopen("/proc/cpuinfo", "re");
    char *line = NULL;
    size_t capacity = 0;
    while (file && getline(&line, &capacity, file) > 1) /* the first processor's paragraph */
        for (int i = 0; i < COUNT_OF(telling); i++)
            if (strncmp(line, telling[i], strlen(telling[i])) == 0)
                signature = hash_text(signature, line);
    free(line);
    if (file)
        fclose(file);
    char host[256] = "";
    if (signature == 0 && gethostname(host, sizeof host - 1) == 0)
        signature = hash_text(0, host);
    return signature;
}
