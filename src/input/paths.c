#include "input/paths.h"

#include "base/files.h"
#include "text/text.h"

#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Of "~/..." or "~name/...". Returns false if there is none. */
static bool start_at_home(buffer *path, const char *typed)
{
    char name[256], room[4096];
    int length = (int)strcspn(typed, "/");
    snprintf(name, sizeof name, "%.*s", length - 1, typed + 1);
    struct passwd entry, *user = NULL;
    if (*name)
        getpwnam_r(name, &entry, room, sizeof room, &user);
    const char *home = user ? user->pw_dir : *name ? NULL : getenv("HOME");
    if (home && *home == '/')
        buffer_print(path, "%s%s", home, typed + length);
    return path->length > 0;
}

char *path_resolve(const char *typed, const char *input_name, place where)
{
    if (*typed == '/')
        return strdup(typed);
    char *here = getcwd(NULL, 0);
    buffer beside = {0}, other = {0};
    if (*input_name != '/' && here)
        buffer_print(&beside, "%s/", here);
    buffer_print(&beside, "%.*s%s", path_folder_length(input_name), input_name, typed);
    bool is_home = *typed == '~' && start_at_home(&other, typed);
    if (!is_home && where.line == 0 && here)
        buffer_print(&other, "%s/%s", here, typed);
    free(here);
    bool take_other = access(buffer_text(&beside), F_OK) != 0 &&
                      (is_home || access(buffer_text(&other), F_OK) == 0);
    buffer_free(take_other ? &beside : &other);
    return buffer_take(take_other ? &other : &beside);
}

char *path_trimmed(const char *start, const char *end)
{
    text_skip_spaces(&start);
    const char *last = start;
    for (const char *at = start; at < end && text_peek(at);)
        if (text_next(&at) != ' ')
            last = at;
    return strndup(start, (size_t)(last - start));
}
