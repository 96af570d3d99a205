/* Builds a channel's tables: adapted grids, the partial width, and bounds on the weights.
 * Points come from a Sobol sequence under several random shifts, whose spread gives the error. */
#include <gsl/gsl_qrng.h>
#include <stdlib.h>

#include "amplitude/batcher.h"
#include "base/interrupt.h"
#include "base/random.h"
#include "channel/sampler.h"
#include "proto/support/alloc.h"

enum {
    SHIFTS = LANES,
    ROUGH_STEPS = 8,
    TRAINING_ROUNDS = 6,
    MAXIMA_ROUNDS = 3,
    TRAINING_STEPS = 16, /* for each dimension, in the first round */
    FIRST_STEPS = 128,   /* of the integration */
    MAX_STEPS = 1 << 20, /* of all samplers together */
    PEAKS_KEPT = 32,     /* heaviest points at the pole, tried again at other masses */
    POLE_EVENTS = 6000,  /* sum of weights over their maximum that a bound rests on */
    EDGE_EVENTS = 60,    /* the same at each edge of a mass bin, beside the peaks */
    MAX_EDGE_STEPS = 1 << 10,
    RATE_STEPS = 256,
    WINDOW_STEPS = 1 << 12, /* over the window, with cuts, in the first round */
    MAX_WINDOW_STEPS = 1 << 16,
};

static const double target_error = 4e-4;
static const double largest_error = 2e-2;

/* Margins over the heaviest weight found, by the number of products from two up: a two-body decay
 * has one weight for each mass, and the more dimensions, the longer the tail. */
static const double bound_margins[] = {1.01, 1.15, 1.4, 2};

typedef struct {
    double weight;
    double uniform[MAX_DIMENSIONS];
} cube_point;

/* The running integral of one sampler. */
typedef struct {
    decay_sampler *sampler;
    gsl_qrng *sequence;
    double shifts[SHIFTS][MAX_DIMENSIONS];
    size_t steps;
    double sums[SHIFTS], magnitude, heaviest;
    cube_point peaks[PEAKS_KEPT];
    size_t lightest_peak;
} integration;

typedef struct {
    double factor, value;
    cube_point point;
} trial;

typedef struct {
    amplitude_workspace workspace;
    batcher queue;
    trial trials[SHIFTS];
    size_t run_count;
    integration *runs;
    bool met_non_number;
} integrator;

static void weigh_trial(void *context, void *owner, const evaluation *values, size_t lane)
{
    trial *t = owner;
    if (evaluation_is_lost(values, lane))
        return;
    if (!isfinite(t->factor * values->sums.magnitude[lane])) {
        ((integrator *)context)->met_non_number = true;
        return;
    }
    t->value = t->factor * values->sums.trace[lane];
    t->point.weight = t->factor * values->sums.magnitude[lane];
}

typedef double point_maker(const decay_sampler *, double, const double *, vec4 *);

/* Fills in the weights of the first `count` trials, whose cube points are set. */
static void weigh(integrator *work, const decay_sampler *sampler, point_maker *make, double mass,
                  size_t count)
{
    const amplitude *amp = sampler->channel->amplitude;
    rs_error ignored;
    bool is_wanted = interrupt_check(&ignored) == 0; /* if not, the rest runs out quickly */
    for (trial *t = work->trials; t < work->trials + count; t++) {
        vec4 momenta[MAX_LEGS];
        t->value = t->point.weight = 0;
        t->factor = is_wanted ? make(sampler, mass, t->point.uniform, momenta) : 0;
        if (t->factor > 0)
            batcher_add(&work->queue, amp, momenta, amp->model->alpha_s, t);
    }
    batcher_flush(&work->queue);
}

/* Weighs the sequence's next point under every shift. */
static void step(integrator *work, integration *run, double mass)
{
    size_t dimension = run->sampler->map.dimension;
    double point[MAX_DIMENSIONS];
    if (dimension)
        gsl_qrng_get(run->sequence, point);
    for (size_t shift = 0; shift < SHIFTS; shift++)
        for (size_t i = 0; i < dimension; i++) {
            double sum = point[i] + run->shifts[shift][i];
            work->trials[shift].point.uniform[i] = sum < 1 ? sum : sum - 1;
        }
    weigh(work, run->sampler, sampler_point, mass, SHIFTS);
}

static void restart_sequence(integration *run, random_stream *random)
{
    if (run->sequence)
        gsl_qrng_init(run->sequence);
    for (size_t shift = 0; shift < SHIFTS; shift++)
        for (size_t i = 0; i < run->sampler->map.dimension; i++)
            run->shifts[shift][i] = random_uniform(random);
}

/* Refines the grid towards equal sums in each bin, or equal maxima. Returns the effective share of
 * the points, (sum w)^2 / (n sum w^2). */
static double refine(integrator *work, integration *run, size_t steps, bool by_maxima,
                     random_stream *random)
{
    decay_sampler *sampler = run->sampler;
    size_t dimension = sampler->map.dimension;
    double bins[MAX_DIMENSIONS][GRID_BINS] = {{0}}, total = 0, squares = 0;
    restart_sequence(run, random);
    for (size_t done = 0; done < steps; done++) {
        step(work, run, sampler->channel->window.pole);
        for (const trial *t = work->trials; t < work->trials + SHIFTS; t++) {
            double weight = t->point.weight;
            for (size_t i = 0; i < dimension; i++) {
                double *bin = &bins[i][grid_bin(t->point.uniform[i])];
                *bin = by_maxima ? (weight > *bin ? weight : *bin) : *bin + weight;
            }
            total += weight;
            squares += weight * weight;
        }
    }
    for (size_t i = 0; i < dimension; i++)
        grid_refine(&sampler->axes[i], bins[i]);
    return squares > 0 ? total * total / (squares * (double)(steps * SHIFTS)) : 0;
}

/* Rounds grow while the weights stay uneven, since those need more points to train on. Unweighting
 * is limited by the maxima, which are steady enough to train on only once the weights are even. */
static void train(integrator *work, integration *run, random_stream *random)
{
    size_t steps = TRAINING_STEPS * run->sampler->map.dimension;
    double evenness = 0;
    int coarseness = run->sampler->channel->settings.coarseness;
    for (int round = 0; round < TRAINING_ROUNDS - coarseness && steps && evenness < 0.9; round++) {
        evenness = refine(work, run, steps, false, random);
        steps *= evenness < 0.7 ? 2 : 1;
    }
    for (int round = 0; round < MAXIMA_ROUNDS - coarseness && evenness > 0.7; round++)
        refine(work, run, 2 * steps, true, random);
    restart_sequence(run, random);
}

static void keep_if_peak(integration *run, const cube_point *point)
{
    if (point->weight <= run->peaks[run->lightest_peak].weight)
        return;
    run->heaviest = fmax(run->heaviest, point->weight);
    run->peaks[run->lightest_peak] = *point;
    for (size_t i = 0; i < PEAKS_KEPT; i++)
        if (run->peaks[i].weight < run->peaks[run->lightest_peak].weight)
            run->lightest_peak = i;
}

static void advance(integrator *work, integration *run, size_t steps)
{
    for (run->steps += steps; steps; steps--) {
        step(work, run, run->sampler->channel->window.pole);
        for (size_t shift = 0; shift < SHIFTS; shift++) {
            run->sums[shift] += work->trials[shift].value;
            run->magnitude += work->trials[shift].point.weight;
            keep_if_peak(run, &work->trials[shift].point);
        }
    }
}

static channel_integral estimate(const integration *run)
{
    double steps = (double)run->steps, mean = 0, variance = 0;
    for (size_t shift = 0; shift < SHIFTS; shift++)
        mean += run->sums[shift] / (steps * SHIFTS);
    for (size_t shift = 0; shift < SHIFTS; shift++)
        variance += pow(run->sums[shift] / steps - mean, 2) / (SHIFTS * (SHIFTS - 1));
    return (channel_integral){mean, sqrt(variance), run->magnitude / (steps * SHIFTS)};
}

static channel_integral estimate_all(const integration *runs, size_t count)
{
    channel_integral total = {0};
    for (size_t i = 0; i < count; i++) {
        channel_integral part = estimate(&runs[i]);
        total.value += part.value;
        total.magnitude += part.magnitude;
        total.error = hypot(total.error, part.error);
    }
    return total;
}

/* The sampler that most needs more points, for its bound or else for the integral; or NULL. */
static integration *neediest(integration *runs, size_t count, channel_integral total)
{
    integration *best = NULL;
    double best_gain = 0;
    int coarseness = runs->sampler->channel->settings.coarseness;
    double events = ldexp(POLE_EVENTS, -2 * coarseness), error = ldexp(target_error, coarseness);
    for (integration *run = runs; run < runs + count; run++) {
        if (!run->sampler->map.dimension)
            continue;
        if (run->heaviest * events > total.magnitude * (double)(run->steps * SHIFTS))
            return run;
        double gain = pow(estimate(run).error, 2) / (double)run->steps;
        if (gain > best_gain && total.error > error * fabs(total.value)) {
            best = run;
            best_gain = gain;
        }
    }
    return best;
}

static channel_integral integrate(integrator *work, integration *runs, size_t count)
{
    size_t steps = 0;
    for (size_t i = 0; i < count; i++)
        advance(work, &runs[i], runs[i].sampler->map.dimension ? FIRST_STEPS : 1);
    channel_integral total = estimate_all(runs, count);
    for (integration *run; steps < MAX_STEPS && (run = neediest(runs, count, total));) {
        steps += run->steps;
        advance(work, run, run->steps);
        total = estimate_all(runs, count);
    }
    return total;
}

/* A soft or collinear pole makes the weight grow as 1 / x towards a face of the cube. No finite
 * sample would show that, so the faces are approached directly. */
static bool diverges(integrator *work, const decay_sampler *sampler, double integral)
{
    static const double distances[2] = {1e-3, 1e-6};
    size_t dimension = sampler->map.dimension;
    for (size_t face = 0; face < 2 * dimension; face++) {
        double sums[2] = {0};
        for (size_t near = 0; near < 2; near++) {
            random_stream random = random_open(0, face, RANDOM_TABLES);
            for (trial *t = work->trials; t < work->trials + SHIFTS; t++) {
                for (size_t i = 0; i < dimension; i++)
                    t->point.uniform[i] = random_uniform(&random);
                t->point.uniform[face / 2] = face % 2 ? 1 - distances[near] : distances[near];
            }
            weigh(work, sampler, sampler_point_unadapted, sampler->channel->window.pole, SHIFTS);
            for (const trial *t = work->trials; t < work->trials + SHIFTS; t++)
                sums[near] += distances[near] * t->point.weight / SHIFTS;
        }
        if (sums[1] > 0.5 * sums[0] && sums[1] > target_error * integral)
            return true;
    }
    return false;
}

static double heaviest_at(integrator *work, integration *run, double mass)
{
    double heaviest = 0, sum = 0;
    size_t dimension = run->sampler->map.dimension;
    for (size_t first = 0; first < PEAKS_KEPT && dimension; first += SHIFTS) {
        for (size_t i = 0; i < SHIFTS; i++)
            work->trials[i].point = run->peaks[first + i];
        weigh(work, run->sampler, sampler_point, mass, SHIFTS);
        for (size_t i = 0; i < SHIFTS; i++)
            heaviest = fmax(heaviest, work->trials[i].point.weight);
    }
    size_t steps = 0, most = dimension ? MAX_EDGE_STEPS : 1;
    do {
        step(work, run, mass);
        for (size_t i = 0; i < SHIFTS; i++) {
            heaviest = fmax(heaviest, work->trials[i].point.weight);
            sum += work->trials[i].point.weight;
        }
    } while (++steps < most && mass > run->sampler->map.nodes[0].lowest &&
             sum <= EDGE_EVENTS * heaviest);
    return heaviest;
}

double channel_margin(const decay_channel *channel)
{
    size_t extra_products = channel->amplitude->spec.process.leg_count - 3;
    size_t last = RS_COUNT(bound_margins) - 1;
    return bound_margins[extra_products < last ? extra_products : last];
}

static void set_bounds(integrator *work, integration *run)
{
    decay_sampler *sampler = run->sampler;
    const mass_window *window = &sampler->channel->window;
    double margin = channel_margin(sampler->channel);
    sampler->bounds[POLE_BIN] = margin * run->heaviest;
    if (sampler->channel->settings.shape == LINE_SHAPE_NONE)
        return;

    /* Across a very narrow window the weights do not change. */
    bool is_narrow = window->edges[MASS_BINS] - window->pole <
                     1e-3 * (window->pole - sampler->map.nodes[0].lowest);
    double lower = 0;
    for (size_t edge = 0; edge <= MASS_BINS; edge++) {
        double upper = is_narrow
                           ? 1.01 * run->heaviest
                           : heaviest_at(work, run, fmax(window->edges[edge], 1e-3 * window->pole));
        if (edge)
            sampler->bounds[edge - 1] = margin * fmax(lower, upper);
        lower = upper;
    }
}

/* A cut may begin and end anywhere in the window, so the edges of the bins say little. This takes
 * masses all through them, for the mean over the Breit-Wigner and for the bounds. */
static channel_integral integrate_window(integrator *work, size_t steps)
{
    const decay_channel *channel = work->runs->sampler->channel;
    const double *angles = channel->window.angles;
    integration total = {.steps = 1};
    for (integration *run = work->runs; run < work->runs + work->run_count; run++)
        for (size_t bin = 0; bin < MASS_BINS; bin++) {
            double share = (angles[bin + 1] - angles[bin]) / (angles[MASS_BINS] - angles[0]);
            size_t count = (size_t)(fmax(share, 0.5 / MASS_BINS) * (double)steps);
            double *bound = &run->sampler->bounds[bin];
            for (size_t done = 0; done < count; done++) {
                double mass =
                    window_draw(&channel->window, bin, ((double)done + 0.5) / (double)count);
                step(work, run, fmax(mass, 1e-3 * channel->window.pole));
                for (size_t shift = 0; shift < SHIFTS; shift++) {
                    const trial *t = &work->trials[shift];
                    total.sums[shift] += t->value * share / (double)count;
                    total.magnitude += t->point.weight * share / (double)count;
                    *bound = fmax(*bound, channel_margin(channel) * t->point.weight);
                }
            }
        }
    return estimate(&total);
}

static void average_over_window(integrator *work, decay_channel *channel)
{
    double error = ldexp(2.5 * target_error, channel->settings.coarseness);
    for (size_t steps = WINDOW_STEPS; steps <= MAX_WINDOW_STEPS; steps *= 4) {
        channel->integral = integrate_window(work, steps);
        if (channel->integral.error <= error * fabs(channel->integral.value))
            break;
    }
}

/* Comes before the training, which a divergent width would waste. */
static int check_finite(integrator *work, random_stream *random, rs_error *err)
{
    double rough = 0;
    for (integration *run = work->runs; run < work->runs + work->run_count; run++) {
        restart_sequence(run, random);
        for (size_t done = 0; done < ROUGH_STEPS; done++) {
            step(work, run, run->sampler->channel->window.pole);
            for (size_t shift = 0; shift < SHIFTS; shift++)
                rough += work->trials[shift].point.weight / (ROUGH_STEPS * SHIFTS);
        }
    }
    if (work->met_non_number && !(rough > 0))
        return rs_fail(err, RS_EINPUT, "its matrix element is not a finite number");
    for (size_t i = 0; i < work->run_count; i++)
        if (diverges(work, work->runs[i].sampler, rough))
            return rs_fail(err, RS_EINPUT,
                           "its width diverges for soft or collinear massless particles; "
                           "cut them off with `set run_card`, or exclude the diagrams with `/`");
    return 0;
}

static int check_error(const channel_integral *integral, rs_error *err)
{
    if (integral->error > largest_error * fabs(integral->value) &&
        integral->error > target_error * integral->magnitude)
        return rs_fail(
            err, RS_EINPUT,
            "its width does not converge: the error stays at %.0f%%; if a photon or gluon can "
            "split in it, cut that off with `set run_card`, or exclude it with `/`",
            100 * integral->error / fabs(integral->value));
    return 0;
}

static integrator *integrator_create(const decay_channel *channel)
{
    integrator *work = rs_alloc(1, sizeof *work);
    batcher_begin(&work->queue, &work->workspace, weigh_trial, work);
    work->run_count = channel->sampler_count;
    work->runs = rs_alloc(work->run_count, sizeof *work->runs);
    for (size_t i = 0; i < work->run_count; i++) {
        decay_sampler *sampler = work->runs[i].sampler = &channel->samplers[i];
        if (sampler->map.dimension)
            work->runs[i].sequence =
                gsl_qrng_alloc(gsl_qrng_sobol, (unsigned)sampler->map.dimension);
    }
    return work;
}

static void integrator_destroy(integrator *work)
{
    for (size_t i = 0; i < work->run_count; i++)
        if (work->runs[i].sequence)
            gsl_qrng_free(work->runs[i].sequence);
    batcher_free(&work->queue);
    amplitude_workspace_free(&work->workspace);
    free(work->runs);
    free(work);
}

int channel_integrate(decay_channel *channel, rs_error *err)
{
    integrator *work = integrator_create(channel);
    random_stream random = random_open(0, 0, RANDOM_TABLES);
    int rc = check_finite(work, &random, err);
    if (!rc) {
        for (size_t i = 0; i < work->run_count; i++)
            train(work, &work->runs[i], &random);
        channel->integral = integrate(work, work->runs, work->run_count);
        channel->pole_value = channel->integral.value;
        rc = check_error(&channel->integral, err);
    }
    for (size_t i = 0; i < work->run_count && !rc; i++)
        if (channel->integral.magnitude > 0 || channel->is_averaged)
            set_bounds(work, &work->runs[i]);
    if (!rc && channel->is_averaged)
        average_over_window(work, channel);
    integrator_destroy(work);
    return interrupt_check(err) < 0 ? RS_ESYSTEM : rc;
}

/* Always over the same points, so that the ratio of two such sums has little noise. */
static double sum_at(integrator *work, double mass)
{
    random_stream random = random_open(0, 0, RANDOM_TABLES);
    double sum = 0;
    for (integration *run = work->runs; run < work->runs + work->run_count; run++) {
        restart_sequence(run, &random);
        size_t steps = run->sequence ? RATE_STEPS : 1;
        for (size_t done = 0; done < steps; done++) {
            step(work, run, mass);
            for (size_t shift = 0; shift < SHIFTS; shift++)
                sum += work->trials[shift].point.weight / (double)(steps * SHIFTS);
        }
    }
    return sum;
}

double channel_z(const decay_channel *channel, double mass)
{
    if (channel->settings.shape == LINE_SHAPE_NONE)
        return 1;
    integrator *work = integrator_create(channel);
    double rate = sum_at(work, mass) / (channel->is_averaged ? channel->integral.magnitude
                                                             : sum_at(work, channel->window.pole));
    integrator_destroy(work);
    return rate;
}
