#include "setup/setup.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "event/run_card.h"

enum {
    DEFAULT_BW_CUT = 15,
    PARTONIC_FRAME_ID = 6,
};

void setup_note(job_setup *setup, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    pthread_mutex_lock(&setup->lock);
    notes_vadd(&setup->notes, &setup->remark_memory, false, format, arguments);
    pthread_mutex_unlock(&setup->lock);
    va_end(arguments);
}

void setup_warn(job_setup *setup, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    pthread_mutex_lock(&setup->lock);
    notes_vadd(&setup->notes, &setup->remark_memory, true, format, arguments);
    pthread_mutex_unlock(&setup->lock);
    va_end(arguments);
}

void setup_take_notes(job_setup *setup, const note_list *notes)
{
    pthread_mutex_lock(&setup->lock);
    notes_append(&setup->notes, &setup->remark_memory, notes);
    pthread_mutex_unlock(&setup->lock);
}

void setup_check_end(job_setup *setup, rs_text trailer, uint64_t events)
{
    int64_t announced = setup->banner.event_count;
    if (events == 0)
        setup_warn(setup, "%s holds no events", setup->input);
    if (!lhe_trailer_is_closed(&setup->banner, trailer))
        setup_warn(setup, "%s lacks its closing tag: events may be missing from its end",
                   setup->input);
    if (announced >= 0 && (uint64_t)announced != events)
        setup_warn(setup, "%s: the header announces %" PRId64 " events, and the file has %" PRIu64,
                   setup->input, announced, events);
}

static int read_process_key(job_setup *setup, const job_request *request, rs_error *err)
{
    const json_t *lines = NULL;
    int rc = request_strings(request, "process", &lines, err);
    if (rc < 0 || json_array_size(lines) == 0)
        return rc;
    rs_buffer joined = {0};
    for (size_t i = 0; i < json_array_size(lines); i++)
        rs_buffer_printf(&joined, "%s%s", i ? ";" : "",
                         json_string_value(json_array_get(lines, i)));
    proc_card_set_processes(&setup->proc_card, rs_buffer_string(&joined), &setup->memory);
    rs_buffer_free(&joined);
    setup->process_given = true;
    return 0;
}

static int read_banner(job_setup *setup, const job_request *request, rs_error *err)
{
    int rc = 0;
    if (request->header.size > 0)
        rc = lhe_banner_read(&setup->banner, request->header, &setup->memory, err);
    if (rc == 0)
        rc = proc_card_read(&setup->proc_card, setup->banner.proc_card, &setup->memory, err);
    if (rc < 0)
        return rs_fail_at(err, "%s", setup->input);
    return read_process_key(setup, request, err);
}

/* "KEY=VALUE", "KEY VALUE" or a bare "KEY". */
static int apply_setting(job_setup *setup, const char *setting, rs_error *err)
{
    setting += strspn(setting, " \t");
    size_t length = strcspn(setting, "= \t");
    const char *value = setting + length;
    value += strspn(value, " \t");
    value += *value == '=';
    value += strspn(value, " \t");
    return card_override(&setup->card, arena_strndup(&setup->memory, setting, length), value, err);
}

static int apply_overrides(job_setup *setup, const job_request *request, rs_error *err)
{
    const json_t *decays = NULL, *settings = NULL;
    int rc = request_strings(request, "decays", &decays, err);
    if (rc == 0)
        rc = request_strings(request, "set", &settings, err);
    for (size_t i = 0; rc == 0 && i < json_array_size(decays); i++)
        rc = card_add_decay(&setup->card, json_string_value(json_array_get(decays, i)), err);
    for (size_t i = 0; rc == 0 && i < json_array_size(settings); i++)
        rc = apply_setting(setup, json_string_value(json_array_get(settings, i)), err);
    setup->has_card |= json_array_size(decays) > 0;

    uint64_t seed = UINT64_MAX;
    if (rc == 0)
        rc = request_count(request, "seed", &seed, err);
    if (rc < 0 || seed == UINT64_MAX)
        return rc;
    char text[32];
    snprintf(text, sizeof text, "%llu", (unsigned long long)seed);
    return card_override(&setup->card, "seed", text, err);
}

static int read_card(job_setup *setup, const job_request *request, rs_error *err)
{
    uint64_t launch = 0;
    const char *command = "decay";
    int rc = request_count(request, "launch", &launch, err);
    if (rc == 0)
        rc = request_string(request, "command", &command, err);
    const job_file *file = request_file(request, "card", NULL);
    setup->has_card = file != NULL;
    if (rc == 0 && file)
        rc = card_read(&setup->card, file->name, file->content, launch, err);
    if (rc == 0)
        rc = apply_overrides(setup, request, err);
    if (rc == 0 && card_finish(&setup->card, strcmp(command, "decay") == 0, err) < 0)
        return file ? rs_fail_at(err, "%s", file->name) : RS_EINPUT;
    return rc;
}

static int read_run_card(job_setup *setup, rs_error *err)
{
    rs_text run_card = setup->banner.run_card;
    double beams[2] = {0, 0};
    setup->banner_bw_cut = DEFAULT_BW_CUT;
    setup->frame_id = PARTONIC_FRAME_ID;
    if (run_card_number(run_card, "bwcutoff", &setup->banner_bw_cut, err) < 0 ||
        run_card_number(run_card, "polbeam1", &beams[0], err) < 0 ||
        run_card_number(run_card, "polbeam2", &beams[1], err) < 0 ||
        run_card_frame_id(run_card, &setup->frame_id, err) < 0)
        return rs_fail_at(err, "%s", setup->input);

    const card_options *options = &setup->card.options;
    setup->bw_cut = options->bw_cut < 0 ? setup->banner_bw_cut : options->bw_cut;
    if (!(setup->bw_cut > 0))
        return rs_fail(err, RS_EINPUT, "%s: bwcutoff is %g; set BW_cut to a positive number",
                       setup->input, setup->bw_cut);
    if (options->frame_id)
        setup->frame_id = options->frame_id;
    for (size_t i = 0; i < 2; i++) {
        double percent = options->has_beampol ? options->beampol[i] : beams[i];
        if (!(fabs(percent) <= 100))
            return rs_fail(err, RS_EINPUT, "%s: polbeam%zu is %g, outside -100 to 100",
                           setup->input, i + 1, percent);
        setup->beam_polarisation[i] = percent / 100;
    }
    return 0;
}

int setup_read(job_setup *setup, job_cache *cache, const job_request *request, rs_error *err)
{
    *setup = (job_setup){.lease = cache_lease_create(cache), .banner.event_count = -1};
    pthread_mutex_init(&setup->lock, NULL);
    card_init(&setup->card);
    const char *input = "the input";
    int rc = request_string(request, "input", &input, err);
    setup->input = arena_strdup(&setup->memory, input);
    if (rc == 0)
        rc = read_card(setup, request, err);
    if (rc == 0)
        rc = read_banner(setup, request, err);
    return rc < 0 ? rc : read_run_card(setup, err);
}

void setup_free(job_setup *setup)
{
    card_free(&setup->card);
    arena_free(&setup->remark_memory);
    arena_free(&setup->memory);
    pthread_mutex_destroy(&setup->lock);
    cache_lease_end(setup->lease);
}

static void summarise_model(job_setup *setup, const job_model *loaded, const char *key,
                            json_t *summary)
{
    json_object_set_new(summary, key,
                        json_pack("{so so}", "name", json_text(loaded->name), "parameters",
                                  json_text(loaded->parameters)));
    setup_take_notes(setup, model_notes(loaded->model));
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
    append_warnings(err, &setup->card.notes);
    if (setup->decay.model)
        append_warnings(err, model_notes(setup->decay.model));
    if (setup->production.model)
        append_warnings(err, model_notes(setup->production.model));
    pthread_mutex_lock(&setup->lock);
    append_warnings(err, &setup->notes);
    pthread_mutex_unlock(&setup->lock);
    return RS_EINPUT;
}

static json_t *list_of(const char *const *items, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, json_text(items[i]));
    return list;
}

void setup_summarise(job_setup *setup, json_t *summary)
{
    if (setup->decay.model)
        summarise_model(setup, &setup->decay, "model", summary);
    if (setup->production.model && setup->production.model != setup->decay.model)
        summarise_model(setup, &setup->production, "production_model", summary);
    setup_take_notes(setup, &setup->card.notes);
    int error = cache_write_error(setup->lease);
    if (error)
        setup_note(setup, "the disk cache was read but not written: %s", strerrordesc_np(error));

    size_t line_count = setup->lines_refusal ? 0 : setup->proc_card.processes.count;
    json_object_set_new(summary, "processes",
                        list_of(setup->proc_card.processes.items, line_count));
    json_t *warnings = json_array(), *notes = json_array();
    for (size_t i = 0; i < setup->notes.count; i++) {
        const user_note *note = &setup->notes.items[i];
        json_array_append_new(note->is_warning ? warnings : notes, json_text(note->text));
    }
    json_object_set_new(summary, "warnings", warnings);
    json_object_set_new(summary, "notes", notes);
    json_object_set_new(summary, "cache", cache_lease_counts(setup->lease));
}
