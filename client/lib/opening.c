#include "client/lib/opening.h"

#include <stdlib.h>
#include <string.h>

#include "client/lib/banner.h"
#include "client/lib/densities.h"
#include "client/lib/files.h"
#include "client/lib/models.h"
#include "proto/wire/protocol.h"

static void send_file(daemon_link *link, const char *role, const char *name, rs_text content)
{
    link_send(link, json_pack("{ssssso}", "type", "file", "role", role, "name", json_text(name)),
              content);
}

static void send_own(daemon_link *link, const char *role, const request_file *file)
{
    if (file->name)
        send_file(link, role, file->name, (rs_text){file->content.data, file->content.size});
}

static int send_named(daemon_link *link, const respin_request *r, const request_settings *settings,
                      const char *what, const char *name, rs_error *err)
{
    char *expanded = path_expand(name), *path = request_find_file(r, settings, expanded);
    rs_buffer content = {0};
    int rc = file_read(path ? path : expanded, PROTOCOL_MAX_PAYLOAD, &content, err);
    if (rc == 0)
        send_file(link, "named", name, (rs_text){content.data, content.size});
    rs_buffer_free(&content);
    free(path);
    free(expanded);
    return rc < 0 ? rs_fail_at(err, "%s: %s", r->card.name ? r->card.name : "--set", what) : 0;
}

static int send_cards(daemon_link *link, const respin_request *r, const request_settings *settings,
                      rs_error *err)
{
    const rs_card_paths *paths = &settings->paths;
    send_own(link, "card", &r->card);
    send_own(link, "param_card", &r->param_card);
    int rc = 0;
    if (paths->param_card && !r->param_card.name)
        rc = send_named(link, r, settings, "the parameter card of 'import model'",
                        paths->param_card, err);
    if (rc == 0 && paths->run_card)
        rc = send_named(link, r, settings, "set run_card", paths->run_card, err);
    return rc;
}

static void send_table(void *link, const char *name, rs_text content)
{
    send_file(link, "model", name, content);
}

static void send_densities(void *link, const char *role, const char *name, rs_text content)
{
    send_file(link, role, name, content);
}

/* A path that the user wrote must not fall through to a built-in model of the same name. */
static int send_named_model(daemon_link *link, const model_place *place, const char *spelling,
                            rs_error *err)
{
    if (!place->path && strchr(spelling, '/'))
        return rs_fail(err, RS_EINPUT,
                       "%s: not a UFO model: there is no particles.py there, and no %s in "
                       "RESPIN_MODEL_PATH",
                       spelling, place->full_name);
    return place->path ? model_read_files(place, send_table, link, err) : 0;
}

static const char *const working_directory[] = {NULL};

static int send_chosen_model(daemon_link *link, const char *model, json_t *open, rs_error *err)
{
    model_place place = model_find(model, working_directory, 1);
    json_object_set_new(open, "model", json_text(place.full_name));
    int rc = send_named_model(link, &place, model, err);
    model_place_free(&place);
    return rc;
}

/* The card's model serves the decays, and the banner's the production. A bare name in a banner is
 * never a directory here: the result would depend on where the job happens to run. */
static int send_implied_models(daemon_link *link, const respin_request *r,
                               const request_settings *settings, rs_text start, rs_error *err)
{
    const char *folders[REQUEST_MOST_FOLDERS];
    size_t folder_count = request_folders(r, settings, folders);
    model_place decay = {0};
    if (settings->paths.model)
        decay = model_find(settings->paths.model, folders, folder_count);

    char *spelling = banner_model_to_send(start);
    model_place production = model_find(spelling, working_directory, strchr(spelling, '/') ? 1 : 0);
    free(spelling);

    int rc = settings->paths.model ? send_named_model(link, &decay, settings->paths.model, err) : 0;
    if (rc == 0 && production.path && !(decay.path && strcmp(decay.name, production.name) == 0))
        rc = model_read_files(&production, send_table, link, err);
    model_place_free(&decay);
    model_place_free(&production);
    return rc;
}

int opening_send(daemon_link *link, const respin_request *r, rs_text start, json_t *defaults,
                 rs_error *err)
{
    json_t *open = json_pack("{ss}", "type", "open");
    json_object_update_new(open, defaults);
    json_object_update_new(open, json_deep_copy(r->keys));
    request_settings settings;
    request_settings_read(&settings, r);
    int rc = send_cards(link, r, &settings, err);
    if (rc == 0)
        rc = r->model ? send_chosen_model(link, r->model, open, err)
                      : send_implied_models(link, r, &settings, start, err);
    if (rc == 0)
        rc = densities_read_files(r, &settings, start, send_densities, link, err);
    request_settings_free(&settings);
    if (rc < 0) {
        json_decref(open);
        open = json_pack("{ss}", "type", "cancel");
    }
    link_send(link, open, (rs_text){0});
    return rc;
}
