#include "result/output.h"

#include "base/files.h"
#include "base/units.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

static path_name with_suffix(const char *path, const char *suffix)
{
    path_name name;
    snprintf(name.text, sizeof name.text, "%s%s", path, suffix);
    return name;
}

static path_name folder_of(const char *path)
{
    path_name name;
    snprintf(name.text, sizeof name.text, "%.*s.", path_folder_length(path), path);
    return name;
}

path_name output_draft(const char *path) { return with_suffix(path, ".larmor-draft"); }

static bool means_no_space(int problem)
{
    return problem == ENOSPC || problem == EDQUOT || problem == EFBIG;
}

larmor_status output_failure(const char *path, int problem, larmor_error *error)
{
    const char *kept = access(path, F_OK) == 0 ? "; the previous file stands" : "";
    if (means_no_space(problem))
        return FAIL(error, "%s: no space to write the result (%s)%s", path, strerror(problem),
                    kept);
    return FAIL(error, "%s: the result did not reach the disk (%s); there may be no space left%s",
                path, problem ? strerror(problem) : "a write failed", kept);
}

/* MPI-IO may leave files of its own, named after the draft. */
void output_discard(const char *path)
{
    path_name draft = output_draft(path);
    const char *prefix = draft.text + path_folder_length(path);
    DIR *folder = opendir(folder_of(path).text);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (strncmp(entry->d_name, prefix, strlen(prefix)) == 0)
            unlinkat(dirfd(folder), entry->d_name, 0);
    closedir(folder);
}

/* The kernel drops the lock when its holder dies, so a dead job blocks nobody. */
larmor_status output_claim(claim *c, const char *path, larmor_error *error)
{
    *c = (claim){.lock = with_suffix(path, ".larmor-lock")};
    for (;;) {
        int file = open(c->lock.text, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
        if (file < 0 && means_no_space(errno))
            return output_failure(path, errno, error);
        if (file < 0)
            return REFUSE(error, "%s: cannot write in its folder: %s", path, strerror(errno));
        c->unguarded = flock(file, LOCK_EX | LOCK_NB) != 0;
        if (c->unguarded && errno == EWOULDBLOCK) {
            close(file);
            return REFUSE(error, "%s: another job is writing this result", path);
        }
        /* A job that ended just now may have removed the file that was locked. */
        struct stat locked, named;
        if (fstat(file, &locked) == 0 && stat(c->lock.text, &named) == 0 &&
            locked.st_ino == named.st_ino) {
            c->descriptor = file;
            c->held = true;
            output_discard(path);
            return LARMOR_OK;
        }
        close(file);
    }
}

void output_release(claim *c)
{
    if (!c->held)
        return;
    unlink(c->lock.text);
    close(c->descriptor);
    c->held = false;
}

larmor_status output_reserve(const char *path, double bytes, larmor_error *error)
{
    struct rlimit limit;
    int problem = 0;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && bytes > (double)limit.rlim_cur)
        problem = EFBIG;
    int file = open(output_draft(path).text, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (file < 0)
        return output_failure(path, errno, error);
    /* Where the file system cannot reserve, reading the draft back finds what was lost. */
    if (!problem && fallocate(file, 0, 0, (off_t)bytes) != 0 && means_no_space(errno))
        problem = errno;
    close(file);
    if (!problem)
        return LARMOR_OK;
    output_failure(path, problem, error);
    return FAIL(error, "%s; it needs %s", error->message, size_label(bytes).text);
}

static int flush(const char *name)
{
    int file = open(name, O_RDONLY | O_CLOEXEC);
    int problem = file < 0 || fsync(file) != 0 ? errno : 0;
    if (file >= 0)
        close(file);
    return problem;
}

void output_start_flush(const char *path)
{
    int file = open(output_draft(path).text, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return;
    sync_file_range(file, 0, 0, SYNC_FILE_RANGE_WRITE);
    close(file);
}

larmor_status output_flush(const char *path, larmor_error *error)
{
    int problem = flush(output_draft(path).text);
    return problem ? output_failure(path, problem, error) : LARMOR_OK;
}

larmor_status output_publish(const char *path, larmor_error *error)
{
    if (rename(output_draft(path).text, path) != 0)
        return output_failure(path, errno, error);
    flush(folder_of(path).text); /* not every file system can */
    return LARMOR_OK;
}
