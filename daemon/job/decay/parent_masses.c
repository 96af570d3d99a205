#include "job/decay/parent_masses.h"

/* Shares of the pole. */
static const double rounding = 1e-3;
static const double light_products = 0.1;

/* A narrower BW_cut asks for other masses, and says nothing about those of the file. */
static const double least_window = 15;

/* Channels are built at the pole, and their decays are stretched to a mass that is kept. By more
 * than this factor that is right only for two light products, whose decay has no scale. */
static const double longest_stretch = 1.25;

/* A mass column that the momentum contradicts by this share, while the energy fits to `coarse`. */
static const double lost_mass = 1e-5;
static const double coarse = 1e-6;

static const model_particle *particle_of(const decay_plan *plan, int species)
{
    return &plan->models.decay.model->particles[plan->species[species].particle];
}

bool watch_mass(const decay_batch *batch, const lhe_event *event, size_t line, int species)
{
    decay_totals *totals = batch->totals;
    double pole = particle_of(batch->job->plan, species)->card_mass;
    double mass = fabs(event->particles[line].mass);
    if (fabs(mass - pole) <= rounding * pole || batch->job->plan->species[species].is_tau)
        return false;
    if (totals->off_pole.count++ == 0) {
        totals->off_pole.event = event->index;
        totals->off_pole.species = species;
        totals->off_pole.mass = mass;
    }
    return true;
}

static bool has_no_scale(const plan_table *table, double mass)
{
    for (size_t i = 0; i < table->count; i++) {
        const amplitude *amp = channel_amplitude(table->channels[i]);
        const subprocess *decay = &amp->spec.process;
        const model_particle *all = amp->model->particles;
        if (decay->leg_count != 3 ||
            all[decay->particles[1]].card_mass + all[decay->particles[2]].card_mass >
                light_products * mass)
            return false;
    }
    return true;
}

/* A light, fast particle's mass drowns in the last digits of its energy. The column is right. */
static void restore_mass(vec4 *p, double mass)
{
    double energy = sqrt(vec4_dot3(*p, *p) + mass * mass);
    if (fabs(vec4_mass(*p) - mass) > lost_mass * mass && fabs(energy - p->e) < coarse * energy)
        p->e = energy;
}

int check_parent_masses(const decay_batch *batch, const batch_item *item, rs_error *err)
{
    const decay_job *self = batch->job;
    const lhe_event *event = &batch->events[item->first];
    decay_task *task = item->task;
    bool is_counted = false;
    for (size_t k = 0; k < task->parent_count; k++) {
        const model_particle *p = particle_of(self->plan, item->species[k]);
        size_t leg = task->parents[k].leg;
        double mass = task->event.masses[leg], pole = p->card_mass;
        restore_mass(&task->event.momenta[leg], mass);
        if (fabs(mass - pole) <= rounding * pole)
            continue;
        is_counted = is_counted || watch_mass(batch, event, item->lines[k], item->species[k]);
        if (fabs(mass - pole) <= fmax(self->setup->inputs.bw_cut, least_window) * p->width)
            continue;
        task->event.keeps_masses = true;
        if (fmax(mass, pole) > longest_stretch * fmin(mass, pole) &&
            !has_no_scale(item->tables[k], fmin(mass, pole)))
            return event_refuse(event, err,
                                "%s has a mass of %g GeV, but its decays are those of %g GeV, with "
                                "a width of %g GeV (%s). Give the sample's mass and width with "
                                "--param-card, or raise BW_cut if this is the line shape's tail",
                                p->name, mass, pole, p->width, self->plan->models.decay.parameters);
    }
    return 0;
}
