/* The option run_card: cuts on the decays, from a file and from "set run_card KEY VALUE". */
#include <ctype.h>
#include <stdio.h>

#include "event/run_card.h"
#include "plan/steps.h"
#include "proto/support/encoding.h"
#include "proto/text/markup.h"

/* Run cards switch a cut off with 0, with -1, or with an upper limit out of reach. */
static bool is_switched_off(const char *name, double value)
{
    bool is_angle = strncmp(name, "eta", 3) == 0 || strncmp(name, "dr", 2) == 0;
    return value <= 0 || value >= (is_angle ? 100 : 1e5);
}

/* Returns 1 if `name` is a cut, 0 if it is not, or an error. */
static int set_cut(decay_plan *plan, const char *name, double value, rs_error *err)
{
    cut_verdict verdict = cuts_set(&plan->settings.cuts, name, value);
    if (verdict == CUT_UNKNOWN)
        return 0;
    if (isnan(value))
        return rs_fail(err, RS_EINPUT, "%s needs a number", name);
    if (verdict == CUT_NEEDS_AXIS && !is_switched_off(name, value))
        return rs_fail(err, RS_EINPUT,
                       "%s = %g cannot be applied: decays are made at rest, where there is no beam "
                       "axis. Switch it off with 'set run_card %s 0', and cut after the decay",
                       name, value, name);
    if (verdict == CUT_APPLIED && value > 0 && strcmp(name, "maxjetflavor") != 0)
        job_note(plan->notes, "the cut %s = %g applies to each decay and to its partial width",
                 name, value);
    return 1;
}

static bool is_set_inline(const card_options *options, const char *name)
{
    for (size_t i = 0; i < options->run_settings.count; i++)
        if (strcmp(options->run_settings.items[i].name, name) == 0)
            return true;
    return false;
}

/* Returns 1 for a cut, 0 for another setting, or an error. */
static int read_setting(decay_plan *plan, const card_options *options, const char *place,
                        rs_text line, rs_error *err)
{
    rs_text name, text;
    double value;
    if (!run_card_next(&line, &name, &text) || !name.size ||
        !(isalpha((unsigned char)*name.data) || *name.data == '_'))
        return rs_fail(err, RS_EINPUT,
                       "a setting is its value, '=' and its name, as in '10 = mmll'");
    char *lower = arena_strndup(&plan->memory, name.data, name.size);
    for (char *at = lower; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    if (is_set_inline(options, lower))
        return 1;
    if (text.size == 2 && starts_with(text.data, text_end(text), "{}")) /* of no particle */
        value = 0;
    else if (number_read_real(text.data, text_end(text), &value) != text_end(text))
        value = NAN;
    int rc = set_cut(plan, lower, value, err);
    run_setting_kind kind = rc == 0 ? run_setting_kind_of(lower) : SETTING_NO_CUT;
    if (kind == SETTING_UNKNOWN || (kind == SETTING_OTHER_CUT && !is_switched_off(lower, value)))
        job_warn(plan->notes, "%s: %.100s is not a cut that a decay obeys, and was not used%s",
                 place, lower, run_setting_hint(lower, &plan->memory));
    return rc;
}

static int read_settings(decay_plan *plan, const card_options *options, const job_file *file,
                         rs_text text, rs_error *err)
{
    size_t count = 0, others = 0, number = 1;
    for (const char *at = text.data, *end = text_end(text); at != end;
         at = next_line(at, end), number++) {
        at = skip_blanks(at, end);
        if (at == end || strchr("\n#!<", *at) || starts_with(at, end, "]]>"))
            continue;
        rs_text line = text_between(at, find_byte(at, end, '\n'));
        char place[512];
        snprintf(place, sizeof place, "%.400s, line %zu", file->name, number);
        int rc = read_setting(plan, options, place, line, err);
        if (rc < 0)
            return rs_fail_at(err, "line %zu, '%.*s'", number, line.size < 60 ? (int)line.size : 60,
                              line.data);
        count++;
        others += rc == 0;
    }
    if (count == 0)
        return rs_fail(err, RS_EINPUT, "no line is a setting such as \"10 = mmll\"");
    if (others)
        job_note(plan->notes, "%s: %zu settings are no cuts on a decay, and were not used",
                 file->name, others);
    return 0;
}

static int read_file(decay_plan *plan, const card_options *options, const job_request *request,
                     rs_error *err)
{
    const job_file *file = request_file(request, "named", options->run_card);
    if (!file)
        return rs_fail(err, RS_EINPUT, "set run_card: the file %s was not sent", options->run_card);
    rs_buffer text = {0};
    int rc = rs_decode_text(&text, file->content, err);
    if (rc == 0)
        rc = read_settings(plan, options, file, (rs_text){text.data, text.size}, err);
    rs_buffer_free(&text);
    return rc < 0 ? rs_fail_at(err, "%s", file->name) : 0;
}

int plan_read_cuts(decay_plan *plan, const card_options *options, const job_request *request,
                   rs_error *err)
{
    if (options->run_card && read_file(plan, options, request, err) < 0)
        return err->code;
    for (size_t i = 0; i < options->run_settings.count; i++) {
        const card_run_setting *setting = &options->run_settings.items[i];
        int rc = set_cut(plan, setting->name, setting->value, err);
        if (rc == 0 && run_setting_kind_of(setting->name) == SETTING_NO_CUT)
            job_warn(plan->notes, "set run_card: %s is no cut on a decay, and has no effect%s",
                     setting->name,
                     strcmp(setting->name, "bwcutoff") == 0 ? "; BW_cut sets the mass windows"
                                                            : "");
        else if (rc == 0)
            rc = rs_fail(err, RS_EINPUT, "%s is not a cut that can be applied to a decay%s",
                         setting->name, run_setting_hint(setting->name, &plan->memory));
        if (rc < 0)
            return rs_fail_at(err, "set run_card");
    }
    return 0;
}
