#include "store/output.h"

#include "base/files.h"
#include "base/hash.h"
#include "base/units.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/xattr.h>
#include <time.h>
#include <unistd.h>

/* A file beside the result. Its name is short, and has no colon, which MPI-IO takes for the end of
 * a file system's name. */
static path_name companion(const char *path, const char *suffix)
{
    enum { LONGEST = 100 };
    const int folder = path_folder_length(path);
    path_name name;
    if (strlen(path + folder) <= LONGEST && !strchr(path + folder, ':'))
        snprintf(name.text, sizeof name.text, "%s%s", path, suffix);
    else
        snprintf(name.text, sizeof name.text, "%.*s%016" PRIx64 "%s", folder, path,
                 hash_text(0, path + folder), suffix);
    return name;
}

static path_name folder_of(const char *path)
{
    path_name name;
    snprintf(name.text, sizeof name.text, "%.*s.", path_folder_length(path), path);
    return name;
}

void output_name_draft(destination *to)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    uint64_t mark =
        hash_join(hash_join(hash_text((uint64_t)getpid(), to->draft.text), (uint64_t)now.tv_sec),
                  (uint64_t)now.tv_nsec);
    char suffix[32];
    snprintf(suffix, sizeof suffix, ".larmor-draft-%016" PRIx64, mark);
    to->draft = companion(to->path.text, suffix);
}

/* Open MPI up to 5.0.9 overflows a buffer on a path of 232 bytes. */
path_name output_name_for_mpi(const destination *to, int *folder)
{
    const size_t longest = 180;
    const char *draft = to->draft.text;
    path_name name = to->draft;
    *folder = -1;
    if (strlen(draft) > longest || strchr(draft, ':')) {
        *folder = open(folder_of(draft).text, O_PATH | O_CLOEXEC);
        snprintf(name.text, sizeof name.text, "/proc/self/fd/%d/%.200s", *folder,
                 draft + path_folder_length(draft));
    }
    return name;
}

static bool means_no_space(int problem)
{
    return problem == ENOSPC || problem == EDQUOT || problem == EFBIG;
}

larmor_status output_failure(const char *path, int problem, larmor_error *error)
{
    const char *kept = access(path, F_OK) == 0 ? "; the previous file stands" : "";
    const double next_to_none = 1 << 20; /* MPI-IO does not always say why a write failed */
    struct statvfs disk;
    if (!means_no_space(problem) && statvfs(folder_of(path).text, &disk) == 0 &&
        disk.f_blocks > 0 && (double)disk.f_bavail * (double)disk.f_frsize < next_to_none)
        problem = ENOSPC;
    if (means_no_space(problem))
        return FAIL(error, "%s: no space to write the result (%s)%s", path, strerror(problem),
                    kept);
    return FAIL(error, "%s: the result did not reach the disk (%s)%s", path,
                problem ? strerror(problem) : "what was written cannot be read back", kept);
}

/* MPI-IO may leave files of its own, named after the draft. */
void output_discard(const char *path)
{
    path_name draft = companion(path, ".larmor-draft");
    const char *prefix = draft.text + path_folder_length(path);
    DIR *folder = opendir(folder_of(path).text);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (strncmp(entry->d_name, prefix, strlen(prefix)) == 0)
            unlinkat(dirfd(folder), entry->d_name, 0);
    closedir(folder);
}

/* Returns 0 or an errno. A lock by fcntl holds on all nodes of GPFS, and one by flock does not.
 * The second is what Larmor 1.0 takes, and all that some file systems have. */
static int lock(int file)
{
    int problem = flock(file, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
    if (problem == EWOULDBLOCK)
        return problem;
    flock(file, LOCK_UN); /* on NFS the two kinds are one */
    if (fcntl(file, F_OFD_SETLK, &(struct flock){.l_type = F_WRLCK}) == 0)
        return 0;
    if (errno == EAGAIN || errno == EACCES)
        return EWOULDBLOCK;
    return flock(file, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
}

/* The kernel drops the lock when its holder dies, so a dead job blocks nobody. */
larmor_status output_claim(claim *c, const char *path, larmor_error *error)
{
    *c = (claim){.lock = companion(path, ".larmor-lock")};
    for (;;) {
        int file = open(c->lock.text, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
        if (file < 0 && means_no_space(errno))
            return output_failure(path, errno, error);
        if (file < 0)
            return REFUSE(error, "%s: cannot write in its folder: %s", path, strerror(errno));
        int problem = lock(file);
        c->unguarded = problem != 0;
        if (problem == EWOULDBLOCK) {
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

larmor_status output_reserve(const destination *to, double bytes, larmor_error *error)
{
    const char *path = to->path.text;
    struct rlimit limit;
    int problem = 0;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && bytes > (double)limit.rlim_cur)
        problem = EFBIG;
    /* The result that it will replace may be private. */
    int file =
        open(to->draft.text, O_WRONLY | O_CREAT | O_CLOEXEC, access(path, F_OK) == 0 ? 0600 : 0666);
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

void output_start_flush(const destination *to)
{
    int file = open(to->draft.text, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return;
    sync_file_range(file, 0, 0, SYNC_FILE_RANGE_WRITE);
    close(file);
}

larmor_status output_flush(const destination *to, larmor_error *error)
{
    int problem = flush(to->draft.text);
    return problem ? output_failure(to->path.text, problem, error) : LARMOR_OK;
}

/* Access lists are among the extended attributes. Only root may give a file away. */
static void copy_permissions(const char *from, const char *to)
{
    struct stat old;
    char names[4096], value[XATTR_SIZE_MAX];
    if (stat(from, &old) != 0)
        return;
    if (chown(to, old.st_uid, old.st_gid) != 0 && chown(to, (uid_t)-1, old.st_gid) != 0)
        old.st_mode &= ~(mode_t)S_IRWXG | old.st_mode
                                              << 3; /* another group gets what others have */
    ssize_t length = listxattr(from, names, sizeof names);
    for (const char *name = names; name < names + (length > 0 ? length : 0);
         name += strlen(name) + 1) {
        bool is_users = strncmp(name, "user.", strlen("user.")) == 0 || strstr(name, "_acl");
        ssize_t size = is_users ? getxattr(from, name, value, sizeof value) : -1;
        if (size >= 0)
            setxattr(to, name, value, (size_t)size, 0);
    }
    chmod(to, old.st_mode & ACCESSPERMS);
}

larmor_status output_publish(const destination *to, larmor_error *error)
{
    const char *path = to->path.text;
    copy_permissions(path, to->draft.text);
    if (rename(to->draft.text, path) != 0)
        return output_failure(path, errno, error);
    flush(folder_of(path).text); /* not every file system can */
    return LARMOR_OK;
}
