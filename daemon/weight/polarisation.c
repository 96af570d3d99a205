/* The weights of keep_weight_for_polarization_* (MadSpin2 paper, App. A.3). */
#include "decay/shares.h"
#include "weight/weight.h"

enum {
    MAX_WEIGHTS = 4096
};

/* Each parent set has a run of the weights; in events of another parent set they are zero. */
typedef struct {
    const decay_plan *plan;
    size_t first[MAX_PARENT_SETS + 1];
    helicity_set (*helicities)[MAX_PARENTS]; /* of each weight, in the order of its parent set */
} polarisation_weights;

static const card_polarisations summed = {1, {{"*", HELICITY_ANY}}};

static const card_polarisations *choices_of(const weight_context *context, size_t species)
{
    const card_options *options = &context->setup->inputs.card.options;
    int spin =
        context->plan->models.decay.model->particles[context->plan->species[species].particle].spin;
    if (spin == 2 && options->fermion_weights.count > 0)
        return &options->fermion_weights;
    return spin == 3 && options->vector_weights.count > 0 ? &options->vector_weights : &summed;
}

static size_t count_of(const weight_context *context, const parent_set *set)
{
    size_t count = 1;
    bool any = false;
    for (size_t i = 0; i < set->parent_count; i++) {
        count *= choices_of(context, set->species[i])->count;
        any |= choices_of(context, set->species[i]) != &summed;
    }
    return any ? count : 0;
}

/* The last particle varies fastest, as in MadSpin. */
static lhe_named_text make_weight(const weight_context *context, const parent_set *set,
                                  size_t number, helicity_set *helicities)
{
    const model *m = context->plan->models.decay.model;
    rs_buffer id = {0}, text = {0};
    rs_buffer_puts(&id, "ms_pol");
    rs_buffer_puts(&text, "polarisation");
    size_t stride = count_of(context, set);
    for (size_t i = 0; i < set->parent_count; i++) {
        const plan_species *species = &context->plan->species[set->species[i]];
        const card_polarisations *choices = choices_of(context, set->species[i]);
        stride /= choices->count;
        const struct card_polarisation *choice = &choices->items[number / stride % choices->count];
        helicities[i] = choice->helicities;
        rs_buffer_printf(&id, "_%d:%s", species->pdg, choice->label);
        rs_buffer_printf(&text, " %s{%s}", m->particles[species->particle].name, choice->label);
    }
    lhe_named_text weight = {arena_strdup(&context->setup->memory, rs_buffer_string(&id)),
                             arena_strdup(&context->setup->memory, rs_buffer_string(&text))};
    rs_buffer_free(&text);
    rs_buffer_free(&id);
    return weight;
}

static int polarisation_open(void **state, job_setup *setup, const job_request *request,
                             rs_error *err)
{
    (void)request, (void)err;
    const card_options *options = &setup->inputs.card.options;
    if (options->fermion_weights.count + options->vector_weights.count > 0 &&
        options->spinmode != SPINMODE_NONE)
        *state = arena_alloc(&setup->memory, 1, sizeof(polarisation_weights));
    return 0;
}

static int polarisation_declare(void *state, const weight_context *context, lhe_weight_group *group,
                                rs_error *err)
{
    polarisation_weights *out = state;
    const decay_plan *plan = out->plan = context->plan;
    job_setup *setup = context->setup;
    for (size_t c = 0; c < plan->set_count; c++)
        out->first[c + 1] = out->first[c] + count_of(context, &plan->sets[c]);
    size_t count = out->first[plan->set_count];
    if (count > MAX_WEIGHTS)
        return rs_fail(err, RS_EINPUT,
                       "the card asks for %zu polarisation weights; the limit is %d", count,
                       MAX_WEIGHTS);
    if (count == 0) {
        job_warn(&setup->notes, "no polarisation weights were written: no parent has the spin that "
                                "keep_weight_for_polarization_* names");
        return 0;
    }

    lhe_named_text *weights = arena_alloc(&setup->memory, count, sizeof *weights);
    out->helicities = arena_alloc(&setup->memory, count, sizeof *out->helicities);
    for (size_t c = 0; c < plan->set_count; c++)
        for (size_t i = out->first[c]; i < out->first[c + 1]; i++)
            weights[i] =
                make_weight(context, &plan->sets[c], i - out->first[c], out->helicities[i]);
    *group = (lhe_weight_group){"madspin_polarization", count, weights};
    return 0;
}

static void find_shares(const polarisation_weights *weights, const decayed_event *event,
                        double *shares)
{
    const decay_task *task = event->task;
    size_t set = event->set, count = task->parent_count + task->input_tau_count;
    /* The nth parent of a species is the nth of that species in the parent set. */
    size_t slots[MAX_PARENTS];
    unsigned used = 0;
    for (size_t k = 0; k < count; k++) {
        size_t slot = 0;
        while ((used >> slot & 1) || weights->plan->sets[set].species[slot] != event->species[k])
            slot++;
        used |= 1U << slot;
        slots[k] = slot;
    }
    for (size_t i = weights->first[set]; i < weights->first[set + 1]; i++) {
        helicity_set helicities[MAX_PARENTS];
        for (size_t k = 0; k < count; k++)
            helicities[k] = weights->helicities[i][slots[k]];
        shares[i] = decay_polarised_share(task, helicities);
    }
}

static int polarisation_weigh(void *state, weight_batch *batch, rs_error *err)
{
    (void)err;
    const polarisation_weights *weights = state;
    size_t count = weights->first[weights->plan->set_count];
    for (size_t i = 0; i < batch->count; i++)
        if (batch->events[i].task)
            find_shares(weights, &batch->events[i], batch->factors + i * count);
    return 0;
}

const weight_source source_polarisation = {
    .open = polarisation_open, .declare = polarisation_declare, .weigh = polarisation_weigh};
