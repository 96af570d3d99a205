/* `respin decay` and `respin CARD`. */
#include <stdlib.h>
#include <string.h>

#include "client/cli/commands.h"
#include "client/cli/job.h"
#include "client/lib/files.h"
#include "client/lib/request.h"
#include "client/lib/sink.h"
#include "proto/support/alloc.h"

static bool cut_ending(char *text, const char *ending)
{
    bool found = text_ends_with(text, ending);
    if (found)
        text[strlen(text) - strlen(ending)] = '\0';
    return found;
}

/* X.lhe[.gz] gives X_decayed.lhe.gz; `repeat` counts the earlier outputs of the same name. */
static char *default_output(const char *input, size_t repeat)
{
    if (strcmp(input, "-") == 0 || strcmp(input, "/dev/stdin") == 0 ||
        strncmp(input, "/dev/fd/", strlen("/dev/fd/")) == 0)
        return rs_strdup("-");
    char *stem = rs_strdup(input);
    cut_ending(stem, ".gz");
    bool hepmc =
        cut_ending(stem, ".hepmc") || cut_ending(stem, ".hepmc2") || cut_ending(stem, ".hepmc3");
    if (!cut_ending(stem, ".lhe"))
        cut_ending(stem, ".lhef");
    const char *ending = hepmc ? "hepmc" : "lhe";
    char *name = repeat ? text_format("%s_decayed_%zu.%s.gz", stem, repeat + 1, ending)
                        : text_format("%s_decayed.%s.gz", stem, ending);
    free(stem);
    return name;
}

int command_decay(invocation *call, rs_error *err)
{
    const respin_request *r = call->request;
    const char *input = call->operands[0];
    if (!r->card.name && !json_object_get(r->keys, "decays") && !json_object_get(r->keys, "set"))
        return rs_fail(err, RS_EINPUT,
                       "nothing to decay: give a card with -c, or decay lines "
                       "such as -d 't > w+ b'");
    request_settings settings;
    request_settings_read(&settings, r);
    if (settings.paths.events && strcmp(settings.paths.events, input) != 0)
        job_note(call, "%s: 'import %s' gives way to the input on the command line", r->card.name,
                 settings.paths.events);
    if (rs_card_launch_count(&r->card_lines) > 1)
        job_note(call, "%s: only the first launch is run; `respin %s` runs them all", r->card.name,
                 r->card.name);
    char *output = default_output(input, 0);
    request_settings_free(&settings);
    int rc = job_run(call, input, call->output ? call->output : output, err);
    free(output);
    return rc;
}

typedef struct {
    char *input, *output;
} launch;

static void choose_launch(respin_request *r, size_t index)
{
    json_object_set_new(r->keys, "launch", json_integer((json_int_t)index));
}

/* MadSpin tries the name with and without ".gz". */
static char *find_events(const respin_request *r, const request_settings *settings)
{
    const char *name = settings->paths.events;
    char *path = request_find_file(r, settings, name);
    if (path)
        return path;
    char *other = text_format("%s.gz", name);
    cut_ending(other, ".gz.gz");
    path = request_find_file(r, settings, other);
    free(other);
    return path;
}

static bool is_planned(const launch *launches, size_t count, const char *output)
{
    for (size_t i = 0; i < count; i++)
        if (sink_would_overwrite(output, launches[i].output))
            return true;
    return false;
}

/* MadSpin lets a later launch overwrite an earlier one's output; here it gets the next number. */
static void name_output(launch *launches, size_t index)
{
    launch *l = &launches[index];
    for (size_t repeat = 0; repeat <= index; repeat++) {
        free(l->output);
        l->output = default_output(l->input, repeat);
        bool is_taken = is_planned(launches, index, l->output);
        for (size_t i = 0; i < index; i++)
            is_taken |= sink_would_overwrite(l->output, launches[i].input);
        if (!is_taken)
            return;
    }
}

static int plan_launch(respin_request *r, launch *launches, size_t index, rs_error *err)
{
    choose_launch(r, index);
    request_settings settings;
    request_settings_read(&settings, r);
    const char *events = settings.paths.events;
    launch *l = &launches[index];
    /* The file may be the output of an earlier launch. */
    if (events && !(l->input = find_events(r, &settings)) && is_planned(launches, index, events))
        l->input = rs_strdup(events);
    int rc = 0;
    if (!events)
        rc = rs_fail(err, RS_EINPUT,
                     "no 'import FILE' names the events; add one, or run `respin decay FILE -c %s`",
                     r->card.name);
    else if (!l->input)
        rc = rs_fail(err, RS_EINPUT, "import %s: no such file, with or without .gz", events);
    else
        name_output(launches, index);
    request_settings_free(&settings);
    if (rc == 0)
        return 0;
    size_t at = rs_card_commands_before(&r->card_lines, index);
    return rs_fail_at(err, "%s: launch at line %u", r->card.name, r->card_lines.commands[at].line);
}

static int read_card(invocation *call, rs_error *err)
{
    const char *path = strcmp(call->operands[0], "-") == 0 ? "/dev/stdin" : call->operands[0];
    if (text_ends_with(path, ".lhe") || text_ends_with(path, ".gz") ||
        text_ends_with(path, ".hepmc"))
        return rs_fail(err, RS_EINPUT,
                       "%s is not a card; to decay it, run `respin decay %s -c CARD`", path, path);
    int rc = respin_request_read_card(call->request, path);
    if (rc < 0)
        return rc;
    size_t count = rs_card_launch_count(&call->request->card_lines);
    if (!count)
        return rs_fail(err, RS_EINPUT,
                       "%s: there is no 'launch', so nothing would run; add one, or run `respin "
                       "decay FILE -c %s`",
                       path, path);
    if (count > 1 && (call->output || call->summary || call->report))
        return rs_fail(err, RS_EINPUT,
                       "%s: its %zu launches cannot share one -o, --summary or --report", path,
                       count);
    return 0;
}

int command_card(invocation *call, rs_error *err)
{
    int rc = read_card(call, err);
    if (rc < 0)
        return rc;
    size_t count = rs_card_launch_count(&call->request->card_lines);
    launch *launches = rs_alloc(count, sizeof *launches);
    for (size_t i = 0; i < count && rc == 0; i++)
        rc = plan_launch(call->request, launches, i, err);
    for (size_t i = 0; i < count && rc == 0; i++) {
        choose_launch(call->request, i);
        rc =
            job_run(call, launches[i].input, call->output ? call->output : launches[i].output, err);
    }
    for (size_t i = 0; i < count; i++) {
        free(launches[i].input);
        free(launches[i].output);
    }
    free(launches);
    return rc;
}
