#include "client/lib/models.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "client/lib/files.h"
#include "proto/support/alloc.h"
#include "proto/wire/protocol.h"

static bool is_model(const char *folder)
{
    char *table = path_join(folder, "particles.py");
    bool found = path_exists(table);
    free(table);
    return found;
}

bool model_has_file(const char *path)
{
    char *real = realpath(path, NULL), *folder = real ? path_folder(real) : NULL;
    bool found =
        real && (text_ends_with(real, ".py") || text_ends_with(real, ".dat")) && is_model(folder);
    free(folder);
    free(real);
    return found;
}

/* The last part of the path, unless that is "." or "..". */
static char *folder_name(const char *folder)
{
    const char *name = path_name(folder);
    char *real = name[strspn(name, ".")] ? NULL : realpath(folder, NULL);
    char *copy = rs_strdup(real ? path_name(real) : name);
    free(real);
    return copy;
}

/* A hyphen may belong to the directory's name or start a restriction; the longest name wins. */
static bool try_folder(model_place *place, const char *folder, const char *spelling)
{
    char *whole = path_join(folder, spelling), *path = rs_strdup(whole), *hyphen;
    bool found;
    while (!(found = is_model(path)) && (hyphen = strrchr(path_name(path), '-')) &&
           hyphen != path_name(path))
        *hyphen = '\0';
    if (found) {
        place->name = folder_name(path);
        place->full_name = text_format("%s%s", place->name, whole + strlen(path));
        place->path = rs_strdup(path);
    }
    free(path);
    free(whole);
    return found;
}

static bool try_search_path(model_place *place, const char *name)
{
    const char *variable = getenv("RESPIN_MODEL_PATH");
    char *list = rs_strdup(variable ? variable : ""), *rest = list;
    bool found = false;
    for (const char *folder; !found && (folder = strsep(&rest, ":"));)
        found = *folder && try_folder(place, folder, name);
    free(list);
    return found;
}

model_place model_find(const char *spelling, const char *const *folders, size_t folder_count)
{
    size_t length = strlen(spelling);
    while (length > 1 && spelling[length - 1] == '/')
        length--;
    char *trimmed = rs_strndup(spelling, length);
    model_place place = {0};
    bool found = false;
    for (size_t i = 0; i < folder_count && !found; i++)
        found = try_folder(&place, folders[i], trimmed);
    if (!found && !try_search_path(&place, path_name(trimmed)))
        place.full_name = rs_strdup(path_name(trimmed));
    free(trimmed);
    return place;
}

void model_place_free(model_place *place)
{
    free(place->path);
    free(place->name);
    free(place->full_name);
}

static int is_table(const struct dirent *entry)
{
    const char *name = entry->d_name;
    return name[0] != '.' && entry->d_type != DT_DIR &&
           (text_ends_with(name, ".py") || ((strncmp(name, "restrict_", strlen("restrict_")) == 0 ||
                                             strncmp(name, "param_", strlen("param_")) == 0) &&
                                            text_ends_with(name, ".dat")));
}

int model_read_files(const model_place *place, model_file_function *function, void *context,
                     rs_error *err)
{
    struct dirent **entries;
    int count = scandir(place->path, &entries, is_table, alphasort), rc = 0;
    if (count < 0)
        return rs_fail(err, code_of_errno(errno), "%s: %s", place->path, strerror(errno));
    rs_buffer content = {0};
    for (int i = 0; i < count; i++) {
        char *path = path_join(place->path, entries[i]->d_name);
        char *name = path_join(place->name, entries[i]->d_name);
        content.size = 0;
        if (rc == 0)
            rc = file_read(path, PROTOCOL_MAX_PAYLOAD, &content, err);
        if (rc == 0)
            function(context, name, (rs_text){content.data, content.size});
        free(name);
        free(path);
        free(entries[i]);
    }
    free(entries);
    rs_buffer_free(&content);
    return rc;
}
