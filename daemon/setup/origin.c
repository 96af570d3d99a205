#include "setup/origin.h"

#include <stdlib.h>

#include "proto/support/alloc.h"
#include "proto/text/banner_blocks.h"
#include "proto/text/markup.h"

enum {
    TAU = 15
};

static const char block_name[] = "the header's <madspin> block";

static bool shapes_decays(const rs_card_command *command)
{
    static const char *const names[] = {"spinmode",
                                        "BW_cut",
                                        "beampol",
                                        "frame_id",
                                        "pure_interference",
                                        "density_keep_jacobian",
                                        "fixed_order",
                                        "onlyhelicity",
                                        "global_order_coupling",
                                        "narrow_width_normalisation",
                                        "narrow_width_normalization",
                                        "branching_ratios",
                                        "rescale_incoming",
                                        "diagrams",
                                        "decay_taus"};
    if (!rs_card_word_is(command, 0, "set"))
        return rs_card_word_is(command, 0, "decay") || rs_card_word_is(command, 0, "define");
    for (size_t i = 0; i < RS_COUNT(names); i++)
        if (rs_card_word_is(command, 1, names[i]))
            return true;
    return rs_card_word_is(command, 1, "run_card") && command->word_count > 3;
}

static int read_commands(decay_origin *out, rs_text block, arena *memory, rs_error *err)
{
    rs_buffer plain = {0}, kept = {0};
    markup_unescape(block, &plain);
    rs_card_lines lines;
    int rc = rs_card_split(&lines, rs_text_of(rs_buffer_string(&plain)), err);
    for (size_t i = 0; rc == 0 && i < lines.count; i++) {
        const rs_card_command *command = &lines.commands[i];
        if (shapes_decays(command))
            rs_buffer_printf(&kept, "%s\n", command->text);
    }
    rs_card_paths paths = rc == 0 ? rs_card_find_paths(&lines, 0) : (rs_card_paths){0};
    out->model = paths.model ? arena_strdup(memory, paths.model) : NULL;
    out->has_cuts_file = paths.run_card != NULL;
    out->commands = arena_strdup(memory, rs_buffer_string(&kept));
    rs_card_lines_free(&lines);
    rs_buffer_free(&plain);
    rs_buffer_free(&kept);
    return rc;
}

int origin_read(decay_origin *out, const job_inputs *inputs, arena *memory, rs_error *err)
{
    static const char mark[] = "<generator name='Respin'";
    const lhe_banner *banner = &inputs->banner;
    *out = (decay_origin){.commands = ""};
    if (!banner->madspin.data)
        return 0;
    out->pass_count = markup_count(banner->text, "/madspin") > 1 ? 2 : 1;
    out->by_respin = memmem(banner->text.data, banner->text.size, mark, strlen(mark)) != NULL;
    rs_text factor = banner_block_text(banner->text, ORIGIN_FACTOR_BLOCK);
    if (factor.data && (!read_real_field(skip_space(factor.data, text_end(factor)),
                                         text_end(factor), &out->factor) ||
                        !isnormal(out->factor) || out->factor < 0))
        out->factor = 0;
    if (read_commands(out, banner->madspin, memory, err) < 0)
        return rs_fail_at(err, "%s: %s", inputs->name, block_name);
    return 0;
}

static pdg_list parents_of(const job_models *models, const card_decay *lines, size_t count)
{
    const model *m = models->decay.model;
    int *pdgs = arena_alloc(models->memory, m->particle_count, sizeof *pdgs);
    pdg_list parents = {0, pdgs};
    for (size_t i = 0; i < count; i++) {
        particle_set choices = lines[i].line.legs[0].choices;
        for (size_t k = 0; k < choices.count; k++)
            if (!pdg_list_has(parents, m->particles[choices.particles[k]].pdg))
                pdgs[parents.count++] = m->particles[choices.particles[k]].pdg;
    }
    return parents;
}

pdg_list origin_parents_of_lines(const job_models *models)
{
    return parents_of(models, models->decays, models->decay_count);
}

int origin_find_parents(const decay_origin *origin, const job_models *models, pdg_list *parents,
                        card_spinmode *mode, rs_error *err)
{
    const model *m = models->decay.model;
    label_table *labels = proc_card_labels(&models->inputs->proc_card, m, models->memory);
    card made;
    card_init(&made);
    card_decay *lines = NULL;
    note_list ignored = {0};
    int rc = card_read(&made, block_name, rs_text_of(origin->commands), 0, err);
    if (rc == 0)
        rc = card_resolve(&made, labels, &lines, models->memory, &ignored, err);
    *parents =
        parents_of(models, lines, rc < 0 || made.options.onlyhelicity ? 0 : made.decay_count);
    *mode = made.options.spinmode;
    card_free(&made);
    return rc < 0 ? rs_fail_at(err, "%s", models->inputs->name) : 0;
}

pdg_list origin_resonances(const job_models *models)
{
    const model *m = models->decay.model;
    int *pdgs = arena_alloc(models->memory, m->particle_count, sizeof *pdgs);
    pdg_list all = {0, pdgs};
    for (const model_particle *p = m->particles; p < m->particles + m->particle_count; p++)
        if (p->mass != 0 && p->width > 0 && abs(p->pdg) != TAU)
            pdgs[all.count++] = p->pdg;
    return all;
}

static bool leg_has(const model *m, const process_leg *leg, pdg_list species)
{
    for (size_t i = 0; i < leg->choices.count; i++)
        if (pdg_list_has(species, m->particles[leg->choices.particles[i]].pdg))
            return true;
    return false;
}

/* Returns whether the line, or a decay that stays in it, gives one of the species. */
static bool cut_line(const job_models *models, process *line, pdg_list species,
                     decay_line_list *taken)
{
    const model *m = models->production.model;
    bool gives = false;
    for (size_t leg = line->incoming_count; leg < line->leg_count; leg++)
        gives |= leg_has(m, &line->legs[leg], species);
    const process *decays = line->decays;
    size_t count = line->decay_count;
    line->decays = arena_alloc(models->memory, count + 1, sizeof *line->decays);
    line->decay_count = 0;
    for (size_t i = 0; i < count; i++) {
        process decay = decays[i];
        if (!leg_has(m, &decay.legs[0], species)) {
            gives |= cut_line(models, &decay, species, taken);
            line->decays[line->decay_count++] = decay;
        } else {
            decay.tag = -1;
            decay.text = decay.text ? decay.text : line->text;
            ARENA_PUSH(models->memory, *taken, ((card_decay){"the process line", decay}));
        }
    }
    return gives;
}

void origin_cut_lines(job_models *models, pdg_list species, decay_line_list *taken)
{
    if (models->process_count == 0)
        return;
    models->processes =
        arena_copy(models->memory, models->processes, models->process_count, sizeof(process));
    decay_line_list own = {0};
    taken = taken ? taken : &own;
    bool gives = false;
    for (size_t i = 0; i < models->process_count; i++)
        gives |= cut_line(models, &models->processes[i], species, taken);
    const job_inputs *inputs = models->inputs;
    if (taken->count && !inputs->card.options.frame_id && inputs->frame_id != PARTONIC_FRAME_ID &&
        inputs->frame_id != LAB_FRAME_ID)
        job_warn(models->notes,
                 "the banner's me_frame counts the legs of the whole decay chain; give --set "
                 "frame_id for those of the production alone");
    if (!gives && !models->inputs->process_given)
        models->process_count = 0;
}
