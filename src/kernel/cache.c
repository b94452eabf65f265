/* An entry is a shared object followed by a checksum. It is written under a name of its own and
 * renamed, so readers see all of it or nothing. */
#include "kernel/cache.h"

#include "base/files.h"
#include "base/hash.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool entry_path(uint64_t key, char path[PATH_MAX])
{
    static const struct {
        const char *variable, *below;
    } places[] = {{"LARMOR_CACHE", ""}, {"XDG_CACHE_HOME", "/larmor"}, {"HOME", "/.cache/larmor"}};
    for (int i = 0; i < COUNT_OF(places); i++) {
        const char *folder = getenv(places[i].variable);
        if (folder && *folder)
            return snprintf(path, PATH_MAX, "%s%s/%016" PRIx64 ".so", folder, places[i].below,
                            key) < PATH_MAX;
    }
    return false;
}

bool cache_load(uint64_t key, buffer *object)
{
    char path[PATH_MAX];
    struct stat info;
    uint64_t checksum;
    if (entry_path(key, path) && stat(path, &info) == 0 && S_ISREG(info.st_mode) &&
        info.st_uid == geteuid() && file_read(path, object) && object->length > sizeof checksum) {
        object->length -= sizeof checksum;
        memcpy(&checksum, object->text + object->length, sizeof checksum);
        if (checksum == hash_bytes(key, object->text, object->length))
            return true;
    }
    buffer_free(object);
    return false;
}

static void make_folders(char *path)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
}

larmor_status cache_store(uint64_t key, const buffer *object, larmor_error *error)
{
    char path[PATH_MAX], draft[PATH_MAX + 8];
    if (!entry_path(key, path))
        return FAIL(error, "there is no cache folder (set LARMOR_CACHE)");
    make_folders(path);
    snprintf(draft, sizeof draft, "%s.XXXXXX", path);
    uint64_t checksum = hash_bytes(key, object->text, object->length);
    int file = mkostemp(draft, O_CLOEXEC);
    bool written = file >= 0 && file_put(file, object->text, object->length) &&
                   file_put(file, &checksum, sizeof checksum);
    if (file >= 0 && close(file) == 0 && written && rename(draft, path) == 0)
        return LARMOR_OK;
    error_set(error, "cannot write to the cache folder %.*s: %s", path_folder_length(path), path,
              strerror(errno));
    if (file >= 0)
        unlink(draft);
    return LARMOR_FAILED;
}

void cache_remove(uint64_t key)
{
    char path[PATH_MAX];
    if (entry_path(key, path))
        unlink(path);
}
