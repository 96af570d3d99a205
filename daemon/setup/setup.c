#include "setup/setup.h"

#include <inttypes.h>
#include <stdio.h>

#include "setup/densities.h"

void setup_check_end(job_setup *setup, rs_text trailer, uint64_t events)
{
    int64_t announced = setup->inputs.banner.event_count;
    if (events == 0)
        job_warn(&setup->notes, "%s holds no events", setup->inputs.name);
    if (!lhe_trailer_is_closed(&setup->inputs.banner, trailer))
        job_warn(&setup->notes, "%s lacks its closing tag: events may be missing from its end",
                 setup->inputs.name);
    if (announced >= 0 && (uint64_t)announced != events)
        job_warn(&setup->notes,
                 "%s: the header announces %" PRId64 " events, and the file has %" PRIu64,
                 setup->inputs.name, announced, events);
}

int setup_read(job_setup *setup, job_cache *cache, const job_request *request, rs_error *err)
{
    *setup = (job_setup){
        .models = {.inputs = &setup->inputs,
                   .notes = &setup->notes,
                   .cache = request->handle ? cache_share(request->handle) : cache_open(cache),
                   .memory = &setup->memory}};
    pthread_mutex_init(&setup->notes.lock, NULL);
    int rc = inputs_read(&setup->inputs, request, err);
    if (rc == 0 && setup->inputs.card.options.spinmode == SPINMODE_OFFSHELL)
        rc = densities_load(setup, request, err);
    return rc;
}

void setup_free(job_setup *setup)
{
    inputs_free(&setup->inputs);
    arena_free(&setup->notes.memory);
    pthread_mutex_destroy(&setup->notes.lock);
    arena_free(&setup->memory);
    cache_close(setup->models.cache);
}

static void summarise_model(job_setup *setup, const job_model *loaded, const char *key,
                            json_t *summary)
{
    json_object_set_new(summary, key,
                        json_pack("{so so}", "name", json_text(loaded->name), "parameters",
                                  json_text(loaded->parameters)));
    job_take_notes(&setup->notes, model_notes(loaded->model));
}

static void append_warnings(rs_error *err, const note_list *notes)
{
    for (size_t i = 0; i < notes->count; i++) {
        char line[sizeof err->message];
        size_t used = strlen(err->message);
        size_t length = (size_t)snprintf(line, sizeof line, "\nwarning: %s", notes->items[i].text);
        if (notes->items[i].is_warning && used + length < sizeof err->message &&
            !strstr(err->message, line))
            memcpy(err->message + used, line, length + 1);
    }
}

int setup_fail_with_warnings(job_setup *setup, rs_error *err)
{
    if (err->code != RS_EINPUT)
        return RS_ESYSTEM;
    append_warnings(err, &setup->inputs.card.notes);
    append_warnings(err, &setup->models.card_notes);
    if (setup->models.decay.model)
        append_warnings(err, model_notes(setup->models.decay.model));
    if (setup->models.production.model)
        append_warnings(err, model_notes(setup->models.production.model));
    pthread_mutex_lock(&setup->notes.lock);
    append_warnings(err, &setup->notes.list);
    pthread_mutex_unlock(&setup->notes.lock);
    return RS_EINPUT;
}

void setup_summarise(job_setup *setup, json_t *summary)
{
    if (setup->models.decay.model)
        summarise_model(setup, &setup->models.decay, "model", summary);
    if (setup->models.production.model &&
        setup->models.production.model != setup->models.decay.model)
        summarise_model(setup, &setup->models.production, "production_model", summary);
    densities_summarise(setup, summary);
    job_take_notes(&setup->notes, &setup->inputs.card.notes);
    job_take_notes(&setup->notes, &setup->models.card_notes);
    int error = cache_write_error(setup->models.cache);
    if (error)
        job_note(&setup->notes, "the disk cache was read but not written: %s", strerror(error));

    json_t *lines = json_array(), *warnings = json_array(), *notes = json_array();
    const proc_card *origin = &setup->inputs.proc_card;
    for (size_t i = 0; i < origin->processes.count && !setup->models.lines_refusal; i++)
        json_array_append_new(lines, json_text(origin->processes.items[i]));
    for (size_t i = 0; i < setup->notes.list.count; i++) {
        const user_note *note = &setup->notes.list.items[i];
        json_array_append_new(note->is_warning ? warnings : notes, json_text(note->text));
    }
    json_object_set_new(summary, "processes", lines);
    json_object_set_new(summary, "warnings", warnings);
    json_object_set_new(summary, "notes", notes);
    json_object_set_new(summary, "cache", cache_counts(setup->models.cache));
}
