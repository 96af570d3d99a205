/* Settles which of the card's lines use the tau's table, and sets those for input taus apart. */
#include "process/tau_lines.h"
#include "setup/models.h"

/* One source of rates for all taus: a sum of measured and computed ones would be neither. */
static bool table_makes_leptons(const job_models *models)
{
    const model *m = models->decay.model;
    int tau = model_find_pdg(m, PDG_TAU);
    bool is_used = (tau >= 0 && m->particles[tau].mass == 0) ||
                   models->inputs->card.options.branching_ratios == RATIOS_MEASURED;
    for (size_t i = 0; i < models->decay_count; i++)
        is_used |= tau_lines_occur(&models->decays[i].line);
    return is_used;
}

void models_settle_tau_lines(job_models *models)
{
    size_t count = models->decay_count;
    bool adopts = table_makes_leptons(models), adopted = false;
    tau_classes classes = {0};
    for (size_t i = 0; i < count; i++) {
        process *line = &models->decays[i].line;
        adopted |= adopts && tau_lines_adopt_leptonic(line, models->decay.model, models->memory);
        tau_classes_split_by_line(&classes, line);
    }
    if (adopted)
        notes_add(&models->card_notes, models->memory,
                  "the taus' leptonic decays come from the tau's table, with their measured "
                  "branching ratios and V-A couplings, and not from the model");

    models->tau_lines = arena_alloc(models->memory, count + 1, sizeof *models->tau_lines);
    models->decay_count = models->tau_line_count = 0;
    for (size_t i = 0; i < count; i++) {
        card_decay decay = models->decays[i];
        /* Lines can overlap in the taus that they leave to decay_taus, too. */
        if (adopts && models->inputs->card.options.decay_taus)
            tau_lines_complete(&decay.line, models->decay.model, models->memory);
        tau_classes_give(&classes, &decay.line);
        if (decay.line.is_tau_line)
            models->tau_lines[models->tau_line_count++] = decay;
        else
            models->decays[models->decay_count++] = decay;
    }
}
