/* Preloaded into larmor, makes the disk misbehave for the result's draft.
 *
 *     FAULT=full    no room can be reserved
 *     FAULT=quota   reserving is not supported, and the last rank's writes of values fail
 *     FAULT=silent  the same, but they report success
 *     FAULT=flush   fsync fails on the last rank
 */
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

static bool is_fault(const char *name)
{
    const char *fault = getenv("FAULT");
    return fault && strcmp(fault, name) == 0;
}

static bool is_draft(int file)
{
    char link[64], target[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    ssize_t length = readlink(link, target, sizeof target - 1);
    return length > 0 && strstr(target, ".larmor-draft");
}

static bool is_last_rank(void)
{
    const char *rank = getenv("OMPI_COMM_WORLD_RANK"), *size = getenv("OMPI_COMM_WORLD_SIZE");
    return !rank || !size || strtol(rank, NULL, 10) + 1 == strtol(size, NULL, 10);
}

static int failing(int problem)
{
    errno = problem;
    return -1;
}

int fallocate64(int file, int mode, off_t offset, off_t length)
{
    if (is_draft(file))
        return failing(is_fault("full") ? ENOSPC : EOPNOTSUPP);
    return (int)syscall(SYS_fallocate, file, mode, offset, length);
}

/* The tests make the particles' arrays the only writes this large. */
static bool is_hit(int file, size_t bytes)
{
    return bytes >= (getenv("OMPI_COMM_WORLD_RANK") ? 8000 : 100000) && is_last_rank() &&
           is_draft(file);
}

static ssize_t write_at(int file, const void *bytes, size_t count, off_t offset)
{
    if (is_hit(file, count) && is_fault("quota"))
        return failing(EDQUOT);
    if (is_hit(file, count) && is_fault("silent"))
        return (ssize_t)count;
    return syscall(SYS_pwrite64, file, bytes, count, offset);
}

ssize_t pwrite(int file, const void *bytes, size_t count, off_t offset)
{
    return write_at(file, bytes, count, offset);
}

ssize_t pwritev(int file, const struct iovec *parts, int count, off_t offset)
{
    ssize_t total = 0;
    for (int i = 0; i < count; i++) {
        ssize_t written = write_at(file, parts[i].iov_base, parts[i].iov_len, offset + total);
        if (written < 0)
            return written;
        total += written;
    }
    return total;
}

int fsync(int file)
{
    return is_fault("flush") && is_last_rank() && is_draft(file) ? failing(ENOSPC)
                                                                 : (int)syscall(SYS_fsync, file);
}
