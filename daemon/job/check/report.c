/* The findings of `check`, as text and as summary keys. */
#include <inttypes.h>

#include "job/check/check_job.h"
#include "proto/support/encoding.h"
#include "proto/wire/fields.h"

static const char *const TOPIC_NAMES[TOPIC_COUNT] = {
    [CHECK_MOMENTUM] = "momentum", [CHECK_MASS_SHELL] = "mass_shell", [CHECK_CHARGE] = "charge",
    [CHECK_COLOUR] = "colour",     [CHECK_MOTHERS] = "mothers",       [CHECK_WEIGHTS] = "weights",
    [TOPIC_SYNTAX] = "syntax",     [TOPIC_PROCESS] = "process"};

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static void print_file(const check_job *self, rs_buffer *out)
{
    const job_setup *setup = self->setup;
    const lhe_banner *banner = &setup->inputs.banner;
    rs_buffer_printf(out, "%s: %s, %" PRIu64 " event%s\n", setup->inputs.name,
                     event_formats[banner->format].name, self->events, plural(self->events));
    if (banner->proc_card.data)
        rs_buffer_printf(out, "  model          %s\n", setup->inputs.proc_card.model);
    for (size_t i = 0; i < setup->inputs.proc_card.processes.count; i++)
        rs_buffer_printf(out, "  %-14s %s\n", i ? "" : "process",
                         setup->inputs.proc_card.processes.items[i]);
    if (banner->has_init) {
        rs_buffer_printf(out, "  beams          %d at %g GeV, %d at %g GeV\n", banner->beams[0],
                         banner->beam_energies[0], banner->beams[1], banner->beam_energies[1]);
        rs_buffer_printf(out, "  cross section  %.6g pb\n", lhe_banner_cross_section(banner));
    }
    if (self->events)
        rs_buffer_printf(out, "  weights        mean %.6g, sum %.6g, %" PRIu64 " negative\n",
                         self->sum / (double)self->events, self->sum, self->negative);
}

static json_t *print_topic(const check_topic *topic, const char *name, rs_buffer *out)
{
    json_t *examples = json_array();
    rs_buffer_printf(out, "  %-14s ", name);
    if (topic->failed)
        rs_buffer_printf(out, "FAILS in %" PRIu64 " event%s%s", topic->failed,
                         plural(topic->failed), topic->skipped ? "; " : "");
    if (topic->skipped)
        rs_buffer_printf(out, "not checked in %" PRIu64 " event%s: %s", topic->skipped,
                         plural(topic->skipped), topic->skip_cause);
    rs_buffer_puts(out, topic->failed || topic->skipped ? "\n" : "ok\n");
    for (size_t i = 0; i < topic->failed && i < EXAMPLES_SHOWN; i++) {
        rs_buffer_printf(out, "    %s\n", topic->examples[i]);
        json_array_append_new(examples, json_text(topic->examples[i]));
    }
    return json_pack("{sI sI so}", "failed", (json_int_t)topic->failed, "skipped",
                     (json_int_t)topic->skipped, "examples", examples);
}

static void print_names(const json_t *names, rs_buffer *out)
{
    for (size_t i = 0; i < json_array_size(names); i++)
        rs_buffer_printf(out, " %s", json_string_value(json_array_get(names, i)));
}

static void print_parent(const json_t *parent, rs_buffer *out)
{
    rs_buffer_printf(out, "  %s: mass %g GeV, width %g GeV (%s)\n", text_at(parent, "name"),
                     number_at(parent, "mass"), number_at(parent, "width"),
                     text_at(parent, "width_source"));
    const json_t *channels = json_object_get(parent, "channels");
    for (size_t i = 0; i < json_array_size(channels); i++) {
        const json_t *channel = json_array_get(channels, i);
        rs_buffer_printf(out, "    %-40s branching ratio %.5g\n", text_at(channel, "decay"),
                         number_at(channel, "branching_ratio"));
    }
}

static void print_plan(const check_job *self, json_t *summary, rs_buffer *out)
{
    rs_buffer_printf(out, "\nWith spinmode %s and BW_cut %g, the card would %s\n",
                     text_at(summary, "spinmode"), number_at(summary, "bw_cut"),
                     self->setup->inputs.card.options.onlyhelicity ? "only assign helicities"
                                                                   : "decay");
    const char *name;
    json_t *members;
    json_object_foreach(json_object_get(summary, "labels"), name, members)
    {
        rs_buffer_printf(out, "  %s =", name);
        print_names(members, out);
        rs_buffer_puts(out, "\n");
    }
    const json_t *parents = json_object_get(summary, "parents");
    for (size_t i = 0; i < json_array_size(parents); i++)
        print_parent(json_array_get(parents, i), out);
    const json_t *sets = json_object_get(summary, "classes");
    for (size_t i = 0; i < json_array_size(sets); i++) {
        const json_t *set = json_array_get(sets, i), *names = json_object_get(set, "parents");
        rs_buffer_puts(out, json_array_size(names) ? "  events with" : "  events with no parent");
        print_names(names, out);
        rs_buffer_printf(out, ": branching ratio %.5g, mass windows %.5g\n",
                         number_at(set, "branching_ratio"), number_at(set, "window"));
    }
    const normalisation *n = &self->decay->normalisation;
    for (size_t i = 0; self->decay->plan->condition && i < n->step_count; i++) {
        rs_buffer_printf(out, "  factor for the %s: %.5g", n->steps[i].name, n->steps[i].value);
        if (n->steps[i].error > 0)
            rs_buffer_printf(out, " +- %.2g", n->steps[i].error);
        rs_buffer_puts(out, "\n");
    }
    const json_t *cross_section = json_object_get(summary, "cross_section");
    rs_buffer_printf(out, "and write %.0f of %" PRIu64 " events", number_at(summary, "would_write"),
                     self->events);
    if (self->setup->inputs.banner.has_init)
        rs_buffer_printf(out, ", with a cross section of %.6g pb",
                         number_at(cross_section, "after"));
    rs_buffer_puts(out, ".\n");
}

void check_report(const check_job *self, rs_buffer *out, json_t *summary)
{
    rs_buffer text = {0};
    json_t *checks = json_object();
    uint64_t faults = 0;
    print_file(self, &text);
    rs_buffer_puts(&text, "\nChecks\n");
    for (int t = 0; t < TOPIC_COUNT; t++) {
        if (t == TOPIC_PROCESS && !decay_job_final_matcher(self->decay) && !self->topics[t].failed)
            continue;
        json_object_set_new(checks, TOPIC_NAMES[t],
                            print_topic(&self->topics[t], TOPIC_NAMES[t], &text));
        faults += self->topics[t].failed;
    }
    json_object_update_new(summary,
                           json_pack("{s{sI} sI so}", "events", "read", (json_int_t)self->events,
                                     "faults", (json_int_t)faults, "checks", checks));
    if (json_object_get(summary, "classes"))
        print_plan(self, summary, &text);
    rs_append_utf8(out, (rs_text){text.data, text.size});
    rs_buffer_free(&text);
}
