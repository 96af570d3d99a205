#include "process/tau_lines.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    MAX_WORDS = 16
};

static const char BLANKS[] = " \t\n";

typedef struct {
    const model *model;
    size_t count;
    label_value words[MAX_WORDS];
} product_words;

static bool word_allows(const model *m, const label_value *word, int pdg)
{
    return particle_set_has(word->hadrons, pdg) ||
           particle_set_has(word->particles, model_find_pdg(m, pdg));
}

/* Whether the words from `word` on can take the products in `left`, one each. */
static bool words_take(const product_words *given, size_t word, const tau_mode *mode, int tau,
                       unsigned left)
{
    if (word == given->count)
        return left == 0;
    unsigned tried = 0;
    for (size_t i = 0; i <= mode->count; i++) {
        int pdg = tau_mode_product(mode, tau, i);
        bool repeats = i > 0 && (tried >> (i - 1) & 1) && pdg == tau_mode_product(mode, tau, i - 1);
        tried |= left & 1U << i;
        if ((left >> i & 1) && !repeats && word_allows(given->model, &given->words[word], pdg) &&
            words_take(given, word + 1, mode, tau, left & ~(1U << i)))
            return true;
    }
    return given->words[word].optional && words_take(given, word + 1, mode, tau, left);
}

/* With `given` NULL, all modes. */
static tau_line choose_modes(const model *m, particle_set parents, const product_words *given)
{
    tau_line line = {0};
    for (size_t k = 0; k < parents.count; k++) {
        int tau = m->particles[parents.particles[k]].pdg;
        for (size_t i = 0; i < TAU_MODE_COUNT; i++)
            if (!given || words_take(given, 0, &tau_modes[i], tau, (2U << tau_modes[i].count) - 1))
                line.modes[tau < 0] |= UINT64_C(1) << i;
    }
    return line;
}

static bool are_taus(const model *m, particle_set set)
{
    for (size_t i = 0; i < set.count; i++)
        if (abs(m->particles[set.particles[i]].pdg) != PDG_TAU)
            return false;
    return set.count > 0;
}

static void make_line(process *out, particle_set parents, tau_line line, arena *memory)
{
    process_leg leg = {.choices = parents, .helicities = HELICITY_ANY};
    *out = (process){.text = out->text,
                     .incoming_count = 1,
                     .leg_count = 1,
                     .legs = arena_copy(memory, &leg, 1, sizeof leg),
                     .is_tau_line = true,
                     .tau_decay_count = 1,
                     .tau_decays = arena_copy(memory, &line, 1, sizeof line),
                     .tag = out->tag};
}

static const char *take_word(const char **text, const char *stops, arena *memory)
{
    const char *start = *text + strspn(*text, BLANKS);
    size_t length = strcspn(start, stops);
    *text = start + length + strspn(start + length, BLANKS);
    return arena_strndup(memory, start, length);
}

/* "2pi0" stands for two. Returns whether the word is known. */
static bool add_word(product_words *given, const label_table *labels, const char *word)
{
    rs_error ignored;
    label_value value;
    int copies = 1;
    if (labels_resolve_with_hadrons(labels, word, &value, &ignored) < 0) {
        copies = isdigit((unsigned char)*word) ? *word - '0' : 0;
        if (!copies || labels_resolve_with_hadrons(labels, word + 1, &value, &ignored) < 0)
            return false;
    }
    for (; copies > 0 && given->count < MAX_WORDS; copies--)
        given->words[given->count++] = value;
    return copies == 0;
}

int tau_line_parse(process *out, const label_table *labels, const char *text, arena *memory,
                   rs_error *err)
{
    const model *m = labels_model(labels);
    const char *at = text, *unknown = NULL;
    label_value parent;
    rs_error ignored;
    if (labels_resolve(labels, take_word(&at, " \t\n>", memory), &parent, &ignored) < 0 ||
        !are_taus(m, parent.particles) || *at++ != '>')
        return 0;

    product_words given = {.model = m};
    size_t anys = 0, hadrons = 0;
    for (const char *word; *(word = take_word(&at, BLANKS, memory));) {
        if (!strcasecmp(word, "any") && !labels_has(labels, word))
            anys++;
        /* Coupling orders, which a card may put on all its lines, have no bearing on the table. */
        else if (!strchr(word, '=') && !add_word(&given, labels, word) && !unknown)
            unknown = word;
    }
    for (size_t i = 0; i < given.count; i++)
        hadrons += given.words[i].hadrons.count;
    if (anys + hadrons == 0)
        return 0;
    if (unknown)
        return rs_fail(err, RS_EINPUT,
                       "in '%.200s': '%.100s' is no product of a tau. The hadrons are pi+ pi- pi0 "
                       "k+ k- k0 k0~ eta, and such a line takes no tags or rules for diagrams",
                       text, unknown);
    if (anys && anys + given.count > 1)
        return rs_fail(err, RS_EINPUT, "in '%.200s': 'any' stands alone after the '>'", text);
    tau_line line = choose_modes(m, parent.particles, anys ? NULL : &given);
    if (!line.modes[0] && !line.modes[1])
        return rs_fail(err, RS_EINPUT,
                       "'%.200s' is not in the tau's table of decays. Check the charges and the "
                       "neutrino, as in 'ta- > pi- pi0 vt' and 'ta+ > pi+ k0 vt~'",
                       text);
    *out = (process){.tag = -1};
    make_line(out, parent.particles, line, memory);
    return 1;
}

bool tau_line_any(process *out, const model *m, int tau, arena *memory)
{
    particle_set parent = {0};
    particle_set_add(&parent, model_find_pdg(m, tau), memory);
    *out = (process){.text = tau > 0 ? "ta- > any" : "ta+ > any", .tag = -1};
    make_line(out, parent, choose_modes(m, parent, NULL), memory);
    return parent.count > 0;
}

bool tau_lines_occur(const process *line)
{
    bool found = line->tau_decay_count > 0;
    for (size_t i = 0; i < line->decay_count; i++)
        found |= tau_lines_occur(&line->decays[i]);
    return found;
}

static bool adopt_step(process *line, const model *m, arena *memory)
{
    const process_rules *rules = &line->rules;
    if (!are_taus(m, line->legs[0].choices) || line->leg_count != 4 || line->decay_count ||
        rules->banned.count || rules->banned_s.count || rules->required_count)
        return false;
    product_words given = {.model = m};
    for (const process_leg *leg = line->legs + 1; leg < line->legs + line->leg_count; leg++) {
        for (size_t i = 0; i < leg->choices.count; i++) {
            int code = abs(m->particles[leg->choices.particles[i]].pdg);
            if (code < 11 || code > PDG_TAU_NEUTRINO)
                return false;
        }
        given.words[given.count++] = (label_value){.particles = leg->choices};
    }
    tau_line chosen = choose_modes(m, line->legs[0].choices, &given);
    if (chosen.modes[0] || chosen.modes[1])
        make_line(line, line->legs[0].choices, chosen, memory);
    return line->is_tau_line;
}

bool tau_lines_adopt_leptonic(process *line, const model *m, arena *memory)
{
    if (adopt_step(line, m, memory))
        return true;
    bool found = false;
    size_t kept = 0;
    tau_line *taus = arena_alloc(memory, line->tau_decay_count + line->decay_count, sizeof *taus);
    for (size_t i = 0; i < line->tau_decay_count; i++)
        taus[i] = line->tau_decays[i];
    line->tau_decays = taus;
    for (process *decay = line->decays; decay < line->decays + line->decay_count; decay++) {
        found |= tau_lines_adopt_leptonic(decay, m, memory);
        if (decay->is_tau_line)
            taus[line->tau_decay_count++] = decay->tau_decays[0];
        else
            line->decays[kept++] = *decay;
    }
    line->decay_count = kept;
    return found;
}

static bool has_sub_decay(const process *line, const model *m, int tau)
{
    bool found = false;
    for (size_t i = 0; i < line->tau_decay_count; i++)
        found |= line->tau_decays[i].modes[tau < 0] != 0;
    for (size_t i = 0; i < line->decay_count; i++)
        found |= particle_set_has(line->decays[i].legs[0].choices, model_find_pdg(m, tau));
    return found;
}

void tau_lines_complete(process *line, const model *m, arena *memory)
{
    if (line->is_tau_line)
        return;
    tau_line *taus = arena_alloc(memory, line->tau_decay_count + 1, sizeof *taus);
    for (size_t i = 0; i < line->tau_decay_count; i++)
        taus[i] = line->tau_decays[i];
    for (size_t side = 0; side < 2; side++)
        if (!has_sub_decay(line, m, side ? -PDG_TAU : PDG_TAU))
            taus[line->tau_decay_count].modes[side] = TAU_ALL_MODES;
    line->tau_decays = taus;
    line->tau_decay_count++;
    for (size_t i = 0; i < line->decay_count; i++)
        tau_lines_complete(&line->decays[i], m, memory);
}

void tau_classes_split(tau_classes *classes, const tau_mode_set modes[2])
{
    for (size_t side = 0; side < 2; side++) {
        uint8_t numbers[TAU_MODE_COUNT][2] = {0}, count = 0;
        for (size_t i = 0; i < TAU_MODE_COUNT; i++) {
            uint8_t *number = &numbers[classes->of[side][i]][modes[side] >> i & 1];
            if (*number == 0)
                *number = ++count;
            classes->of[side][i] = *number - 1;
        }
    }
}

void tau_classes_split_by_line(tau_classes *classes, const process *line)
{
    for (size_t i = 0; i < line->tau_decay_count && !line->is_tau_line; i++)
        tau_classes_split(classes, line->tau_decays[i].modes);
    for (size_t i = 0; i < line->decay_count; i++)
        tau_classes_split_by_line(classes, &line->decays[i]);
}

void tau_classes_give(const tau_classes *classes, process *line)
{
    for (size_t i = 0; i < line->tau_decay_count; i++)
        line->tau_decays[i].classes = *classes;
    for (size_t i = 0; i < line->decay_count; i++)
        tau_classes_give(classes, &line->decays[i]);
}
