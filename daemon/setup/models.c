/* Which model and which parameters serve the decays, and which the production. */
#include <stdio.h>
#include <stdlib.h>

#include "model/slha/slha.h"
#include "proto/support/alloc.h"
#include "setup/setup.h"
#include "store/widths.h"

const char *setup_target(arena *memory, const char *kind, int pdg)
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

static int supply_auto_widths(cache_lease *lease, const model_tables *tables,
                              const model_settings *given, const model **m, rs_error *err)
{
    size_t limit = given->override_count + (*m)->particle_count;
    arena memory = {0};
    model_override *overrides = arena_alloc(&memory, limit, sizeof *overrides);
    for (size_t i = 0; i < given->override_count; i++)
        overrides[i] = given->overrides[i];
    model_settings settings = *given;
    settings.overrides = overrides;

    int rc = 0, particle;
    while (rc == 0 && settings.override_count < limit && (particle = next_auto_width(*m)) >= 0) {
        model_override *width = &overrides[settings.override_count++];
        *width = (model_override){.target =
                                      setup_target(&memory, "width", (*m)->particles[particle].pdg),
                                  .source = "computed at leading order"};
        int rounds = settings.complex_mass_scheme ? COMPLEX_MASS_ROUNDS : 1;
        while (rc == 0 && rounds-- > 0) {
            rc = widths_total(lease, *m, particle, &width->value, err);
            if (rc < 0)
                rc = rs_fail_at(err, "the Auto width of %s", (*m)->particles[particle].name);
            else
                rc = store_model(lease, tables, &settings, m, err);
        }
    }
    arena_free(&memory);
    return rc;
}

int setup_vary_model(const job_setup *setup, const job_model *source, const model_override *changes,
                     size_t change_count, const model **out, rs_error *err)
{
    model_settings settings = source->settings;
    model_override *all = rs_alloc(settings.override_count + change_count + 1, sizeof *all);
    for (size_t i = 0; i < settings.override_count; i++)
        all[i] = settings.overrides[i];
    for (size_t i = 0; i < change_count; i++)
        all[settings.override_count++] = changes[i];
    settings.overrides = all;
    int rc = store_model(setup->lease, source->tables, &settings, out, err);
    if (rc == 0 && next_auto_width(*out) >= 0)
        rc = supply_auto_widths(setup->lease, source->tables, &settings, out, err);
    free(all);
    return rc;
}

static void warn_of_mixing(job_setup *setup, const job_model *loaded)
{
    const model *m = loaded->model;
    for (const model_vertex *v = m->vertices; v < m->vertices + m->vertex_count; v++)
        for (size_t i = 0; v->particle_count == 2 && i < v->term_count; i++)
            if (m->couplings[v->terms[i].coupling].value != 0) {
                setup_warn(setup,
                           "the model %s has vertices with two legs, such as %s between %s and %s; "
                           "no diagram uses them",
                           loaded->name, v->name, m->particles[v->particles[0]].name,
                           m->particles[v->particles[1]].name);
                return;
            }
}

int setup_make_model(job_setup *setup, job_model *loaded, rs_error *err)
{
    int rc = store_model(setup->lease, loaded->tables, &loaded->settings, &loaded->model, err);
    loaded->has_auto_widths = rc == 0 && next_auto_width(loaded->model) >= 0;
    if (loaded->has_auto_widths)
        rc = supply_auto_widths(setup->lease, loaded->tables, &loaded->settings, &loaded->model,
                                err);
    if (rc == 0)
        warn_of_mixing(setup, loaded);
    return rc;
}

static model_card card_of_file(job_setup *setup, const job_file *file)
{
    const char *content = file->content.size ? file->content.data : "";
    return (model_card){
        arena_strdup(&setup->memory, file->name),
        {arena_strndup(&setup->memory, content, file->content.size), file->content.size}};
}

/* `base` holds the values that the request's parameter card changes; it may have no text. */
static void choose_cards(job_setup *setup, const job_request *request, model_card base,
                         job_model *loaded)
{
    model_card *cards = arena_alloc(&setup->memory, 2, sizeof *cards);
    size_t count = 0;
    if (base.text.size > 0)
        cards[count++] = base;
    const job_file *file = request_file(request, "param_card", NULL);
    if (file)
        cards[count++] = card_of_file(setup, file);
    loaded->settings.cards = cards;
    loaded->settings.card_count = count;

    rs_buffer text = {0};
    rs_buffer_puts(&text, count ? cards[count - 1].source : "the model's defaults");
    if (count == 2)
        rs_buffer_printf(&text, ", else %s", cards[0].source);
    loaded->parameters = arena_strdup(&setup->memory, rs_buffer_string(&text));
    rs_buffer_free(&text);
}

/* Leaves loaded->tables NULL if there is no such model. */
static int find_model(job_setup *setup, const job_request *request, const char *name,
                      job_model *loaded, rs_error *err)
{
    *loaded = (job_model){.name = arena_strdup(&setup->memory, name)};
    loaded->settings.complex_mass_scheme = setup->proc_card.complex_mass_scheme;
    loaded->settings.keep_names = setup->proc_card.keep_model_names;
    return store_tables(setup->lease, request->files, request->file_count, loaded->name,
                        &loaded->tables, &loaded->settings.restriction, err);
}

static int no_such_model(const job_setup *setup, const char *name, rs_error *err)
{
    const char *origin = setup->model_given  ? "--model"
                         : setup->card.model ? setup->card.model_place
                                             : setup->input;
    return rs_fail(err, RS_EINPUT,
                   "%s: the model %s was not found: put the directory that holds it in "
                   "RESPIN_MODEL_PATH, or give --model a UFO directory or a built-in model that "
                   "has the decays (sm, loop_sm, heft)",
                   origin, name);
}

static model_card banner_card(const job_setup *setup)
{
    return (model_card){"the banner", setup->banner.slha};
}

static rs_text written_slha(job_setup *setup, const model *m)
{
    rs_buffer text = {0};
    model_write_slha(m, &text);
    rs_text kept = {arena_strndup(&setup->memory, rs_buffer_string(&text), text.size), text.size};
    rs_buffer_free(&text);
    return kept;
}

/* A card that stands alone is kept as written, with its QNUMBERS and decay tables for the shower.
 */
static void choose_new_slha(job_setup *setup, bool imported)
{
    const model_settings *settings = &setup->decay.settings;
    bool is_banners =
        settings->card_count == 1 && settings->cards[0].text.data == setup->banner.slha.data;
    if (setup->banner.slha.size == 0 || (is_banners && !setup->decay.has_auto_widths))
        return;
    if (imported && settings->card_count == 1 && !setup->decay.has_auto_widths)
        setup->new_slha = settings->cards[0].text;
    else
        setup->new_slha = written_slha(setup, setup->decay.model);
}

int setup_change_decay_model(job_setup *setup, model_override change, rs_error *err)
{
    model_settings *settings = &setup->decay.settings;
    model_override *overrides =
        arena_alloc(&setup->memory, settings->override_count + 1, sizeof *overrides);
    for (size_t i = 0; i < settings->override_count; i++)
        overrides[i] = settings->overrides[i];
    overrides[settings->override_count++] = change;
    settings->overrides = overrides;
    int rc = setup_make_model(setup, &setup->decay, err);
    if (rc == 0)
        choose_new_slha(setup, false);
    return rc;
}

static int compare_with_banner(job_setup *setup, rs_error *err)
{
    if (setup->banner.slha.size == 0)
        return 0;
    arena memory = {0};
    rs_buffer differences = {0};
    slha_card theirs, ours;
    int rc = slha_parse(&theirs, setup->banner.slha, "the banner", &memory, err);
    if (rc == 0)
        rc = slha_parse(&ours, setup->new_slha, setup->decay.parameters, &memory, err);
    if (rc == 0 && slha_differences(&theirs, &ours, &differences) > 0) {
        if (setup->card.bypass_check)
            setup_note(setup, "the banner and %s differ in %s; the decays use the latter",
                       setup->decay.parameters, rs_buffer_string(&differences));
        else
            rc =
                rs_fail(err, RS_EINPUT,
                        "import model %s: the banner and %s differ in %s; add --bypass_check to "
                        "that line if this is meant",
                        setup->decay.name, setup->decay.parameters, rs_buffer_string(&differences));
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

static int imported_card(job_setup *setup, const job_request *request, model_card *out,
                         rs_error *err)
{
    *out = (model_card){0};
    if (!setup->card.param_card)
        return 0;
    const job_file *file = request_file(request, "named", setup->card.param_card);
    if (!file)
        return rs_fail(err, RS_EINPUT, "the card imports the parameters %s, which were not sent",
                       setup->card.param_card);
    *out = card_of_file(setup, file);
    return check_not_empty(file, err);
}

int setup_resolve_card(job_setup *setup, rs_error *err)
{
    setup->labels = proc_card_labels(&setup->proc_card, setup->decay.model, &setup->memory);
    return card_resolve(&setup->card, setup->labels, &setup->decays, &setup->memory, err);
}

int setup_load_model(job_setup *setup, const job_request *request, rs_error *err)
{
    const char *name = NULL;
    int rc = request_string(request, "model", &name, err);
    if (rc == 0)
        rc = check_not_empty(request_file(request, "param_card", NULL), err);
    if (rc < 0)
        return rc;
    setup->model_given = name != NULL;
    bool imported = setup->card.model != NULL;
    if (!name)
        name = imported ? setup->card.model : setup->proc_card.model;

    job_model *loaded = &setup->decay;
    rc = find_model(setup, request, name, loaded, err);
    if (rc < 0)
        return rc;
    if (!loaded->tables)
        return no_such_model(setup, name, err);
    model_card base = banner_card(setup);
    if (imported) {
        loaded->settings.keep_names = setup->card.keep_model_names;
        rc = imported_card(setup, request, &base, err);
    }
    if (rc < 0)
        return rc;
    choose_cards(setup, request, base, loaded);
    rc = setup_make_model(setup, loaded, err);
    if (rc < 0)
        return rc;

    choose_new_slha(setup, imported);
    if (imported && !request_file(request, "param_card", NULL))
        rc = compare_with_banner(setup, err);
    return rc < 0 ? rc : setup_resolve_card(setup, err);
}

/* The events were made with the banner's model and parameters, whatever the card imports. */
static int load_production_model(job_setup *setup, const job_request *request, rs_error *err)
{
    setup->production = setup->decay;
    setup->has_stand_in = setup->model_given;
    if (!setup->card.model || setup->model_given || setup->banner.proc_card.size == 0)
        return 0;
    job_model own;
    int rc = find_model(setup, request, setup->proc_card.model, &own, err);
    if (rc < 0)
        return rc;
    if (!own.tables) {
        setup_note(setup, "the banner's model %s was not found, so %s serves the production too",
                   own.name, setup->decay.name);
        setup->has_stand_in = true;
        return 0;
    }
    choose_cards(setup, request, banner_card(setup), &own);
    rc = setup_make_model(setup, &own, err);
    if (rc == 0)
        setup->production = own;
    return rc;
}

int setup_resolve_processes(job_setup *setup, rs_error *err)
{
    setup->process_count = 0;
    if (setup->proc_card.processes.count == 0)
        return 0;
    note_list notes = {0};
    int rc = proc_card_resolve(&setup->processes, &setup->proc_card, setup->production.model,
                               &setup->memory, &notes, err);
    if (rc < 0 && setup->process_given)
        return rs_fail_at(err, "--process");
    if (rc < 0) {
        rs_error cause = *err;
        return rs_fail(err, rc, "%s: %s. Give the process with --process, or set spinmode none",
                       setup->input, cause.message);
    }
    setup_take_notes(setup, &notes);
    setup->process_count = setup->proc_card.processes.count;
    return 0;
}

int setup_load_production(job_setup *setup, const job_request *request, rs_error *err)
{
    int rc = load_production_model(setup, request, err);
    return rc < 0 ? rc : setup_resolve_processes(setup, err);
}
