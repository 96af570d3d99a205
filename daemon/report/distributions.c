/* The report's sections that show the events. */
#include <stdio.h>

#include "report/html.h"
#include "report/report.h"

enum {
    LABEL_SIZE = 160
};

/* A density that integrates to one over the whole distribution. */
static plot density_plot(const report_bin *bins, size_t count, const report_total *total,
                         double low, double high)
{
    plot p = {.y_label = "density",
              .points_label = "these events",
              .reference_label = "uncorrelated",
              .low = low,
              .high = high,
              .count = count};
    double scale = (double)count / (high - low) / report_norm(total);
    for (size_t i = 0; i < count; i++) {
        p.values[i] = bins[i].weights * scale;
        p.errors[i] = sqrt(bins[i].squares) * fabs(scale);
    }
    return p;
}

typedef double cumulative(double x, const void *context);

/* The distribution with that cumulative function, for the same sum of weights. */
static void set_reference(plot *p, const report_total *total, cumulative *below,
                          const void *context)
{
    double width = (p->high - p->low) / (double)p->count;
    for (size_t i = 0; i < p->count; i++) {
        double edge = p->low + width * (double)i;
        p->reference[i] = (below(edge + width, context) - below(edge, context)) / width *
                          total->weights / report_norm(total);
    }
}

static double flat_cosine(double x, const void *unused)
{
    (void)unused;
    return x / 2;
}

/* The product of two flat cosines has the density -ln|x| / 2. */
static double flat_product(double x, const void *unused)
{
    (void)unused;
    return x != 0 ? x * (1 - log(fabs(x))) / 2 : 0;
}

/* x stands for the mass `origin + unit x`. */
typedef struct {
    double mass, width, window_share;
    double origin, unit;
} breit_wigner;

static double breit_wigner_below(double x, const void *context)
{
    const breit_wigner *shape = context;
    double offset = shape->origin - shape->mass + shape->unit * x;
    return atan(offset * (offset + 2 * shape->mass) / (shape->mass * shape->width)) / M_PI /
           shape->window_share;
}

static bool has_line_shape(const report_resonance *resonance)
{
    double mass = resonance->particle->card_mass, width = resonance->particle->width;
    /* Less spread than this is the rounding of the input's masses. */
    return width > 1e-12 * mass && resonance->heaviest - resonance->lightest > 0.01 * width;
}

static void write_line_shape(rs_buffer *out, const report_resonance *resonance, double bw_cut)
{
    const model_particle *particle = resonance->particle;
    breit_wigner shape = {particle->card_mass, particle->width,
                          line_shape_window_share(particle->card_mass, particle->width, bw_cut), 0,
                          1};
    bool is_narrow = shape.width < 1e-5 * shape.mass;
    if (is_narrow) {
        shape.origin = shape.mass;
        shape.unit = shape.width;
    }
    plot p = density_plot(resonance->bins, REPORT_MASS_BINS, &resonance->total,
                          (resonance->low - shape.origin) / shape.unit,
                          (resonance->high - shape.origin) / shape.unit);
    set_reference(&p, &resonance->total, breit_wigner_below, &shape);
    char title[LABEL_SIZE];
    snprintf(title, sizeof title, "Line shape of %s", particle->name);
    p.title = title;
    p.x_label = is_narrow ? "(m − M) / Γ" : "mass in GeV";
    p.reference_label = "Breit–Wigner";
    p.logarithmic = report_norm(&resonance->total) == resonance->total.weights;
    markup_plot(out, &p);
}

static void write_line_shapes(rs_buffer *out, const report_sums *sums)
{
    rs_buffer_puts(out,
                   "<h2 id=\"line-shapes\">Line shapes</h2><p>Each resonance beside a Breit&ndash;"
                   "Wigner of fixed width in the same window. Phase space and the matrix elements "
                   "tilt the true shape, so the tails need not agree.</p>\n<div class=\"plots\">");
    for (size_t i = 0; i < sums->resonance_count; i++)
        if (has_line_shape(&sums->resonances[i]))
            write_line_shape(out, &sums->resonances[i], sums->bw_cut);
    rs_buffer_puts(out, "</div>\n");
    for (size_t i = 0; i < sums->resonance_count; i++) {
        if (has_line_shape(&sums->resonances[i]))
            continue;
        markup_fill(out, "<p><code>$</code>", sums->resonances[i].particle->name);
        rs_buffer_printf(out, " stays at %.7g GeV.</p>\n", sums->resonances[i].lightest);
    }
}

static void write_thresholds(rs_buffer *out, const report_sums *sums)
{
    rs_buffer_puts(out, "<h2 id=\"thresholds\">Thresholds</h2><p>The mass of each pair of parents "
                        "near the sum of their poles, beside what the same events had in the "
                        "input.</p>\n<div class=\"plots\">");
    for (const report_pair *pair = sums->pairs; pair < sums->pairs + sums->pair_count; pair++) {
        plot p =
            density_plot(pair->masses[0], REPORT_MASS_BINS, &pair->total, pair->low, pair->high);
        plot input =
            density_plot(pair->masses[1], REPORT_MASS_BINS, &pair->total, pair->low, pair->high);
        memcpy(p.reference, input.values, sizeof p.reference);
        char title[LABEL_SIZE];
        snprintf(title, sizeof title, "%s %s: %.2g%% below %.5g GeV", pair->particles[0]->name,
                 pair->particles[1]->name, 100 * pair->below / report_norm(&pair->total),
                 pair->threshold);
        p.title = title;
        p.x_label = "mass of the pair in GeV";
        p.reference_label = "input";
        markup_plot(out, &p);
    }
    rs_buffer_puts(out, "</div>\n");
}

/* A cell with `factor` times a mean, tinted by its sign and size. */
static void mean_cell(rs_buffer *out, const report_moment *moment, const report_total *total,
                      double factor)
{
    double error, mean = factor * report_mean(moment, total, &error);
    rs_buffer_printf(
        out, "<td style=\"background:rgba(%s,%.2f)\">%+.3f <small>&plusmn; %.3f</small></td>",
        mean > 0 ? "33,130,230" : "235,130,20", 0.6 * fmin(1, fabs(mean)),
        fabs(mean) < 5e-4 ? 0 : mean, factor * error);
}

static void open_matrix(rs_buffer *out, const char *caption)
{
    rs_buffer_printf(out,
                     "<div class=\"card\"><table class=\"matrix\"><caption>%s</caption>"
                     "<tr><th></th><th>k</th><th>r</th><th>n</th></tr>\n",
                     caption);
}

static void matrix_row(rs_buffer *out, const char *name, const report_moment moments[3],
                       const report_total *total, double factor)
{
    rs_buffer_printf(out, "<tr><th>%s</th>", name);
    for (size_t i = 0; i < 3; i++)
        mean_cell(out, &moments[i], total, factor);
    rs_buffer_puts(out, "</tr>\n");
}

static void note_norm(rs_buffer *out, const report_total *total)
{
    if (report_norm(total) != total->weights)
        rs_buffer_puts(out, "<p>The weights sum to zero within errors, so distributions and means "
                            "are divided by the sum of their magnitudes.</p>\n");
}

static void write_parent_angles(rs_buffer *out, const report_parent *parent)
{
    markup_fill(out, "<h3>$</h3><p>Analyser:", parent->particle->name);
    for (size_t i = 0; i < parent->analyser_count; i++)
        markup_fill(out, "$ <code>$</code>", i ? "," : "", parent->analysers[i]->name);
    rs_buffer_puts(out, ".</p>\n");
    note_norm(out, &parent->total);
    rs_buffer_puts(out, "<div class=\"plots\">");
    for (size_t i = 0; i < 3; i++) {
        const char *axis = spin_axis_names(SPIN_BASIS_HELICITY)[i];
        char title[LABEL_SIZE], label[LABEL_SIZE];
        snprintf(title, sizeof title, "%s: angle to %s", parent->particle->name, axis);
        snprintf(label, sizeof label, "cos θ(%s)", axis);
        plot p = density_plot(parent->bins[i], REPORT_ANGLE_BINS, &parent->total, -1, 1);
        set_reference(&p, &parent->total, flat_cosine, NULL);
        p.title = title;
        p.x_label = label;
        markup_plot(out, &p);
    }
    rs_buffer_puts(out, "</div>");
    open_matrix(out, "Polarisation");
    if (parent->spin_total.entries)
        matrix_row(out, "Production: &lang;S&rang; / s", parent->polarisation, &parent->spin_total,
                   1);
    matrix_row(out, "Decays: 3 &lang;cos &theta;&rang;", parent->cosines, &parent->total, 3);
    rs_buffer_puts(out, "</table></div>\n");
}

static void write_pair_plot(rs_buffer *out, const report_pair *pair, report_pair_histogram which)
{
    static const char *const texts[][2] = {
        [PAIR_KK] = {"along k", "cos θ₁(k) cos θ₂(k)"},
        [PAIR_RR] = {"along r", "cos θ₁(r) cos θ₂(r)"},
        [PAIR_NN] = {"along n", "cos θ₁(n) cos θ₂(n)"},
        [PAIR_OPENING] = {"opening angle", "cos φ between the analysers, each at rest"},
        [PAIR_AZIMUTH] = {"azimuthal separation", "Δφ / π of the analysers in the laboratory"}};
    plot p = density_plot(pair->bins[which], REPORT_ANGLE_BINS, &pair->total,
                          which == PAIR_AZIMUTH ? 0 : -1, 1);
    if (which == PAIR_AZIMUTH) {
        plot turned = density_plot(pair->bins[PAIR_AZIMUTH_UNCORRELATED], REPORT_ANGLE_BINS,
                                   &pair->total, 0, 1);
        memcpy(p.reference, turned.values, sizeof p.reference);
    } else {
        set_reference(&p, &pair->total, which == PAIR_OPENING ? flat_cosine : flat_product, NULL);
    }
    char title[LABEL_SIZE];
    snprintf(title, sizeof title, "%s %s: %s", pair->particles[0]->name, pair->particles[1]->name,
             texts[which][0]);
    p.title = title;
    p.x_label = texts[which][1];
    p.logarithmic = which <= PAIR_NN && report_norm(&pair->total) == pair->total.weights;
    markup_plot(out, &p);
}

static void write_matrix(rs_buffer *out, const char *caption, const report_moment moments[3][3],
                         const report_total *total, double factor)
{
    open_matrix(out, caption);
    for (size_t i = 0; i < 3; i++)
        matrix_row(out, spin_axis_names(SPIN_BASIS_HELICITY)[i], moments[i], total, factor);
    rs_buffer_puts(out, "</table></div>\n");
}

static void write_pair(rs_buffer *out, const report_pair *pair)
{
    markup_fill(out, "<h3>$ (rows) and $ (columns)</h3>", pair->particles[0]->name,
                pair->particles[1]->name);
    note_norm(out, &pair->total);
    rs_buffer_puts(out, "<div class=\"beside\">");
    if (pair->spin_total.entries)
        write_matrix(out, "Production: C = &lang;S₁ S₂&rang; / (s₁ s₂)", pair->correlation,
                     &pair->spin_total, 1);
    write_matrix(out, "Decays: 9 &lang;cos θ₁ cos θ₂&rang;", pair->products, &pair->total, 9);
    rs_buffer_puts(out, "</div>\n<div class=\"plots\">");
    for (report_pair_histogram which = PAIR_KK; which <= PAIR_AZIMUTH; which++)
        write_pair_plot(out, pair, which);
    rs_buffer_puts(out, "</div>\n");
}

void report_write_distributions(rs_buffer *out, const report_sums *sums)
{
    write_line_shapes(out, sums);
    if (sums->shows_thresholds && sums->pair_count)
        write_thresholds(out, sums);

    rs_buffer_puts(out,
                   "<h2 id=\"angles\">Decay angles</h2><p>The direction of one product, the "
                   "analyser, in its parent's rest frame. In the rest frame of all parents, k is "
                   "the parent's direction, n is normal to k and the beam, and r lies in their "
                   "plane on the beam's side.</p>\n");
    for (size_t i = 0; i < sums->parent_count; i++)
        write_parent_angles(out, &sums->parents[i]);

    rs_buffer_puts(out, "<h2 id=\"correlations\">Spin correlations</h2>");
    rs_buffer_puts(out, sums->pair_count
                            ? "<p>Each parent has its own k, r and n. The decays' matrix is the "
                              "production's times both analysing powers. For the leptons of "
                              "<code>t</code> and <code>t~</code> these are +1 and &minus;1, so "
                              "the two matrices have opposite signs.</p>\n"
                            : "<p>No event has two parents.</p>\n");
    for (size_t i = 0; i < sums->pair_count; i++)
        write_pair(out, &sums->pairs[i]);
    if (sums->overflowed)
        rs_buffer_printf(out,
                         "<p>Only the first %d kinds of resonance, parent and pair are shown.</p>",
                         REPORT_KINDS);
}
