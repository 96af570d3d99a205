#include "decay/offshell/true_amplitude.h"

#include <string.h>

#include "kinematics/breit_wigner.h"

void true_amplitude_momenta(const true_amplitude *self, const amplitude *produced, const vec4 *legs,
                            const vec4 *const *decays, vec4 *momenta)
{
    for (size_t leg = 0, k = 0; leg < produced->spec.process.leg_count; leg++) {
        bool is_parent = produced->spec.open >> leg & 1;
        size_t first = self->first_legs[leg];
        if (is_parent && self->attached >> k & 1)
            memcpy(momenta + first, decays[k] + 1,
                   (self->first_legs[leg + 1] - first) * sizeof *momenta);
        else
            momenta[first] = legs[leg];
        k += is_parent;
    }
}

/* Each pairing inside the windows is also drawn, from other events. They share the point in
 * proportion to their Breit-Wigners (Maltoni and Stelzer, hep-ph/0208156). */
static double own_share(const true_amplitude *self, const vec4 *momenta)
{
    double own = 0, sum = 0;
    for (size_t i = 0; i < self->pairing_count; i++) {
        double product = 1;
        for (size_t r = 0; r < self->resonance_count && product > 0; r++) {
            const model_particle *particle = self->resonances[r];
            leg_set legs = self->pairings[i * self->resonance_count + r];
            vec4 p = sum_of_legs(momenta, legs);
            bool is_inside =
                legs == self->pairings[r] ||
                fabs(vec4_mass(p) - particle->card_mass) <= self->bw_cut * particle->width;
            product *=
                is_inside / breit_wigner_denominator_at(p, particle->card_mass, particle->width);
        }
        own = i ? own : product;
        sum += product;
    }
    return own / sum;
}

double true_amplitude_factor(const true_amplitude *self, const amplitude *produced,
                             const vec4 *momenta)
{
    double factor = self->factor;
    size_t k = 0;
    for (leg_set open = produced->spec.open; open; open &= open - 1, k++) {
        size_t leg = (size_t)__builtin_ctz(open);
        const model_particle *parent =
            &produced->model->particles[produced->spec.process.particles[leg]];
        if (self->attached >> k & 1)
            factor *= breit_wigner_denominator_at(
                sum_of_legs(momenta, leg_range(self->first_legs[leg], self->first_legs[leg + 1])),
                parent->card_mass, parent->width);
    }
    return self->pairing_count > 1 ? factor * own_share(self, momenta) : factor;
}

double true_amplitude_trust(const production *event, double bw_cut, bool has_shower)
{
    /* Stands for a width that the production's model leaves out. */
    static const double usual_relative_width = 0.01;
    const amplitude *amp = event->amplitude;
    double trust = 1;
    for (size_t i = 0; amp && i < amp->propagator_count; i++) {
        const amplitude_propagator *line = &amp->propagators[i];
        const model_particle *particle = &amp->model->particles[line->particle];
        leg_set parents = line->legs & amp->spec.open;
        if (__builtin_popcount(parents) != 1 ||
            amp->spec.process.particles[__builtin_ctz(parents)] != line->particle ||
            (particle->width > 0 && !has_shower))
            continue;
        double width =
            particle->width > 0 ? particle->width : usual_relative_width * particle->card_mass;
        double distance = vec4_mass(sum_of_legs(event->momenta, line->legs)) - particle->card_mass;
        trust = fmin(trust, fmax(distance / (bw_cut * width) - 1, 0));
    }
    return trust;
}
