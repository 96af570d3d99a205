#include "card/option_readers.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "card/values.h"
#include "event/run_card.h"
#include "process/parse.h"
#include "process/subprocess.h"
#include "proto/support/alloc.h"

/* In each table, the first name of a value is the one that is printed. */
static const value_keyword SPINMODES[] = {{"madspin", SPINMODE_MADSPIN},
                                          {"full", SPINMODE_MADSPIN},
                                          {"PA", SPINMODE_PA},
                                          {"onshell", SPINMODE_ONSHELL},
                                          {"none", SPINMODE_NONE},
                                          {"madspin_v1", SPINMODE_MADSPIN_V1},
                                          {"onshell_v1", SPINMODE_ONSHELL_V1},
                                          {"offshell", SPINMODE_OFFSHELL},
                                          {NULL, 0}};

static const value_keyword SCHEMES[] = {{"sequential", UNWEIGHTING_SEQUENTIAL},
                                        {"joint", UNWEIGHTING_JOINT},
                                        {"auto", UNWEIGHTING_SEQUENTIAL},
                                        {"sequential_global_retry", UNWEIGHTING_GLOBAL_RETRY},
                                        {NULL, 0}};

static const char LIST_MARKS[] = "[](),'\"";

static const char *name_of(const value_keyword *table, int value)
{
    while (table->name && table->value != value)
        table++;
    return table->name;
}

const char *spinmode_name(card_spinmode mode)
{
    return name_of(SPINMODES, (int)mode);
}

const char *unweighting_name(card_unweighting scheme)
{
    return name_of(SCHEMES, (int)scheme);
}

/* Keywords */

int read_spinmode(const option_input *in)
{
    if (!strcasecmp(in->value, "bridge"))
        return rs_fail(in->err, RS_EINPUT, "the mode 'bridge' is now called 'none'");
    return value_choice(in->value, SPINMODES, in->field, in->err);
}

int read_diagrams(const option_input *in)
{
    static const value_keyword choices[] = {
        {"resonant", DIAGRAMS_RESONANT}, {"all", DIAGRAMS_ALL}, {NULL, 0}};
    return value_choice(in->value, choices, in->field, in->err);
}

static int read_trials(const option_input *in, unsigned *trials)
{
    enum {
        MAX_TRIALS = 4096
    };
    char *end;
    unsigned long count = strtoul(in->value, &end, 10);
    if (*end || count < 1 || count > MAX_TRIALS)
        return rs_fail(in->err, RS_EINPUT, "'%.100s' is not a whole number from 1 to %d", in->value,
                       MAX_TRIALS);
    *trials = (unsigned)count;
    return 0;
}

int read_offshell_trials(const option_input *in)
{
    return read_trials(in, &in->options->offshell_trials);
}

int read_require_trials(const option_input *in)
{
    return read_trials(in, &in->options->require_trials);
}

int read_unweighting(const option_input *in)
{
    if (strcasecmp(in->value, "sequential_with_mass") != 0 &&
        strcasecmp(in->value, "two_stage") != 0)
        return value_choice(in->value, SCHEMES, in->field, in->err);
    notes_add(in->notes, in->memory,
              "unweighting %s is run as sequential, which gives the same distributions", in->value);
    in->options->unweighting = UNWEIGHTING_SEQUENTIAL;
    return 0;
}

int read_decay_output(const option_input *in)
{
    static const value_keyword table[] = {{"auto", DECAY_OUTPUT_AUTO},
                                          {"unweighted", DECAY_OUTPUT_UNWEIGHTED},
                                          {"weighted", DECAY_OUTPUT_WEIGHTED},
                                          {NULL, 0}};
    return value_choice(in->value, table, in->field, in->err);
}

int read_input_format(const option_input *in)
{
    static const value_keyword table[] = {{"auto", INPUT_AUTO},
                                          {"lhe", INPUT_LHE},
                                          {"hepmc", INPUT_HEPMC},
                                          {"lhe_no_banner", INPUT_LHE_NO_BANNER},
                                          {NULL, 0}};
    return value_choice(in->value, table, in->field, in->err);
}

int read_new_wgt(const option_input *in)
{
    static const value_keyword table[] = {
        {"cross-section", NEW_WGT_CROSS_SECTION}, {"BR", NEW_WGT_BR}, {NULL, 0}};
    return value_choice(in->value, table, in->field, in->err);
}

int read_branching_ratios(const option_input *in)
{
    static const value_keyword table[] = {{"auto", RATIOS_AUTO},
                                          {"banner", RATIOS_BANNER},
                                          {"computed", RATIOS_COMPUTED},
                                          {"measured", RATIOS_MEASURED},
                                          {NULL, 0}};
    return value_choice(in->value, table, in->field, in->err);
}

int read_pt_clust(const option_input *in)
{
    static const value_keyword table[] = {
        {"parent", PT_CLUST_PARENT}, {"scalup", PT_CLUST_SCALUP}, {NULL, 0}};
    return value_choice(in->value, table, in->field, in->err);
}

int read_identical_particles(const option_input *in)
{
    static const value_keyword table[] = {
        {"average", 0}, {"max", 0}, {"first", 0}, {"crash", 0}, {NULL, 0}};
    int unused;
    return value_choice(in->value, table, &unused, in->err);
}

/* Numbers */

int read_bw_cut(const option_input *in)
{
    double *cut = &in->options->bw_cut;
    if (value_number(in->value, cut, in->err))
        return RS_EINPUT;
    if (*cut <= 0 && *cut != -1)
        return rs_fail(in->err, RS_EINPUT,
                       "the number of widths must be positive, or -1 for the banner's bwcutoff");
    return 0;
}

int read_density_tolerance(const option_input *in)
{
    double *tolerance = in->field;
    if (value_number(in->value, tolerance, in->err))
        return RS_EINPUT;
    return *tolerance > 0 ? 0 : rs_fail(in->err, RS_EINPUT, "the tolerance must be positive");
}

int read_seed(const option_input *in)
{
    char *end;
    errno = 0;
    long long seed = strtoll(in->value, &end, 10);
    int small = 0;
    if (*end || end == in->value) {
        if (value_integer(in->value, 0, INT_MAX, &small, in->err))
            return RS_EINPUT;
        seed = small;
    } else if (errno || seed < 0) {
        return rs_fail(in->err, RS_EINPUT, "the seed must be from 0 to %lld", LLONG_MAX);
    }
    in->options->seed = (uint64_t)seed;
    return 0;
}

int read_frame_id(const option_input *in)
{
    int mask;
    if (value_integer(in->value, 0, (2 << MAX_LEGS) - 1, &mask, in->err))
        return RS_EINPUT;
    if (mask & 1)
        return rs_fail(in->err, RS_EINPUT,
                       "%d is odd, but legs count from 1: leg n adds 2^n, so legs 1 and 2 give 6",
                       mask);
    in->options->frame_id = mask ? (unsigned)mask : LAB_FRAME_ID;
    return 0;
}

/* Lists */

int read_beampol(const option_input *in)
{
    value_list list = value_split(in->value, LIST_MARKS, in->memory);
    if (list.count == 0 && *in->value) {
        in->options->has_beampol = false;
        return 0;
    }
    if (list.count != 2)
        return rs_fail(in->err, RS_EINPUT, "give a percentage for each beam, as in [-80, 30]");
    for (size_t beam = 0; beam < 2; beam++) {
        if (value_number(list.items[beam], &in->options->beampol[beam], in->err))
            return RS_EINPUT;
        if (fabs(in->options->beampol[beam]) > 100)
            return rs_fail(in->err, RS_EINPUT, "a polarisation is from -100 to 100 percent");
    }
    in->options->has_beampol = true;
    return 0;
}

int read_spin_order(const option_input *in)
{
    value_list list = value_split(in->value, LIST_MARKS, in->memory);
    int *order = in->options->spin_order;
    size_t capacity = RS_COUNT(in->options->spin_order) - 1;
    memset(order, 0, sizeof in->options->spin_order);
    for (unsigned i = 0, listed = 0; i < list.count; i++) {
        int states;
        if (value_integer(list.items[i], 1, 5, &states, in->err))
            return RS_EINPUT;
        if (listed >> states & 1)
            return rs_fail(in->err, RS_EINPUT, "%d is listed twice", states);
        listed |= 1U << states;
        if (i < capacity) /* the last of five goes without saying */
            order[i] = states;
    }
    return 0;
}

static int read_polarisations(const option_input *in, card_polarisations *out, int spin)
{
    static const char *const labels[] = {"0", "T", "+", "-"};
    helicity_set states = helicity_states(&(model_particle){.spin = spin, .mass = 1});
    value_list list = value_split(in->value, "[](){},'\"", in->memory);
    out->count = 0;
    for (size_t i = 0; i < list.count; i++) {
        helicity_set wanted, meaning = 0;
        if (helicity_parse(&wanted, list.items[i], in->err))
            return RS_EINPUT;
        size_t label = 0;
        while (label < RS_COUNT(labels) && !helicity_parse(&meaning, labels[label], in->err) &&
               meaning != wanted)
            label++;
        if (spin == 2 && label == 1) /* both helicities of a fermion are transverse */
            wanted = states;
        if (label == RS_COUNT(labels) || !(wanted & states))
            return rs_fail(in->err, RS_EINPUT, "'%s' is not one of %sT, L, R, + and -",
                           list.items[i], spin == 3 ? "0, " : "");
        for (size_t k = 0; k < out->count; k++)
            if (out->items[k].helicities == wanted)
                return rs_fail(in->err, RS_EINPUT, "'%s' is listed twice", labels[label]);
        out->items[out->count++] = (struct card_polarisation){labels[label], wanted};
    }
    return 0;
}

int read_vector_weights(const option_input *in)
{
    return read_polarisations(in, &in->options->vector_weights, 3);
}

int read_fermion_weights(const option_input *in)
{
    return read_polarisations(in, &in->options->fermion_weights, 2);
}

int read_interference(const option_input *in)
{
    card_options *o = in->options;
    value_list list = value_split(in->value, "={}", in->memory);
    if (!list.count) {
        o->interferences.count = 0;
        return 0;
    }
    if (list.count != 3)
        return rs_fail(in->err, RS_EINPUT,
                       "give a particle and two polarisations, as in 't = + -' or 'z = 0 T'");
    card_interference entry = {.particle = list.items[0]};
    for (size_t side = 0; side < 2; side++)
        if (helicity_parse(&entry.sides[side], list.items[side + 1], in->err))
            return RS_EINPUT;
    if (entry.sides[0] != entry.sides[1] && (entry.sides[0] & entry.sides[1]))
        return rs_fail(in->err, RS_EINPUT,
                       "%s and %s overlap; the two sides must be the same or have no helicity in "
                       "common",
                       list.items[1], list.items[2]);
    size_t slot = 0;
    while (slot < o->interferences.count &&
           strcasecmp(o->interferences.items[slot].particle, entry.particle) != 0)
        slot++;
    if (slot == o->interferences.count)
        ARENA_PUSH(in->memory, o->interferences, entry);
    o->interferences.items[slot] = entry;
    return 0;
}

int read_cross_section(const option_input *in)
{
    card_options *o = in->options;
    value_list list = value_split(in->value, "{}:,'\"", in->memory);
    if (list.count % 2 || !*in->value)
        return rs_fail(
            in->err, RS_EINPUT,
            "give a process id and its cross section, as in '1 0.5' or '{1:0.5, 2:0.1}'");
    if (*in->value == '{')
        o->cross_sections.count = 0;
    for (size_t i = 0; i < list.count; i += 2) {
        card_cross_section entry;
        if (value_integer(list.items[i], -INT_MAX, INT_MAX, &entry.process_id, in->err) ||
            value_number(list.items[i + 1], &entry.value, in->err))
            return RS_EINPUT;
        size_t slot = 0;
        while (slot < o->cross_sections.count &&
               o->cross_sections.items[slot].process_id != entry.process_id)
            slot++;
        if (slot == o->cross_sections.count)
            ARENA_PUSH(in->memory, o->cross_sections, entry);
        o->cross_sections.items[slot] = entry;
    }
    return 0;
}

/* Text */

/* A path or "KEY VALUE", told apart as rs_card_find_paths() does. */
int read_run_card(const option_input *in)
{
    card_options *o = in->options;
    bool is_quoted = strpbrk(in->raw, "'\"") && !strpbrk(in->value, "'\"");
    if (!*in->value || !strcasecmp(in->value, "default")) {
        o->run_card = NULL;
        o->run_settings.count = 0;
        return 0;
    }
    if (!strpbrk(in->value, is_quoted ? "=" : "= \t")) {
        o->run_card = in->value;
        return 0;
    }
    size_t length = strcspn(in->value, "= \t");
    char *name = arena_strndup(in->memory, in->value, length);
    for (char *at = name; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    const char *text = in->value + length + strspn(in->value + length, "= \t");
    if (strchr(name, '/'))
        return rs_fail(in->err, RS_EINPUT, "put a path with blanks in quotes");
    card_run_setting entry = {name, value_unquoted(text, in->memory), NAN};
    if (!*name || !*entry.text)
        return rs_fail(in->err, RS_EINPUT, "give a path, or a setting and its value");
    rs_error unused;
    value_number(entry.text, &entry.value, &unused);
    for (size_t i = 0; i < o->run_settings.count; i++) {
        if (strcmp(o->run_settings.items[i].name, name) == 0) {
            o->run_settings.items[i] = entry;
            return 0;
        }
    }
    ARENA_PUSH(in->memory, o->run_settings, entry);
    return 0;
}

int read_ms_dir(const option_input *in)
{
    in->options->ms_dir = *in->value ? in->value : NULL;
    return 0;
}

int read_pdf(const option_input *in)
{
    if (!*in->value)
        return rs_fail(in->err, RS_EINPUT, "it needs a set's name, id or folder, builtin or auto");
    in->options->pdf = strcasecmp(in->value, "auto") != 0 ? in->value : NULL;
    return 0;
}

int read_global_orders(const option_input *in)
{
    if (*in->value && (!strpbrk(in->value, "=<>") || strpbrk(in->value, ",@()")))
        return rs_fail(in->err, RS_EINPUT, "give coupling orders, as in 'QED=2 NP=0'");
    in->options->global_order_coupling = *in->value ? in->value : NULL;
    return 0;
}

static int read_frame(const option_input *in, const char *word, card_frame *frame)
{
    static const card_frame named[] = {{"partonic", 6}, {"lab", LAB_FRAME_ID}, {"parents", 0}};
    for (size_t i = 0; i < RS_COUNT(named); i++) {
        *frame = named[i];
        if (!strcasecmp(word, frame->name))
            return 0;
    }
    int mask;
    if (word[strspn(word, "0123456789")] ||
        value_integer(word, 2, (2 << MAX_LEGS) - 1, &mask, in->err) || mask & 1)
        return rs_fail(in->err, RS_EINPUT,
                       "'%.100s' is none of partonic, lab, parents and a frame_id such as 24",
                       word);
    *frame = (card_frame){word, (unsigned)mask};
    return 0;
}

int read_polarisation_frames(const option_input *in)
{
    value_list list = value_split(in->value, LIST_MARKS, in->memory);
    in->options->polarisation_frames.count = 0;
    for (size_t i = 0; i < list.count; i++) {
        card_frame frame;
        if (read_frame(in, list.items[i], &frame))
            return RS_EINPUT;
        for (size_t k = 0; k < i; k++)
            if (in->options->polarisation_frames.items[k].frame_id == frame.frame_id)
                return rs_fail(in->err, RS_EINPUT, "the frame %s is named twice", frame.name);
        ARENA_PUSH(in->memory, in->options->polarisation_frames, frame);
    }
    return 0;
}

int read_alternative(const option_input *in)
{
    if (!*in->value)
        return rs_fail(in->err, RS_EINPUT, "say what to vary, as in 'nospin' or 'width t=2'");
    ARENA_PUSH(in->memory, in->options->alternatives, in->value);
    return 0;
}

int read_any_number(const option_input *in)
{
    double unused;
    return value_number(in->value, &unused, in->err);
}

int read_any_switch(const option_input *in)
{
    bool unused;
    return *in->value ? value_boolean(in->value, &unused, in->err) : 0;
}

int read_any_text(const option_input *in)
{
    return *in->value ? 0 : rs_fail(in->err, RS_EINPUT, "the value is missing");
}
