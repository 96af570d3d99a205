#include "setup/inputs.h"

#include <stdio.h>
#include <strings.h>

#include "event/run_card.h"
#include "proto/text/banner_blocks.h"
#include "proto/text/markup.h"

enum {
    DEFAULT_BW_CUT = 15
};

static int read_process_key(job_inputs *inputs, const job_request *request, rs_error *err)
{
    const json_t *lines = NULL;
    int rc = request_strings(request, "process", &lines, err);
    if (rc < 0 || json_array_size(lines) == 0)
        return rc;
    rs_buffer joined = {0};
    for (size_t i = 0; i < json_array_size(lines); i++)
        rs_buffer_printf(&joined, "%s%s", i ? ";" : "",
                         json_string_value(json_array_get(lines, i)));
    proc_card_set_processes(&inputs->proc_card, rs_buffer_string(&joined), &inputs->memory);
    rs_buffer_free(&joined);
    inputs->process_given = true;
    return 0;
}

/* <MGVersion> holds "2.6.5", or "5.1.5.14" in the oldest files, perhaps after a comment. */
static bool is_before_version_3(const lhe_banner *banner)
{
    rs_text text = banner_block_text(banner->text, "MGVersion");
    if (!text.data)
        return false;
    const char *end = text_end(text), *at = skip_space(text.data, end);
    while (at < end && *at == '#')
        at = skip_space(find_byte(at, end, '\n'), end);
    return at < end && (*at == '1' || *at == '2' || *at == '5');
}

static int read_banner(job_inputs *inputs, const job_request *request, rs_error *err)
{
    if ((request->header.size > 0 &&
         lhe_banner_read(&inputs->banner, request->header, &inputs->memory, err) < 0) ||
        proc_card_read(&inputs->proc_card, inputs->banner.proc_card, &inputs->memory, err) < 0)
        return rs_fail_at(err, "%s", inputs->name);
    inputs->proc_card.is_before_version_3 = is_before_version_3(&inputs->banner);
    return read_process_key(inputs, request, err);
}

/* "KEY=VALUE", "KEY VALUE" or a bare "KEY". */
static int apply_setting(job_inputs *inputs, const char *setting, rs_error *err)
{
    setting += strspn(setting, " \t");
    size_t length = strcspn(setting, "= \t");
    const char *value = setting + length;
    value += strspn(value, " \t");
    value += *value == '=';
    value += strspn(value, " \t");
    return card_override(&inputs->card, arena_strndup(&inputs->memory, setting, length), value,
                         err);
}

static int apply_overrides(job_inputs *inputs, const job_request *request, rs_error *err)
{
    const json_t *decays = NULL, *conditions = NULL, *settings = NULL;
    int rc = request_strings(request, "decays", &decays, err);
    if (rc == 0)
        rc = request_strings(request, "require", &conditions, err);
    if (rc == 0)
        rc = request_strings(request, "set", &settings, err);
    for (size_t i = 0; rc == 0 && i < json_array_size(decays); i++)
        rc = card_add_decay(&inputs->card, json_string_value(json_array_get(decays, i)), err);
    for (size_t i = 0; rc == 0 && i < json_array_size(conditions); i++)
        rc = card_add_condition(&inputs->card, json_string_value(json_array_get(conditions, i)),
                                err);
    for (size_t i = 0; rc == 0 && i < json_array_size(settings); i++)
        rc = apply_setting(inputs, json_string_value(json_array_get(settings, i)), err);
    inputs->has_card |= json_array_size(decays) + json_array_size(conditions) > 0;

    uint64_t seed = UINT64_MAX;
    if (rc == 0)
        rc = request_count(request, "seed", &seed, err);
    if (rc < 0 || seed == UINT64_MAX)
        return rc;
    char text[32];
    snprintf(text, sizeof text, "%llu", (unsigned long long)seed);
    return card_override(&inputs->card, "seed", text, err);
}

static int read_card(job_inputs *inputs, const job_request *request, rs_error *err)
{
    uint64_t launch = 0;
    const char *command = "decay";
    const job_file *file = request_file(request, "card", NULL);
    inputs->has_card = file != NULL;
    if (request_count(request, "launch", &launch, err) < 0 ||
        request_string(request, "command", &command, err) < 0 ||
        (file && card_read(&inputs->card, file->name, file->content, launch, err) < 0) ||
        apply_overrides(inputs, request, err) < 0)
        return err->code;
    if (card_finish(&inputs->card, strcmp(command, "decay") == 0, err) < 0)
        return file ? rs_fail_at(err, "%s", file->name) : RS_EINPUT;
    return 0;
}

/* With the effective vector approximation, polbeam is the lepton's and not the incoming boson's. */
static bool radiates_vectors(rs_text run_card, size_t beam)
{
    const char *const names[] = {"pdlabel", beam ? "pdlabel2" : "pdlabel1"};
    for (size_t i = 0; i < RS_COUNT(names); i++) {
        rs_text label = run_card_value(run_card, names[i]);
        if (label.size == 3 && !strncasecmp(label.data, "eva", 3))
            return true;
    }
    return false;
}

static int read_run_card(job_inputs *inputs, rs_error *err)
{
    rs_text run_card = inputs->banner.run_card;
    double beams[2] = {0, 0};
    inputs->banner_bw_cut = DEFAULT_BW_CUT;
    inputs->frame_id = PARTONIC_FRAME_ID;
    if (run_card_number(run_card, "bwcutoff", &inputs->banner_bw_cut, err) < 0 ||
        run_card_number(run_card, "polbeam1", &beams[0], err) < 0 ||
        run_card_number(run_card, "polbeam2", &beams[1], err) < 0 ||
        run_card_frame_id(run_card, &inputs->frame_id, err) < 0)
        return rs_fail_at(err, "%s", inputs->name);

    const card_options *options = &inputs->card.options;
    inputs->bw_cut = options->bw_cut < 0 ? inputs->banner_bw_cut : options->bw_cut;
    if (!(inputs->bw_cut > 0))
        return rs_fail(err, RS_EINPUT, "%s: bwcutoff is %g; set BW_cut to a positive number",
                       inputs->name, inputs->bw_cut);
    if (options->frame_id)
        inputs->frame_id = options->frame_id;
    for (size_t i = 0; i < 2; i++) {
        double percent = options->has_beampol ? options->beampol[i] : beams[i];
        if (!(fabs(percent) <= 100))
            return rs_fail(err, RS_EINPUT, "%s: polbeam%zu is %g, outside -100 to 100",
                           inputs->name, i + 1, percent);
        inputs->states_polarisation[i] =
            options->has_beampol || (run_card_value(run_card, i ? "polbeam2" : "polbeam1").data &&
                                     !radiates_vectors(run_card, i));
        inputs->beam_polarisation[i] = inputs->states_polarisation[i] ? percent / 100 : 0;
    }
    return 0;
}

int inputs_read(job_inputs *inputs, const job_request *request, rs_error *err)
{
    *inputs =
        (job_inputs){.name = "the input", .banner = {.event_count = -1, .time_of_flight = -1}};
    card_init(&inputs->card);
    int rc = request_string(request, "input", &inputs->name, err);
    inputs->name = arena_strdup(&inputs->memory, inputs->name);
    if (rc < 0 || read_card(inputs, request, err) < 0 || read_banner(inputs, request, err) < 0)
        return err->code;
    return read_run_card(inputs, err);
}

void inputs_free(job_inputs *inputs)
{
    card_free(&inputs->card);
    arena_free(&inputs->memory);
}
