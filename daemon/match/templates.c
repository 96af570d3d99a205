#include "match/templates.h"

#include <stdlib.h>

#include "process/real_emission.h"

static int prepare_line(production_line *out, const job_models *models, const process *line,
                        int process_id, rs_error *err)
{
    out->process_id = process_id;
    line_use use = line->decay_count ? LINE_PRODUCTION_EXPANDED : LINE_PRODUCTION;
    if (store_line(models->cache, models->production.model, line, use, &out->stored, err) < 0)
        return rs_fail_at(err, "the process %s", line->text);
    return 0;
}

int templates_prepare(production_line **lines, size_t *count, const job_models *models,
                      rs_error *err)
{
    production_line *all = arena_alloc(models->memory, 2 * models->process_count + 1, sizeof *all);
    *lines = all;
    *count = 0;
    int rc = 0;
    for (size_t i = 0; rc == 0 && i < models->process_count; i++) {
        const process *line = &models->processes[i];
        int id = line->tag >= 0 ? line->tag : (int)i + 1;
        production_line *born = &all[(*count)++];
        rc = prepare_line(born, models, line, id, err);
        if (rc == 0 && line->kind == PROCESS_NLO && born->stored->kind == AMPLITUDE_TREE &&
            line->leg_count < MAX_LEGS) {
            process real =
                real_emission(&born->stored->line, models->production.model, models->memory);
            rc = prepare_line(&all[(*count)++], models, &real, id, err);
        }
    }
    return rc;
}

/* Whether the two hold the same particles on each side, with the same tags if both have any. */
static bool same_legs(const subprocess *sub, const flavour_list *flavours,
                      const helicity_set *helicities)
{
    if (sub->incoming_count != flavours->incoming_count || sub->leg_count != flavours->count)
        return false;
    leg_set used = 0;
    for (size_t leg = 0; leg < sub->leg_count; leg++) {
        bool incoming = leg < sub->incoming_count;
        size_t i = incoming ? 0 : sub->incoming_count;
        size_t end = incoming ? sub->incoming_count : sub->leg_count;
        while (i < end && ((used >> i & 1) || flavours->particles[i] != sub->particles[leg] ||
                           (helicities && helicities[i] != sub->helicities[leg])))
            i++;
        if (i == end)
            return false;
        used |= 1U << i;
    }
    return true;
}

typedef struct {
    const process *line;
    flavour_list sorted; /* so that the result does not depend on the record's order */
    subprocess current;
    template_list *out;
    long budget;
} flavour_search;

static void keep_if_new(flavour_search *search)
{
    const subprocess *sub = &search->current;
    flavour_list flavours = {.incoming_count = sub->incoming_count, .count = sub->leg_count};
    memcpy(flavours.particles, sub->particles, sizeof flavours.particles);
    template_list *out = search->out;
    for (size_t i = 0; i < out->count; i++)
        if (same_legs(&out->items[i], &flavours, sub->helicities))
            return;
    if (out->count < MAX_TEMPLATES)
        out->items[out->count++] = *sub;
}

static void fill_legs(flavour_search *search, size_t slot, leg_set used)
{
    const process *line = search->line;
    const flavour_list *sorted = &search->sorted;
    subprocess *sub = &search->current;
    if (search->budget-- <= 0)
        return;
    if (slot == line->leg_count) {
        if (sub->leg_count == sorted->count)
            keep_if_new(search);
        return;
    }
    const process_leg *leg = &line->legs[slot];
    bool incoming = slot < line->incoming_count;
    size_t end = incoming ? sorted->incoming_count : sorted->count;
    int tried = -1;
    for (size_t i = incoming ? 0 : sorted->incoming_count; i < end; i++) {
        int particle = sorted->particles[i];
        if ((used >> i & 1) || particle == tried || !particle_set_has(leg->choices, particle))
            continue;
        tried = particle;
        sub->particles[sub->leg_count] = particle;
        sub->helicities[sub->leg_count++] = leg->helicities;
        fill_legs(search, slot + 1, used | 1U << i);
        sub->leg_count--;
    }
    if (leg->optional && !incoming)
        fill_legs(search, slot + 1, used);
}

void templates_of_line(template_list *out, const stored_line *line, const flavour_list *flavours)
{
    out->count = 0;
    if (line->line.decay_count > 0) {
        for (size_t i = 0; i < line->count && out->count < MAX_TEMPLATES; i++)
            if (same_legs(&line->subprocesses[i], flavours, NULL))
                out->items[out->count++] = line->subprocesses[i];
        return;
    }
    size_t incoming = flavours->incoming_count;
    if (line->line.incoming_count != incoming || line->line.leg_count < flavours->count)
        return;
    flavour_search search = {.line = &line->line,
                             .sorted = *flavours,
                             .current = {.incoming_count = incoming, .rules = &line->line.rules},
                             .out = out,
                             .budget = 1000000};
    qsort(search.sorted.particles, incoming, sizeof(int), rs_compare_ints);
    qsort(search.sorted.particles + incoming, flavours->count - incoming, sizeof(int),
          rs_compare_ints);
    fill_legs(&search, 0, 0);
}

int templates_of_flavours(subprocess *out, const job_models *models, const flavour_list *flavours,
                          rs_error *err)
{
    process_leg legs[MAX_LEGS];
    *out = (subprocess){.incoming_count = flavours->incoming_count, .leg_count = flavours->count};
    for (size_t i = 0; i < flavours->count; i++) {
        legs[i] = (process_leg){{1, &flavours->particles[i]}, HELICITY_ANY, false};
        out->particles[i] = flavours->particles[i];
        out->helicities[i] = HELICITY_ANY;
    }
    process line = {.incoming_count = flavours->incoming_count,
                    .leg_count = flavours->count,
                    .legs = legs,
                    .rules.weight_limit = PROCESS_NO_WEIGHT_LIMIT};
    const stored_line *stored;
    int rc =
        store_line(models->cache, models->production.model, &line, LINE_PRODUCTION, &stored, err);
    if (rc == 0)
        out->rules = &stored->line.rules;
    return rc;
}
