#include "base/memory.h"

#include "base/files.h"

#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

void *pool_take(pool *p, double count, size_t item_size)
{
    void *array = p->base ? p->base + (size_t)p->bytes : NULL;
    p->bytes += ceil(count * (double)item_size / 64) * 64;
    return array;
}

bool pool_allocate(pool *p)
{
    if (p->bytes > 0x1p60)
        return false;
    size_t size = (size_t)p->bytes + 1;
    void *base = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (base == MAP_FAILED)
        return false;
    madvise(base, size, MADV_HUGEPAGE); /* page faults are much of the cost of a short run */
    *p = (pool){.base = base, .mapped = size};
    return true;
}

static bool map_file(pool *p, int file, size_t size, int access)
{
    void *base = mmap(NULL, size, access, MAP_SHARED, file, 0);
    if (base != MAP_FAILED)
        *p = (pool){.base = base, .mapped = size};
    return base != MAP_FAILED;
}

/* A file in memory is not bound by the size of /dev/shm, and goes when a job is killed. */
bool pool_allocate_shared(pool *p, pool_handle *handle)
{
    struct stat info;
    const size_t size = (size_t)fmin(p->bytes, 0x1p60) + 1;
    int file = memfd_create("larmor-table", MFD_CLOEXEC);
    if (file >= 0 && ftruncate(file, (off_t)size) == 0 && fstat(file, &info) == 0 &&
        map_file(p, file, size, PROT_READ | PROT_WRITE)) {
        *handle = (pool_handle){getpid(), file, info.st_ino, size};
        return true;
    }
    if (file >= 0)
        close(file);
    handle->descriptor = -1;
    return pool_allocate(p);
}

/* In another container, the same process number stands for another process. */
bool pool_attach(pool *p, pool_handle handle)
{
    char path[64];
    struct stat info;
    snprintf(path, sizeof path, "/proc/%ld/fd/%d", handle.process, handle.descriptor);
    bool found = stat(path, &info) == 0 && info.st_ino == handle.inode &&
                 (size_t)info.st_size == handle.size;
    int file = found ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    bool attached = file >= 0 && map_file(p, file, handle.size, PROT_READ);
    if (file >= 0)
        close(file);
    return attached;
}

pool pool_lend(pool *p)
{
    if (!p->holders && (p->holders = malloc(sizeof *p->holders)))
        *p->holders = 1;
    if (p->holders)
        ++*p->holders;
    return p->holders ? *p : (pool){0};
}

void pool_free(pool *p)
{
    if (p->base && (!p->holders || --*p->holders == 0)) {
        munmap(p->base, p->mapped);
        free((void *)p->holders);
    }
    *p = (pool){0};
}

/* The least limit on the way from a control group up to the root. Batch systems set these. */
static double group_limit(const char *root, const char *group, const char *file)
{
    double least = INFINITY;
    for (int length = (int)strcspn(group, "\n"); length >= 0; length--) {
        if (!strchr("/\n", group[length]))
            continue;
        buffer path = {0}, content = {0};
        buffer_print(&path, "%s%.*s/%s", root, length, group, file);
        file_read(buffer_text(&path), &content);
        double limit = (double)strtoull(buffer_text(&content), NULL, 10);
        least = limit > 0 ? fmin(least, limit) : least;
        buffer_free(&path);
        buffer_free(&content);
    }
    return least;
}

double memory_of_node(void)
{
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    buffer groups = {0};
    file_read("/proc/self/cgroup", &groups);
    const char *v1 = strstr(buffer_text(&groups), ":memory:"),
               *v2 = strstr(buffer_text(&groups), "0::");
    if (v1)
        bytes = fmin(bytes, group_limit("/sys/fs/cgroup/memory", v1 + strlen(":memory:"),
                                        "memory.limit_in_bytes"));
    if (v2)
        bytes = fmin(bytes, group_limit("/sys/fs/cgroup", v2 + strlen("0::"), "memory.max"));
    buffer_free(&groups);
    return bytes;
}

double memory_of_process(void)
{
    struct rlimit limit;
    bool limited = getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
    return limited ? (double)limit.rlim_cur : INFINITY;
}

/* getrusage would count the memory of the program that started this one, too. */
double memory_at_peak(void)
{
    buffer status = {0};
    file_read("/proc/self/status", &status);
    const char *line = strstr(buffer_text(&status), "VmHWM:");
    double bytes = line ? 1024 * strtod(line + strlen("VmHWM:"), NULL) : NAN;
    buffer_free(&status);
    return bytes;
}
