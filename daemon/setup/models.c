#include "setup/models.h"

#include <stdio.h>
#include <stdlib.h>

#include "model/slha/slha.h"

const char *override_target(arena *memory, const char *kind, int pdg)
{
    char target[32];
    snprintf(target, sizeof target, "%s %d", kind, abs(pdg));
    return arena_strdup(memory, target);
}

/* The lightest particle whose width is still to be computed, or -1. Its width may enter those of
 * heavier ones. */
static int next_auto_width(const model *m)
{
    int next = -1;
    for (int i = 0; i < (int)m->particle_count; i++) {
        const model_particle *p = &m->particles[i];
        if (p->width_is_auto && p->pdg > 0 &&
            (next < 0 || p->card_mass < m->particles[next].card_mass))
            next = i;
    }
    return next;
}

/* In the complex-mass scheme a width enters the couplings that it is computed from. */
enum {
    COMPLEX_MASS_ROUNDS = 2
};

static model_settings with_changes(model_settings settings, const model_override *changes,
                                   size_t count, arena *memory)
{
    model_override *all = arena_alloc(memory, settings.override_count + count + 1, sizeof *all);
    for (size_t i = 0; i < settings.override_count + count; i++)
        all[i] = i < settings.override_count ? settings.overrides[i]
                                             : changes[i - settings.override_count];
    settings.overrides = all;
    settings.override_count += count;
    return settings;
}

/* Each Auto width that *m lacks is computed in turn, and becomes an override. */
static int supply_auto_widths(cache_handle *cache, const model_tables *tables,
                              model_settings settings, const model **m, rs_error *err)
{
    arena memory = {0};
    int rc = 0, particle;
    for (size_t left = (*m)->particle_count;
         rc == 0 && left > 0 && (particle = next_auto_width(*m)) >= 0; left--) {
        const model_particle *p = &(*m)->particles[particle];
        model_override width = {.target = override_target(&memory, "width", p->pdg),
                                .source = "computed at leading order"};
        model_settings before = settings;
        int rounds = settings.complex_mass_scheme ? COMPLEX_MASS_ROUNDS : 1;
        while (rc == 0 && rounds-- > 0) {
            width_table table;
            rc = store_widths(cache, *m, particle, &table, err);
            free(table.channels);
            width.value = table.total;
            settings = with_changes(before, &width, 1, &memory);
            rc = rc < 0 ? rs_fail_at(err, "the Auto width of %s", p->name)
                        : store_model(cache, tables, &settings, m, err);
        }
    }
    arena_free(&memory);
    return rc;
}

int models_vary(const job_models *models, const job_model *source, const model_override *changes,
                size_t change_count, const model **out, rs_error *err)
{
    arena memory = {0};
    model_settings settings = with_changes(source->settings, changes, change_count, &memory);
    int rc = store_model(models->cache, source->tables, &settings, out, err);
    if (rc == 0)
        rc = supply_auto_widths(models->cache, source->tables, settings, out, err);
    arena_free(&memory);
    return rc;
}

static void warn_of_mixing(job_models *models, const job_model *loaded)
{
    const model *m = loaded->model;
    for (const model_vertex *v = m->vertices; v < m->vertices + m->vertex_count; v++)
        for (size_t i = 0; v->particle_count == 2 && i < v->term_count; i++)
            if (m->couplings[v->terms[i].coupling].value != 0) {
                job_warn(models->notes,
                         "the model %s has vertices with two legs, such as %s between %s and %s; "
                         "no diagram uses them",
                         loaded->name, v->name, m->particles[v->particles[0]].name,
                         m->particles[v->particles[1]].name);
                return;
            }
}

static int make_model(job_models *models, job_model *loaded, rs_error *err)
{
    int rc = store_model(models->cache, loaded->tables, &loaded->settings, &loaded->model, err);
    loaded->has_auto_widths = rc == 0 && next_auto_width(loaded->model) >= 0;
    if (loaded->has_auto_widths)
        rc = supply_auto_widths(models->cache, loaded->tables, loaded->settings, &loaded->model,
                                err);
    if (rc == 0)
        warn_of_mixing(models, loaded);
    return rc;
}

static model_card card_of_file(job_models *models, const job_file *file)
{
    const char *content = file->content.size ? file->content.data : "";
    return (model_card){
        arena_strdup(models->memory, file->name),
        {arena_strndup(models->memory, content, file->content.size), file->content.size}};
}

/* `base` holds the values that the request's parameter card changes; it may have no text. */
static void choose_cards(job_models *models, const job_request *request, model_card base,
                         job_model *loaded)
{
    model_card *cards = arena_alloc(models->memory, 2, sizeof *cards);
    size_t count = 0;
    if (base.text.size > 0)
        cards[count++] = base;
    const job_file *file = request_file(request, "param_card", NULL);
    if (file)
        cards[count++] = card_of_file(models, file);
    loaded->settings.cards = cards;
    loaded->settings.card_count = count;

    rs_buffer text = {0};
    rs_buffer_puts(&text, count ? cards[count - 1].source : "the model's defaults");
    if (count == 2)
        rs_buffer_printf(&text, ", else %s", cards[0].source);
    loaded->parameters = arena_strdup(models->memory, rs_buffer_string(&text));
    rs_buffer_free(&text);
}

/* Leaves loaded->tables NULL if there is no such model. */
static int find_model(job_models *models, const job_request *request, const char *name,
                      job_model *loaded, rs_error *err)
{
    *loaded = (job_model){.name = arena_strdup(models->memory, name)};
    loaded->settings.complex_mass_scheme = models->inputs->proc_card.complex_mass_scheme;
    loaded->settings.keep_names = models->inputs->proc_card.keep_model_names;
    return store_tables(models->cache, request->files, request->file_count, loaded->name,
                        &loaded->tables, &loaded->settings.restriction, err);
}

static int no_such_model(const job_models *models, const char *name, rs_error *err)
{
    const char *origin = models->model_given          ? "--model"
                         : models->inputs->card.model ? models->inputs->card.model_place
                                                      : models->inputs->name;
    return rs_fail(err, RS_EINPUT,
                   "%s: the model %s was not found: put the directory that holds it in "
                   "RESPIN_MODEL_PATH, or give --model a UFO directory or a built-in model that "
                   "has the decays (sm, loop_sm, heft)",
                   origin, name);
}

static model_card banner_card(const job_models *models)
{
    return (model_card){"the banner", models->inputs->banner.slha};
}

static rs_text written_slha(job_models *models, const model *m)
{
    rs_buffer text = {0};
    model_write_slha(m, &text);
    rs_text kept = {arena_strndup(models->memory, rs_buffer_string(&text), text.size), text.size};
    rs_buffer_free(&text);
    return kept;
}

/* A card that stands alone is kept as written, with its QNUMBERS and decay tables for the shower.
 */
static void choose_new_slha(job_models *models, bool imported)
{
    const model_settings *settings = &models->decay.settings;
    bool is_banners = settings->card_count == 1 &&
                      settings->cards[0].text.data == models->inputs->banner.slha.data;
    if (models->inputs->banner.slha.size == 0 || (is_banners && !models->decay.has_auto_widths))
        return;
    if (imported && settings->card_count == 1 && !models->decay.has_auto_widths)
        models->new_slha = settings->cards[0].text;
    else
        models->new_slha = written_slha(models, models->decay.model);
}

static int compare_with_banner(job_models *models, rs_error *err)
{
    if (models->inputs->banner.slha.size == 0)
        return 0;
    arena memory = {0};
    rs_buffer differences = {0};
    slha_card theirs, ours;
    int rc = slha_parse(&theirs, models->inputs->banner.slha, "the banner", &memory, err);
    if (rc == 0)
        rc = slha_parse(&ours, models->new_slha, models->decay.parameters, &memory, err);
    if (rc == 0 && slha_differences(&theirs, &ours, &differences) > 0) {
        if (models->inputs->card.bypass_check)
            job_note(models->notes, "the banner and %s differ in %s; the decays use the latter",
                     models->decay.parameters, rs_buffer_string(&differences));
        else
            rc = rs_fail(err, RS_EINPUT,
                         "import model %s: the banner and %s differ in %s; add --bypass_check to "
                         "that line if this is meant",
                         models->decay.name, models->decay.parameters,
                         rs_buffer_string(&differences));
    }
    rs_buffer_free(&differences);
    arena_free(&memory);
    return rc;
}

/* An empty file is what a failed script leaves, and running on would use other values. */
static int check_not_empty(const job_file *file, rs_error *err)
{
    if (file && file->content.size == 0)
        return rs_fail(err, RS_EINPUT, "%s: the parameter card is empty", file->name);
    return 0;
}

static int imported_card(job_models *models, const job_request *request, model_card *out,
                         rs_error *err)
{
    *out = (model_card){0};
    if (!models->inputs->card.param_card)
        return 0;
    const job_file *file = request_file(request, "named", models->inputs->card.param_card);
    if (!file)
        return rs_fail(err, RS_EINPUT, "the card imports the parameters %s, which were not sent",
                       models->inputs->card.param_card);
    *out = card_of_file(models, file);
    return check_not_empty(file, err);
}

static int resolve_card(job_models *models, rs_error *err)
{
    models->labels =
        proc_card_labels(&models->inputs->proc_card, models->decay.model, models->memory);
    models->decay_count = models->inputs->card.decay_count;
    models->card_notes = (note_list){0};
    int rc = card_resolve(&models->inputs->card, models->labels, &models->decays, models->memory,
                          &models->card_notes, err);
    if (rc == 0)
        models_settle_tau_lines(models);
    return rc;
}

int models_load_decay(job_models *models, const job_request *request, rs_error *err)
{
    const card *commands = &models->inputs->card;
    const job_file *parameters = request_file(request, "param_card", NULL);
    const char *name = NULL;
    if (request_string(request, "model", &name, err) < 0 || check_not_empty(parameters, err) < 0)
        return err->code;
    models->model_given = name != NULL;
    bool imported = commands->model != NULL;
    if (!name)
        name = imported ? commands->model : models->inputs->proc_card.model;

    job_model *loaded = &models->decay;
    if (find_model(models, request, name, loaded, err) < 0)
        return err->code;
    if (!loaded->tables)
        return no_such_model(models, name, err);
    model_card base = banner_card(models);
    if (imported) {
        loaded->settings.keep_names = commands->keep_model_names;
        if (imported_card(models, request, &base, err) < 0)
            return err->code;
    }
    choose_cards(models, request, base, loaded);
    if (make_model(models, loaded, err) < 0)
        return err->code;

    choose_new_slha(models, imported);
    if (imported && !parameters && compare_with_banner(models, err) < 0)
        return err->code;
    return resolve_card(models, err);
}

/* The events were made with the banner's model and parameters, whatever the card imports. */
static int load_production_model(job_models *models, const job_request *request, rs_error *err)
{
    models->production = models->decay;
    models->has_stand_in = models->model_given;
    if (!models->inputs->card.model || models->model_given ||
        models->inputs->banner.proc_card.size == 0)
        return 0;
    job_model own;
    int rc = find_model(models, request, models->inputs->proc_card.model, &own, err);
    if (rc < 0)
        return rc;
    if (!own.tables) {
        job_note(models->notes,
                 "the banner's model %s was not found, so %s serves the production too", own.name,
                 models->decay.name);
        models->has_stand_in = true;
        return 0;
    }
    choose_cards(models, request, banner_card(models), &own);
    rc = make_model(models, &own, err);
    if (rc == 0)
        models->production = own;
    return rc;
}

static int resolve_processes(job_models *models, rs_error *err)
{
    models->process_count = 0;
    if (models->inputs->proc_card.processes.count == 0)
        return 0;
    note_list notes = {0};
    int rc = proc_card_resolve(&models->processes, &models->inputs->proc_card,
                               models->production.model, models->memory, &notes, err);
    if (rc < 0 && models->inputs->process_given)
        return rs_fail_at(err, "--process");
    if (rc < 0) {
        rs_error cause = *err;
        return rs_fail(err, rc, "%s: %s. Give the process with --process, or set spinmode none",
                       models->inputs->name, cause.message);
    }
    job_take_notes(models->notes, &notes);
    models->process_count = models->inputs->proc_card.processes.count;
    return 0;
}

int models_load_production(job_models *models, const job_request *request, rs_error *err)
{
    const proc_card *origin = &models->inputs->proc_card;
    for (size_t i = 0; i < origin->unapplied.count && !models->model_given; i++)
        job_warn(models->notes,
                 "the banner's '%.200s' is not applied, so the production's amplitude may not be "
                 "the generator's. Give the model that it made with --model",
                 origin->unapplied.items[i]);
    if (run_card_value(models->inputs->banner.run_card, "fixed_extra_scale").data)
        job_warn(models->notes,
                 "the run card lets the model's coefficients run with the scale; "
                 "amplitudes use the parameter card's values, and only alpha_s runs");
    int rc = load_production_model(models, request, err);
    return rc < 0 ? rc : resolve_processes(models, err);
}

int models_with_decay_change(job_models *out, const job_models *from, model_override change,
                             rs_error *err)
{
    *out = *from;
    out->decay.settings = with_changes(out->decay.settings, &change, 1, out->memory);
    int rc = make_model(out, &out->decay, err);
    if (rc == 0)
        choose_new_slha(out, false);
    return rc;
}

int models_with_overrides(job_models *out, const job_models *from, const model_override *overrides,
                          size_t count, const char *parameters, rs_error *err)
{
    *out = *from;
    out->decay.settings.overrides = arena_copy(out->memory, overrides, count, sizeof *overrides);
    out->decay.settings.override_count = count;
    out->decay.parameters = parameters;
    if (make_model(out, &out->decay, err) < 0 || resolve_card(out, err) < 0)
        return err->code;
    out->production = out->decay;
    return out->process_count ? resolve_processes(out, err) : 0;
}
