/* The weights of keep_weight_for_polarization_* (MadSpin2 paper, App. A.3). */
#include "decay/shares.h"
#include "weight/spin_matrices.h"

enum {
    MAX_WEIGHTS = 4096
};

/* Each parent set has a run of the weights; in events of another parent set they are zero. All runs
 * come again for each of polarization_frames, followed by their interference. */
typedef struct {
    const weight_context *context;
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
    (void)request;
    const card_options *options = &setup->inputs.card.options;
    bool has_states = options->fermion_weights.count + options->vector_weights.count > 0;
    if (options->polarisation_frames.count && !has_states)
        return rs_fail(err, RS_EINPUT,
                       "polarization_frames needs the states of "
                       "keep_weight_for_polarization_vector or _fermion");
    if (options->polarisation_frames.count &&
        (options->interferences.count || options->onlyhelicity))
        return rs_fail(err, RS_EINPUT,
                       "polarization_frames goes with neither pure_interference nor onlyhelicity");
    if (has_states && options->spinmode != SPINMODE_NONE)
        *state = arena_alloc(&setup->memory, 1, sizeof(polarisation_weights));
    return 0;
}

static size_t total_count(const polarisation_weights *weights)
{
    size_t count = weights->first[weights->plan->set_count];
    size_t frames = weights->context->setup->inputs.card.options.polarisation_frames.count;
    return count ? count + frames * (count + 1) : 0;
}

static lhe_named_text in_frame(lhe_named_text weight, const card_frame *frame, arena *memory)
{
    rs_buffer id = {0}, text = {0};
    rs_buffer_printf(&id, "%s_%s", weight.name, frame->name);
    rs_buffer_printf(&text, "%s in the frame %s", weight.text, frame->name);
    weight = (lhe_named_text){arena_strdup(memory, rs_buffer_string(&id)),
                              arena_strdup(memory, rs_buffer_string(&text))};
    rs_buffer_free(&text);
    rs_buffer_free(&id);
    return weight;
}

/* `weights` starts with the `count` of the job's own frame. */
static int declare_frames(job_setup *setup, lhe_named_text *weights, size_t count, rs_error *err)
{
    static const lhe_named_text interference = {"ms_pol_interference",
                                                "interference between polarisations"};
    const card_options *options = &setup->inputs.card.options;
    lhe_named_text *next = weights + count;
    for (size_t f = 0; f < options->polarisation_frames.count; f++) {
        const card_frame *frame = &options->polarisation_frames.items[f];
        bool counts_legs = frame->frame_id && frame->frame_id != PARTONIC_FRAME_ID &&
                           frame->frame_id != LAB_FRAME_ID;
        if (counts_legs && setup->models.process_count == 0)
            return rs_fail(err, RS_EINPUT,
                           "the frame %s counts the legs of a process line; give --process",
                           frame->name);
        for (size_t i = 0; i <= count; i++)
            *next++ = in_frame(i < count ? weights[i] : interference, frame, &setup->memory);
    }
    return 0;
}

static int polarisation_declare(void *state, const weight_context *context, lhe_weight_group *group,
                                rs_error *err)
{
    polarisation_weights *out = state;
    const decay_plan *plan = out->plan = context->plan;
    job_setup *setup = context->setup;
    out->context = context;
    for (size_t c = 0; c < plan->set_count; c++)
        out->first[c + 1] = out->first[c] + count_of(context, &plan->sets[c]);
    size_t count = total_count(out);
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
    return declare_frames(setup, weights, out->first[plan->set_count], err);
}

/* What a share of the correlated rate is multiplied by, to be one of the event's weight. */
static double correlated_share(const polarisation_weights *weights, const decay_task *task)
{
    return weights->context->lacks_correlations && task->amplitudes ? decay_spin_weight(task) : 1;
}

static void find_shares(const polarisation_weights *weights, const decayed_event *event,
                        const decay_task *task, double *shares)
{
    double whole = correlated_share(weights, task);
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
        shares[i] = whole * decay_polarised_share(task, helicities);
    }
}

/* The sum of the shares over the states of the parents from k on. A state that overlaps an earlier
 * one in the card's list is passed over, and the helicities that the list leaves out are one more.
 */
static double sum_diagonal(const weight_context *context, const decayed_event *event,
                           const decay_task *task, size_t k, helicity_set *helicities)
{
    if (k == task->parent_count)
        return decay_polarised_share(task, helicities);
    const card_polarisations *choices = choices_of(context, event->species[k]);
    const decay_plan *plan = context->plan;
    helicity_set all = helicity_states(
        &plan->models.decay.model->particles[plan->species[event->species[k]].particle]);
    helicity_set left = all;
    double sum = 0;
    for (size_t i = 0; i <= choices->count; i++) {
        helicities[k] = i < choices->count ? choices->items[i].helicities & all : left;
        if (!helicities[k] || helicities[k] & ~left)
            continue;
        left &= ~helicities[k];
        sum += sum_diagonal(context, event, task, k + 1, helicities);
    }
    return sum;
}

static int check_frame(const decayed_event *event, const spin_matrix_frame *frame, rs_error *err)
{
    if (event->task->analysers.count)
        return rs_fail(err, RS_EINPUT, "polarization_frames cannot follow the decays of taus");
    if (!event->input->amplitude)
        return 0;
    const amplitude *amp = event->input->amplitude;
    const subprocess *sub = &amp->spec.process;
    for (size_t leg = sub->incoming_count; leg < sub->leg_count; leg++)
        if (sub->helicities[leg] != HELICITY_ANY &&
            amp->model->particles[sub->particles[leg]].mass != 0)
            return rs_fail(err, RS_EINPUT,
                           "its process is polarised in one frame, so polarization_frames cannot "
                           "take others");
    bool is_one_leg = frame->legs && !(frame->legs & (frame->legs - 1));
    if (frame->legs >> sub->leg_count ||
        (is_one_leg && amp->model->particles[sub->particles[__builtin_ctz(frame->legs)]].mass == 0))
        return rs_fail(err, RS_EINPUT,
                       "polarization_frames: %u names a leg that it lacks, or a massless one alone",
                       frame->legs << 1);
    return 0;
}

/* Fills the weights of one frame, which start at `column`. */
static int weigh_in_frame(const polarisation_weights *weights, weight_batch *batch,
                          unsigned frame_id, size_t column, rs_error *err)
{
    bool is_lab = frame_id == LAB_FRAME_ID;
    spin_matrix_frame frame = {is_lab, frame_id == 0,
                               is_lab || frame_id == PARTONIC_FRAME_ID ? 0 : frame_id >> 1};
    arena scratch = {0};
    weight_batch own = *batch;
    own.memory = &scratch;
    decay_task **tasks = (decay_task **)arena_alloc(&scratch, batch->count + 1, sizeof *tasks);
    int rc = 0;
    for (size_t i = 0; rc == 0 && i < batch->count; i++) {
        const decayed_event *event = &batch->events[own.failed = i];
        if (!event->task)
            continue;
        tasks[i] = arena_copy(&scratch, event->task, 1, sizeof **tasks);
        rc = check_frame(event, &frame, err);
    }
    if (rc == 0)
        rc = spin_matrices_evaluate(&own, weights->context, &frame, tasks, err);
    size_t count = weights->first[weights->plan->set_count];
    for (size_t i = 0; rc == 0 && i < batch->count; i++) {
        const decayed_event *event = &batch->events[i];
        if (!event->task || weights->first[event->set] == weights->first[event->set + 1])
            continue;
        double *shares = batch->factors + i * total_count(weights) + column;
        helicity_set helicities[MAX_PARENTS];
        find_shares(weights, event, tasks[i], shares);
        shares[count] = correlated_share(weights, tasks[i]) *
                        (1 - sum_diagonal(weights->context, event, tasks[i], 0, helicities));
    }
    batch->failed = own.failed;
    arena_free(&scratch);
    return rc;
}

static int polarisation_weigh(void *state, weight_batch *batch, rs_error *err)
{
    const polarisation_weights *weights = state;
    size_t count = weights->first[weights->plan->set_count];
    for (size_t i = 0; i < batch->count; i++)
        if (batch->events[i].task)
            find_shares(weights, &batch->events[i], batch->events[i].task,
                        batch->factors + i * total_count(weights));
    const card_options *options = &weights->context->setup->inputs.card.options;
    for (size_t f = 0; count && f < options->polarisation_frames.count; f++)
        if (weigh_in_frame(weights, batch, options->polarisation_frames.items[f].frame_id,
                           count + f * (count + 1), err) < 0)
            return err->code;
    return 0;
}

const weight_source source_polarisation = {
    .open = polarisation_open, .declare = polarisation_declare, .weigh = polarisation_weigh};
