/* Keeps process lines warm, with their default orders and their subprocesses. */
#include <stdlib.h>

#include "amplitude/isotropic.h"
#include "amplitude/tree/diagrams.h"
#include "base/account.h"
#include "process/default_orders.h"
#include "process/rules.h"
#include "proto/support/alloc.h"
#include "store/store.h"

static void digest_line(digest_builder *builder, const process *line)
{
    size_t counts[] = {line->kind,        line->incoming_count,  line->leg_count,
                       line->decay_count, line->bracketed_loops, line->zeroes_unset_orders};
    DIGEST_VALUE(builder, counts);
    digest_add_string(builder, line->text ? line->text : "");
    for (size_t i = 0; i < line->leg_count; i++) {
        unsigned fields[] = {line->legs[i].helicities, line->legs[i].optional};
        DIGEST_VALUE(builder, fields);
        particle_set_digest(builder, line->legs[i].choices);
    }
    process_rules_digest(builder, &line->rules);
    for (size_t i = 0; i < line->tau_decay_count; i++) {
        DIGEST_VALUE(builder, line->tau_decays[i].modes);
        DIGEST_VALUE(builder, line->tau_decays[i].classes);
    }
    for (size_t i = 0; i < line->decay_count; i++)
        digest_line(builder, &line->decays[i]);
}

/* Moves all that `line` points to into `memory`. The tag is left out, as it is of the key. */
static void own_line(process *line, arena *memory)
{
    line->text = arena_strdup(memory, line->text ? line->text : "");
    line->tag = -1;
    process_leg *legs = arena_copy(memory, line->legs, line->leg_count, sizeof *legs);
    for (size_t i = 0; i < line->leg_count; i++)
        particle_set_own(&legs[i].choices, memory);
    line->legs = legs;
    process_rules_own(&line->rules, memory);
    line->tau_decays =
        arena_copy(memory, line->tau_decays, line->tau_decay_count, sizeof(tau_line));
    line->decays = arena_copy(memory, line->decays, line->decay_count, sizeof *line->decays);
    for (size_t i = 0; i < line->decay_count; i++)
        own_line(&line->decays[i], memory);
}

typedef struct {
    stored_line line;
    arena memory;
} line_entry;

typedef struct {
    const model *model;
    const process *line;
    line_use use;
} line_source;

static void release_line(void *value)
{
    line_entry *entry = value;
    arena_free(&entry->memory);
    free(entry);
}

/* "w+ > all all" includes w+ > w+ a, which an off-shell W could do; but that is radiation, with a
 * soft divergence, and no decay. */
static bool decay_exists(const model *m, const subprocess *step, void *context)
{
    for (size_t leg = 1; leg < step->leg_count; leg++)
        if (step->particles[leg] == step->particles[0])
            return false;
    const process *line = context;
    if (line->kind == PROCESS_ISOTROPIC && step->rules == &line->rules)
        return isotropic_exists(m, step);
    return diagrams_exist(m, step, NULL);
}

/* aMC@NLO fails on a line that its rule leaves no diagram, so such a line is not one of its own. */
static void apply_nlo_orders(const model *m, process *line, arena *memory)
{
    process limited = *line;
    limited.decay_count = 0;
    if (!process_zero_unset_orders(&limited, m, memory))
        return;
    process_state_weight_limit(&limited.rules, memory);
    if (diagrams_apply_default_orders(m, &limited, false))
        line->rules = limited.rules;
}

static int build_line(cache_product *out, const void *context, rs_error *err)
{
    const line_source *source = context;
    line_entry *entry = rs_alloc(1, sizeof *entry);
    stored_line *stored = &entry->line;
    process *line = &stored->line;
    *line = *source->line;
    own_line(line, &entry->memory);

    bool is_decay = source->use == LINE_DECAY, no_born = line->kind == PROCESS_LOOP_SQUARED;
    account_doing(ACTIVITY_DIAGRAMS);
    bool has_tree = diagrams_apply_default_orders(source->model, line, !is_decay && !no_born);
    if (line->kind == PROCESS_ISOTROPIC) {
        stored->kind = AMPLITUDE_ISOTROPIC;
    } else if (no_born || (!has_tree && (is_decay || line->kind == PROCESS_NLO))) {
        stored->kind = AMPLITUDE_LOOP;
        line->rules.weight_limit = source->line->rules.weight_limit;
        diagrams_use_loops(line);
    } else if (line->zeroes_unset_orders) {
        apply_nlo_orders(source->model, line, &entry->memory);
    }

    int rc = 0;
    if (source->use != LINE_PRODUCTION) {
        account_doing(ACTIVITY_EXPANDING);
        rc = subprocess_expand(&stored->subprocesses, &stored->count, source->model, line,
                               is_decay ? decay_exists : diagrams_exist, is_decay ? line : NULL,
                               &entry->memory, err);
    }
    if (rc < 0) {
        release_line(entry);
        return rc;
    }
    *out = (cache_product){entry, sizeof *entry + entry->memory.bytes, release_line, false};
    return 0;
}

int store_line(cache_handle *handle, const model *m, const process *line, line_use use,
               const stored_line **out, rs_error *err)
{
    digest_builder builder;
    digest_begin(&builder, "line");
    DIGEST_VALUE(&builder, use);
    digest_line(&builder, line);
    line_source source = {m, line, use};
    cache_recipe recipe = {digest_end(&builder), m, build_line, &source};
    return cache_obtain(handle, &recipe, (void *)out, err);
}
