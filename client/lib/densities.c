#include "client/lib/densities.h"

#include <dirent.h>
#include <stdlib.h>
#include <strings.h>

#include "client/lib/banner.h"
#include "client/lib/files.h"
#include "proto/support/array.h"
#include "proto/text/lhapdf.h"
#include "proto/text/markup.h"
#include "proto/wire/protocol.h"

/* Each function that returns a path returns that of a member's file which exists, or NULL. The
 * caller frees it. */

static bool is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

/* A set's files bear its folder's name, or that of the folder that a link or "." leads to. */
static char *member_in(const char *folder, int member)
{
    char *real = realpath(folder, NULL), *found = NULL;
    const char *names[] = {path_name(folder), real ? path_name(real) : NULL};
    for (size_t i = 0; i < RS_COUNT(names) && real && !found; i++) {
        found = text_format("%s/%s_%04d.dat", folder, names[i], member);
        if (!path_exists(found)) {
            free(found);
            found = NULL;
        }
    }
    free(real);
    return found;
}

typedef RS_ARRAY(char *) folder_list;

static folder_list search_path(void)
{
    const char *variable = getenv("LHAPDF_DATA_PATH");
    variable = variable ? variable : getenv("LHAPATH"); /* as LHAPDF itself falls back */
    char *list = rs_strdup(variable ? variable : ""), *rest = list;
    folder_list folders = {0};
    for (const char *folder; (folder = strsep(&rest, ":"));)
        if (*folder)
            RS_PUSH(folders, rs_strdup(folder));
    free(list);
    return folders;
}

static char *member_by_name(const folder_list *folders, const char *name, int member)
{
    char *found = NULL;
    for (size_t i = 0; i < folders->count && !found; i++) {
        char *folder = path_join(folders->items[i], name);
        found = member_in(folder, member);
        free(folder);
    }
    return found;
}

/* Empty if it cannot be read. Frees `path`. */
static rs_text read_if_there(char *path, rs_buffer *content)
{
    rs_error missing;
    content->size = 0;
    if (file_read(path, PROTOCOL_MAX_PAYLOAD, content, &missing) < 0)
        content->size = 0;
    free(path);
    return (rs_text){rs_buffer_string(content), content->size};
}

/* An id counts on from the first id of its set, so the set is the last that starts at or below it.
 */
typedef struct {
    int id, first_id;
    char *name;
} set_search;

static void offer_set(set_search *search, int first_id, rs_text name)
{
    if (first_id > search->id || first_id <= search->first_id || !name.size)
        return;
    free(search->name);
    search->name = rs_strndup(name.data, name.size);
    search->first_id = first_id;
}

static void offer_index(set_search *search, const char *folder, rs_buffer *content)
{
    rs_text index = read_if_there(path_join(folder, "pdfsets.index"), content);
    const char *end = text_end(index);
    for (const char *line = index.data; line < end; line = next_line(line, end)) {
        int first_id;
        const char *at = read_int_field(line, end, &first_id);
        if (at && (at = skip_blanks(at, end)))
            offer_set(search, first_id, text_between(at, word_end(at, end)));
    }
}

static void offer_folders(set_search *search, const char *folder, rs_buffer *content)
{
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        rs_text info = read_if_there(text_format("%s/%s/%s.info", folder, name, name), content);
        offer_set(search, lhapdf_number(info, "SetIndex", 0), rs_text_of(name));
        free(entries[i]);
    }
    free(entries);
}

/* Sets that were only unpacked have no index, or are newer than it; their own SetIndex serves. */
static char *member_by_id(const folder_list *folders, int id)
{
    char *found = NULL;
    rs_buffer content = {0};
    set_search search = {.id = id};
    for (int pass = 0; pass < 2 && !found && id > 0; pass++) {
        for (size_t i = 0; i < folders->count; i++)
            (pass ? offer_folders : offer_index)(&search, folders->items[i], &content);
        if (search.name)
            found = member_by_name(folders, search.name, id - search.first_id);
        search.first_id -= search.first_id > 0; /* the same set may bear another name here */
    }
    free(search.name);
    rs_buffer_free(&content);
    return found;
}

static bool read_whole_number(const char *text, int *number)
{
    const char *end = text + strlen(text);
    return *text >= '0' && *text <= '9' && number_read_int(text, end, number) == end;
}

/* ID, FILE, or NAME or DIR with an optional /MEMBER. Changes `spelling`. */
static char *member_by_spelling(const respin_request *r, const request_settings *settings,
                                const folder_list *folders, char *spelling)
{
    int member = 0;
    if (read_whole_number(spelling, &member))
        return member_by_id(folders, member);
    for (size_t end = strlen(spelling); end > 1 && spelling[end - 1] == '/';)
        spelling[--end] = '\0';
    char *slash = strrchr(spelling, '/');
    if (slash && read_whole_number(slash + 1, &member))
        *slash = '\0';
    char *path = request_find_file(r, settings, spelling);
    if (path && !is_folder(path))
        return path;
    char *found = path ? member_in(path, member) : NULL;
    free(path);
    return found ? found : member_by_name(folders, spelling, member);
}

/* Frees `member`. */
static int pass_on(char *member, size_t beam, density_file_function *function, void *context,
                   rs_error *err)
{
    rs_buffer content = {0};
    int rc = file_read(member, PROTOCOL_MAX_PAYLOAD, &content, err);
    if (rc == 0)
        function(context, lhapdf_role(beam), member, (rs_text){content.data, content.size});
    const char *number = strrchr(path_name(member), '_');
    char *info = text_format("%.*s.info", (int)(number ? number - member : 0), member);
    if (rc == 0 && number && path_exists(info)) {
        content.size = 0;
        rc = file_read(info, PROTOCOL_MAX_PAYLOAD, &content, err);
        if (rc == 0)
            function(context, lhapdf_role(beam), info, (rs_text){content.data, content.size});
    }
    rs_buffer_free(&content);
    free(info);
    free(member);
    return rc;
}

int densities_read_files(const respin_request *r, const request_settings *settings, rs_text start,
                         density_file_function *function, void *context, rs_error *err)
{
    const char *mode = settings->paths.spinmode, *chosen = settings->paths.pdf;
    if (!mode || strcasecmp(mode, "offshell") != 0 ||
        (chosen && strcasecmp(chosen, "builtin") == 0))
        return 0;
    folder_list folders = search_path();
    int rc = 0;
    if (chosen && strcasecmp(chosen, "auto") != 0) {
        char *spelling = path_expand(chosen);
        char *member = member_by_spelling(r, settings, &folders, spelling);
        free(spelling);
        rc = member ? pass_on(member, 0, function, context, err)
                    : rs_fail(err, RS_EINPUT,
                              "set pdf %s: no such LHAPDF6 set or member, here or in "
                              "LHAPDF_DATA_PATH%s; 'set pdf builtin' needs none",
                              chosen, folders.count ? "" : ", which is not set");
    } else {
        int ids[2];
        banner_pdf_ids_to_send(start, ids);
        for (size_t beam = 0; rc == 0 && beam < (ids[1] == ids[0] ? 1U : 2U); beam++) {
            char *member = member_by_id(&folders, ids[beam]);
            if (member)
                rc = pass_on(member, beam, function, context, err);
            else if (beam) /* so that the first beam's set does not serve for it */
                function(context, lhapdf_role(beam), "none.info", (rs_text){0});
        }
    }
    for (size_t i = 0; i < folders.count; i++)
        free(folders.items[i]);
    free(folders.items);
    return rc;
}
