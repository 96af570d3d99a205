#include "client/lib/request.h"

#include <stdlib.h>
#include <string.h>

#include "client/lib/files.h"
#include "client/lib/last_error.h"
#include "proto/support/alloc.h"
#include "proto/wire/protocol.h"

respin_request *respin_request_new(const char *command)
{
    respin_request *r = rs_alloc(1, sizeof *r);
    r->keys = json_pack("{so}", "command", json_text(command));
    return r;
}

static void clear_file(request_file *file)
{
    free(file->name);
    file->name = NULL;
    rs_buffer_free(&file->content);
}

static void clear_card(respin_request *r)
{
    clear_file(&r->card);
    rs_card_lines_free(&r->card_lines);
    r->card_lines = (rs_card_lines){0};
    free(r->card_folder);
    r->card_folder = NULL;
}

void respin_request_free(respin_request *request)
{
    if (!request)
        return;
    clear_card(request);
    clear_file(&request->param_card);
    json_decref(request->keys);
    free(request->model);
    free(request);
}

static int accept_card(respin_request *r, const char *name, rs_error *err)
{
    rs_text raw = {rs_buffer_string(&r->card.content), r->card.content.size};
    if (rs_card_split(&r->card_lines, raw, err) < 0) {
        clear_card(r);
        return rs_fail_at(err, "%s", name);
    }
    r->card.name = rs_strdup(name);
    return 0;
}

int respin_request_read_card(respin_request *request, const char *path)
{
    clear_card(request);
    request->card_folder = path_folder(path);
    int rc = file_read(path, RS_CARD_MAX_BYTES, &request->card.content, last_error());
    return rc < 0 ? rc : accept_card(request, path, last_error());
}

int respin_request_set_card(respin_request *request, const char *name, const char *text)
{
    clear_card(request);
    rs_buffer_puts(&request->card.content, text);
    return accept_card(request, name, last_error());
}

int respin_request_read_param_card(respin_request *request, const char *path)
{
    clear_file(&request->param_card);
    int rc = file_read(path, PROTOCOL_MAX_PAYLOAD, &request->param_card.content, last_error());
    if (rc == 0)
        request->param_card.name = rs_strdup(path);
    return rc;
}

/* The shell has taken the quotes off a path with blanks, and an option is read as a card's line. */
static char *with_path_quoted(const char *setting)
{
    static const char *const options[] = {"run_card=", "ms_dir=", "curr_dir=", "pdf="};
    for (size_t i = 0; i < RS_COUNT(options); i++) {
        size_t length = strlen(options[i]);
        if (strncasecmp(setting, options[i], length) != 0)
            continue;
        const char *value = setting + length + strspn(setting + length, " ");
        bool may_be_cut = i == 0 && !path_exists(value);
        if (strpbrk(value, " #;") && !strpbrk(value, "\"'") && !may_be_cut)
            return text_format("%.*s \"%s\"", (int)length - 1, setting, value);
    }
    return rs_strdup(setting);
}

void request_append(respin_request *r, const char *key, const char *text)
{
    char *quoted = strcmp(key, "set") == 0 ? with_path_quoted(text) : NULL;
    if (!json_is_array(json_object_get(r->keys, key)))
        json_object_set_new(r->keys, key, json_array());
    json_array_append_new(json_object_get(r->keys, key), json_text(quoted ? quoted : text));
    free(quoted);
}

void respin_request_add_decay(respin_request *request, const char *line)
{
    request_append(request, "decays", line);
}

void respin_request_add_process(respin_request *request, const char *line)
{
    request_append(request, "process", line);
}

void respin_request_set_option(respin_request *request, const char *key, const char *value)
{
    char *setting = text_format("%s=%s", key, value);
    request_append(request, "set", setting);
    free(setting);
}

void respin_request_set_seed(respin_request *request, int64_t seed)
{
    json_object_set_new(request->keys, "seed", json_integer(seed));
}

void respin_request_set_model(respin_request *request, const char *model)
{
    free(request->model);
    request->model = rs_strdup(model);
}

void respin_request_set_shard(respin_request *request, uint32_t index, uint32_t count)
{
    json_object_set_new(
        request->keys, "shard",
        json_pack("{sIsI}", "index", (json_int_t)index, "count", (json_int_t)count));
}

int respin_request_set_json(respin_request *request, const char *key, const char *json)
{
    if (strcmp(key, "type") == 0 || strcmp(key, "bytes") == 0)
        return rs_fail(last_error(), RS_EINPUT, "the key '%s' belongs to the protocol", key);
    json_error_t problem;
    json_t *value = json_loads(json, JSON_DECODE_ANY, &problem);
    if (!value)
        return rs_fail(last_error(), RS_EINPUT, "the value of '%s' is not JSON: %s", key,
                       problem.text);
    if (json_object_set_new(request->keys, key, value) < 0)
        return rs_fail(last_error(), RS_EINPUT, "a key must be UTF-8");
    return 0;
}

void respin_request_on_progress(respin_request *request, respin_progress_function *function,
                                void *context)
{
    request->on_progress = function;
    request->progress_context = context;
}

void respin_request_cancel(respin_request *request)
{
    request->cancelled = true;
}

static void apply(rs_card_paths *paths, const rs_card_lines *lines, size_t launch)
{
    rs_card_paths later = rs_card_find_paths(lines, launch);
    paths->events = later.events ? later.events : paths->events;
    paths->model = later.model ? later.model : paths->model;
    paths->param_card = later.param_card ? later.param_card : paths->param_card;
    paths->run_card = later.run_card ? later.run_card : paths->run_card;
    paths->ms_dir = later.ms_dir ? later.ms_dir : paths->ms_dir;
    paths->curr_dir = later.curr_dir ? later.curr_dir : paths->curr_dir;
    paths->spinmode = later.spinmode ? later.spinmode : paths->spinmode;
    paths->pdf = later.pdf ? later.pdf : paths->pdf;
    paths->nb_core = later.nb_core ? later.nb_core : paths->nb_core;
}

void request_settings_read(request_settings *out, const respin_request *r)
{
    *out = (request_settings){0};
    apply(&out->paths, &r->card_lines,
          (size_t)json_integer_value(json_object_get(r->keys, "launch")));

    rs_buffer text = {0};
    const json_t *options = json_object_get(r->keys, "set");
    for (size_t i = 0; i < json_array_size(options); i++)
        if (json_is_string(json_array_get(options, i)))
            rs_buffer_printf(&text, "set %s\n", json_string_value(json_array_get(options, i)));
    rs_error reported_by_daemon;
    if (text.size &&
        rs_card_split(&out->options, (rs_text){text.data, text.size}, &reported_by_daemon) == 0)
        apply(&out->paths, &out->options, 0);
    rs_buffer_free(&text);

    /* The daemon knows the other files by their names in the card. */
    const char **paths[] = {&out->paths.events, &out->paths.model, &out->paths.ms_dir,
                            &out->paths.curr_dir};
    _Static_assert(RS_COUNT(paths) == RS_COUNT(out->expanded), "each path has a place");
    for (size_t i = 0; i < RS_COUNT(paths); i++)
        if (*paths[i])
            *paths[i] = out->expanded[i] = path_expand(*paths[i]);
}

void request_settings_free(request_settings *settings)
{
    rs_card_lines_free(&settings->options);
    for (size_t i = 0; i < RS_COUNT(settings->expanded); i++)
        free(settings->expanded[i]);
}

size_t request_folders(const respin_request *r, const request_settings *settings,
                       const char *folders[REQUEST_MOST_FOLDERS])
{
    size_t count = 0;
    folders[count++] = NULL;
    if (settings->paths.curr_dir)
        folders[count++] = settings->paths.curr_dir;
    if (r->card_folder)
        folders[count++] = r->card_folder;
    return count;
}

char *request_find_file(const respin_request *r, const request_settings *settings, const char *name)
{
    const char *folders[REQUEST_MOST_FOLDERS];
    for (size_t i = 0, count = request_folders(r, settings, folders); i < count; i++) {
        char *path = path_join(folders[i], name);
        if (path_exists(path))
            return path;
        free(path);
    }
    return NULL;
}
