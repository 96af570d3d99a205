#include "client/cli/account.h"

#include <stdbool.h>
#include <string.h>

#include "proto/wire/fields.h"

static void write_joined(rs_buffer *out, const json_t *strings, const char *separator)
{
    for (size_t i = 0; i < json_array_size(strings); i++)
        rs_buffer_printf(out, "%s%s", i ? separator : "", text_of(json_array_get(strings, i)));
}

/* The width of a column that holds `key` of each entry. */
static int widest(const json_t *entries, const char *key, size_t least)
{
    for (size_t i = 0; i < json_array_size(entries); i++) {
        size_t length = strlen(text_at(json_array_get(entries, i), key));
        least = length > least ? length : least;
    }
    return (int)least;
}

static void write_model(rs_buffer *out, const char *title, const json_t *model)
{
    if (model)
        rs_buffer_printf(out, "%-12s%s; parameters from %s\n", title, text_at(model, "name"),
                         text_at(model, "parameters"));
}

static void write_densities(rs_buffer *out, const json_t *beams)
{
    const json_t *first = json_array_get(beams, 0), *second = json_array_get(beams, 1);
    if (!first)
        return;
    rs_buffer_printf(out, "%-12s%s", "Densities", json_is_string(first) ? text_of(first) : "none");
    if (!json_equal(first, second))
        rs_buffer_printf(out, " and %s", json_is_string(second) ? text_of(second) : "none");
    rs_buffer_puts(out, "\n");
}

static void write_setup(rs_buffer *out, const json_t *summary)
{
    const json_t *processes = json_object_get(summary, "processes");
    rs_buffer_printf(out, "%-12s%s", "Process",
                     json_array_size(processes) ? "" : "from the events");
    write_joined(out, processes, "\n            ");
    rs_buffer_puts(out, "\n");
    write_model(out, "Model", json_object_get(summary, "model"));
    write_model(out, "Production", json_object_get(summary, "production_model"));
    write_densities(out, json_object_get(summary, "pdf"));
    rs_buffer_printf(out, "%-12sspinmode %s, BW_cut %g, unweighting %s%s\n", "Settings",
                     text_at(summary, "spinmode"), number_at(summary, "bw_cut"),
                     text_at(summary, "unweighting"),
                     json_is_true(json_object_get(summary, "weighted")) ? ", weighted output" : "");
    rs_buffer_printf(out, "%-12s%lld%s\n", "Seed",
                     json_integer_value(json_object_get(summary, "seed")),
                     json_is_true(json_object_get(summary, "seed_drawn"))
                         ? " (drawn; give it to --seed to repeat this run)"
                         : "");
    const json_t *conditions = json_object_get(summary, "require");
    for (size_t i = 0; i < json_array_size(conditions); i++)
        rs_buffer_printf(out, "%-12s%s\n", i ? "" : "Require",
                         text_of(json_array_get(conditions, i)));
    const char *name, *title = "Labels";
    json_t *members;
    json_object_foreach(json_object_get(summary, "labels"), name, members)
    {
        rs_buffer_printf(out, "%-12s%s = ", title, name);
        write_joined(out, members, " ");
        rs_buffer_puts(out, "\n");
        title = "";
    }
}

static void write_particle(rs_buffer *out, const char *before, const json_t *particle)
{
    rs_buffer_printf(out, "%s%s: mass %.7g GeV, total width %.7g GeV (%s)\n", before,
                     text_at(particle, "name"), number_at(particle, "mass"),
                     number_at(particle, "width"), text_at(particle, "width_source"));
}

static void write_parent(rs_buffer *out, const json_t *parent)
{
    write_particle(out, "\n", parent);
    const json_t *resonances = json_object_get(parent, "resonances");
    for (size_t i = 0; i < json_array_size(resonances); i++)
        write_particle(out, "  via ", json_array_get(resonances, i));

    const json_t *channels = json_object_get(parent, "channels");
    int column = widest(channels, "decay", strlen("channel"));
    rs_buffer_printf(out, "  %-*s  %11s  %7s  %11s  %9s\n", column, "channel", "width/GeV", "error",
                     "BR", "decays");
    double width = 0, count = 0;
    for (size_t i = 0; i < json_array_size(channels); i++) {
        const json_t *channel = json_array_get(channels, i);
        double partial = number_at(channel, "width");
        width += partial;
        count += number_at(channel, "count");
        rs_buffer_printf(out, "  %-*s  %#11.5g  %6.2f%%  %#11.5g  %9.0f", column,
                         text_at(channel, "decay"), partial,
                         partial > 0 ? 100 * number_at(channel, "width_error") / partial : 0,
                         number_at(channel, "branching_ratio"), number_at(channel, "count"));
        const char *source = json_string_value(json_object_get(channel, "source"));
        if (source && strcmp(source, "computed") != 0)
            rs_buffer_printf(out, "  %s", source);
        rs_buffer_puts(out, "\n");
    }
    if (json_array_size(channels) > 1)
        rs_buffer_printf(out, "  %-*s  %#11.5g  %7s  %#11.5g  %9.0f\n", column, "sum", width, "",
                         number_at(parent, "branching_ratio"), count);
}

/* A long run of one name is written as "12 k0". */
static void write_parent_names(rs_buffer *out, const json_t *names)
{
    for (size_t i = 0, run; i < json_array_size(names); i += run) {
        const json_t *name = json_array_get(names, i);
        for (run = 1; json_equal(name, json_array_get(names, i + run));)
            run++;
        rs_buffer_puts(out, i ? " " : "");
        if (run > 4)
            rs_buffer_printf(out, "%zu ", run);
        else
            run = 1;
        rs_buffer_puts(out, text_of(name));
    }
}

/* With one class, the factors of the cross section say it all. */
static void write_classes(rs_buffer *out, const json_t *classes)
{
    if (json_array_size(classes) < 2)
        return;
    rs_buffer_printf(out, "\nKinds of event\n  %9s  %11s  %8s  %11s  parents\n", "events", "BR",
                     "window", "factor");
    for (size_t i = 0; i < json_array_size(classes); i++) {
        const json_t *kind = json_array_get(classes, i),
                     *parents = json_object_get(kind, "parents");
        rs_buffer_printf(out, "  %9.0f  %#11.5g  %8.6f  %#11.5g  %s", number_at(kind, "events"),
                         number_at(kind, "branching_ratio"), number_at(kind, "window"),
                         number_at(kind, "factor"), json_array_size(parents) ? "" : "none");
        write_parent_names(out, parents);
        rs_buffer_puts(out, "\n");
    }
}

/* A file with no <init> states no cross section, so its weights are shown. */
static void write_cross_section(rs_buffer *out, const json_t *section)
{
    bool is_stated = number_at(section, "before") != 0;
    const char *unit = is_stated ? " pb" : "";
    const json_t *factors = json_object_get(section, "factors");
    int column = widest(factors, "name", strlen("before"));
    rs_buffer_printf(out, "\n%s\n    %-*s  %.6g%s\n",
                     is_stated ? "Cross section" : "Sum of weights", column, "before",
                     number_at(section, is_stated ? "before" : "sum_of_weights_before"), unit);
    for (size_t i = 0; i < json_array_size(factors); i++) {
        const json_t *factor = json_array_get(factors, i);
        rs_buffer_printf(out, "  x %-*s  %.6g", column, text_at(factor, "name"),
                         number_at(factor, "value"));
        if (number_at(factor, "error") > 0)
            rs_buffer_printf(out, " +- %.2g", number_at(factor, "error"));
        rs_buffer_puts(out, "\n");
    }
    rs_buffer_printf(out, "  = %-*s  %.6g%s\n", column, "after",
                     number_at(section, is_stated ? "after" : "sum_of_weights_after"), unit);
}

static void write_trials(rs_buffer *out, const json_t *summary)
{
    const json_t *trials = json_object_get(summary, "trials");
    const json_t *loops = json_object_get(summary, "loop_points");
    rs_buffer_printf(out,
                     "\nTrials per event: %.2f sets of masses, %.2f decays, %.2f orientations\n"
                     "Weight above the bounds: a share of %.2g, in %.0f trials\n",
                     number_at(trials, "masses_per_event"), number_at(trials, "decays_per_event"),
                     number_at(trials, "orientations_per_event"),
                     number_at(trials, "share_above_bounds"), number_at(trials, "overweights"));
    if (number_at(loops, "rescued") + number_at(loops, "lost") > 0)
        rs_buffer_printf(out, "Loop points: %.0f rescued in higher precision, %.0f lost\n",
                         number_at(loops, "rescued"), number_at(loops, "lost"));
}

static void write_outcome(rs_buffer *out, const json_t *summary, const char *output, double seconds)
{
    const json_t *events = json_object_get(summary, "events");
    const json_t *shard = json_object_get(summary, "shard");
    double written = number_at(events, "written");
    rs_buffer_printf(out, "Wrote %.0f event%s to %s in %.2f s", written, written == 1 ? "" : "s",
                     strcmp(output, "-") == 0 ? "standard output" : output, seconds);
    if (shard)
        rs_buffer_printf(out, ", as shard %.0f/%.0f", number_at(shard, "index"),
                         number_at(shard, "count"));
    if (number_at(events, "dropped") > 0)
        rs_buffer_printf(out, "; %.0f of the %.0f read were dropped", number_at(events, "dropped"),
                         number_at(events, "read"));
    if (number_at(events, "undecayed") > 0)
        rs_buffer_printf(out, "; %.0f had nothing to decay", number_at(events, "undecayed"));
    rs_buffer_puts(out, ".\n");
}

void account_of_decay(rs_buffer *out, const json_t *summary, const char *output, double seconds)
{
    write_setup(out, summary);
    const json_t *parents = json_object_get(summary, "parents");
    for (size_t i = 0; i < json_array_size(parents); i++)
        write_parent(out, json_array_get(parents, i));
    const json_t *products = json_object_get(summary, "products");
    for (size_t i = 0; i < json_array_size(products); i++)
        write_parent(out, json_array_get(products, i));
    write_classes(out, json_object_get(summary, "classes"));
    write_cross_section(out, json_object_get(summary, "cross_section"));
    write_trials(out, summary);
    write_outcome(out, summary, output, seconds);
}

void account_remarks(rs_buffer *out, const json_t *summary, const char *key, const char *label)
{
    const json_t *remarks = json_object_get(summary, key);
    for (size_t i = 0; i < json_array_size(remarks); i++)
        rs_buffer_printf(out, "%s: %s\n", label, text_of(json_array_get(remarks, i)));
}
