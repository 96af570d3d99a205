#include "card/options.h"

#include <stddef.h>
#include <string.h>
#include <strings.h>

#include "card/option_readers.h"
#include "card/values.h"
#include "proto/support/alloc.h"
#include "proto/support/buffer.h"
#include "proto/support/suggest.h"

/* Sets of spin modes. */
enum {
    IN_NONE = 1 << SPINMODE_NONE,
    IN_PA = 1 << SPINMODE_PA,
    IN_OFF_SHELL = 1 << SPINMODE_MADSPIN | 1 << SPINMODE_PA | 1 << SPINMODE_MADSPIN_V1,
    IN_CORRELATED = IN_OFF_SHELL | 1 << SPINMODE_ONSHELL | 1 << SPINMODE_ONSHELL_V1,
    IN_EXACT = 1 << SPINMODE_OFFSHELL, /* which has trials of its own */
    IN_SPIN = IN_CORRELATED | IN_EXACT,
    IN_ALL = IN_SPIN | IN_NONE
};

typedef struct {
    const char *name;
    option_reader *read;  /* NULL for a switch */
    unsigned modes;       /* where it acts; 0 if the events never depend on it */
    size_t offset, size;  /* of the field, which is reset outside those modes */
    const char *needless; /* why Respin has no need of it, or NULL */
} option;

#define FIELD(name) offsetof(card_options, name), sizeof(((card_options *)0)->name), NULL
#define NEEDLESS(reason) 0, 0, 0, reason

static const char OWN_BOUNDS[] =
    "Respin derives its bounds itself, and the summary gives the share "
    "of weight above them";
static const char NO_POOLS[] = "decays are generated on the spot, with no pools";

static const option OPTIONS[] = {
    {"spinmode", read_spinmode, IN_ALL, FIELD(spinmode)},
    {"BW_cut", read_bw_cut, IN_ALL, FIELD(bw_cut)},
    {"beampol", read_beampol, IN_SPIN, FIELD(has_beampol)},
    {"pure_interference", read_interference, IN_CORRELATED, FIELD(interferences)},
    {"keep_weight_for_polarization_vector", read_vector_weights, IN_SPIN, FIELD(vector_weights)},
    {"keep_weight_for_polarization_fermion", read_fermion_weights, IN_SPIN, FIELD(fermion_weights)},
    {"frame_id", read_frame_id, IN_SPIN, FIELD(frame_id)},
    {"decay_output", read_decay_output, IN_CORRELATED, FIELD(decay_output)},
    {"seed", read_seed, 0, FIELD(seed)}, /* card_record() writes the seed that was used */
    {"unweighting", read_unweighting, IN_CORRELATED, FIELD(unweighting)},
    {"sequential_spin_order", read_spin_order, IN_CORRELATED, FIELD(spin_order)},
    {"density_keep_jacobian", NULL, IN_PA, FIELD(density_keep_jacobian)},
    {"density_debug", NULL, IN_CORRELATED, FIELD(density_debug)},
    {"density_tolerance", read_density_tolerance, IN_CORRELATED, FIELD(density_tolerance)},
    {"sequential_debug", NULL, IN_CORRELATED, FIELD(sequential_debug)},
    {"ms_dir", read_ms_dir, 0, FIELD(ms_dir)},
    {"curr_dir", read_any_text, 0, 0, 0, NULL},  /* the client looks for files there */
    {"nb_core", read_any_number, 0, 0, 0, NULL}, /* the client limits a private daemon by it */
    {"input_format", read_input_format, IN_ALL, FIELD(input_format)},
    {"fixed_order", NULL, IN_ALL, FIELD(fixed_order)},
    {"cross_section", read_cross_section, IN_ALL, FIELD(cross_sections)},
    {"new_wgt", read_new_wgt, IN_ALL, FIELD(new_wgt)},
    {"run_card", read_run_card, IN_ALL, FIELD(run_card)},
    {"onlyhelicity", NULL, IN_ALL, FIELD(onlyhelicity)},
    {"global_order_coupling", read_global_orders, IN_ALL, FIELD(global_order_coupling)},

    {"narrow_width_normalisation", NULL, IN_ALL, FIELD(narrow_width_normalisation)},
    {"branching_ratios", read_branching_ratios, IN_ALL, FIELD(branching_ratios)},
    {"keep_all_events", NULL, IN_ALL, FIELD(keep_all_events)},
    {"require_trials", read_require_trials, IN_CORRELATED | IN_NONE, FIELD(require_trials)},
    {"rescale_incoming", NULL, IN_OFF_SHELL, FIELD(rescale_incoming)},
    {"lifetimes", NULL, IN_ALL, FIELD(lifetimes)},
    {"decay_taus", NULL, IN_ALL, FIELD(decay_taus)},
    {"pt_clust", read_pt_clust, IN_ALL, FIELD(pt_clust)},
    {"diagrams", read_diagrams, IN_EXACT, FIELD(diagrams)},
    {"offshell_trials", read_offshell_trials, IN_EXACT, FIELD(offshell_trials)},
    {"pdf", read_pdf, IN_EXACT, FIELD(pdf)},
    {"polarization_frames", read_polarisation_frames, IN_SPIN, FIELD(polarisation_frames)},
    {"alternative_weight", read_alternative, IN_ALL, FIELD(alternatives)},

    {"Nevents_for_max_weight", read_any_number, NEEDLESS(OWN_BOUNDS)},
    {"max_weight_ps_point", read_any_number, NEEDLESS(OWN_BOUNDS)},
    {"nb_sigma", read_any_number, NEEDLESS(OWN_BOUNDS)},
    {"max_weight", read_any_number, NEEDLESS(OWN_BOUNDS)},
    {"zeromass_for_max_weight", read_any_number, NEEDLESS(OWN_BOUNDS)},
    {"decay_event_mult", read_any_number, NEEDLESS(NO_POOLS)},
    {"decay_generator", read_any_text, NEEDLESS(NO_POOLS)},
    {"max_running_process", read_any_number, NEEDLESS("there are no helper processes")},
    {"use_old_dir", read_any_switch,
     NEEDLESS("what ms_dir holds is keyed by its content, and is reused whenever it fits")},
    {"identical_particle_in_prod_and_decay", read_identical_particles,
     NEEDLESS("Respin always knows which particles came from a decay")},
};

_Static_assert(RS_COUNT(OPTIONS) <= 64, "card_options.given has a bit for each");

static const option *find_option(const char *name)
{
    static const char *const spellings[][2] = {
        {"Nevents_for_max_weigth", "Nevents_for_max_weight"},
        {"narrow_width_normalization", "narrow_width_normalisation"},
        {"polarisation_frames", "polarization_frames"},
    };
    for (size_t i = 0; i < RS_COUNT(spellings); i++)
        if (!strcasecmp(name, spellings[i][0]))
            name = spellings[i][1];
    for (size_t i = 0; i < RS_COUNT(OPTIONS); i++)
        if (!strcasecmp(name, OPTIONS[i].name))
            return &OPTIONS[i];
    return NULL;
}

static bool is_given(const card_options *options, const option *o)
{
    return options->given >> (o - OPTIONS) & 1;
}

bool options_is_given(const card_options *options, const char *name)
{
    return is_given(options, find_option(name));
}

bool options_is_recorded(const char *name)
{
    const option *o = find_option(name);
    return o && o->modes;
}

void options_init(card_options *options)
{
    *options = (card_options){.bw_cut = -1,
                              .spin_order = {2, 3, 1},
                              .density_keep_jacobian = true,
                              .density_tolerance = 1e-4};
}

static int refuse_name(const char *name, rs_error *err)
{
    if (!strcasecmp(name, "pure_interference_output"))
        return rs_fail(err, RS_EINPUT, "the option %s is now called decay_output", name);
    suggestion close = {.word = name};
    for (size_t i = 0; i < RS_COUNT(OPTIONS); i++)
        suggestion_offer(&close, OPTIONS[i].name);
    return rs_fail(err, RS_EINPUT, "unknown option '%.100s'%s", name, suggestion_phrase(&close));
}

int options_set(card_options *options, const char *name, const char *value, arena *memory,
                note_list *notes, rs_error *err)
{
    const option *o = find_option(name);
    if (!o)
        return refuse_name(name, err);
    void *field = (char *)options + o->offset;
    option_input in = {options, field, value, value_unquoted(value, memory), memory, notes, err};
    options->given |= 1ULL << (o - OPTIONS);
    int rc = o->read ? o->read(&in) : value_boolean(*in.value ? in.value : "true", field, err);
    return rc ? rs_fail_at(err, "%s", o->name) : 0;
}

/* One note for all options that share a reason. */
static void note_needless(const card_options *options, arena *memory, note_list *notes)
{
    for (const option *o = OPTIONS, *end = o + RS_COUNT(OPTIONS); o < end;) {
        const char *reason = o->needless;
        rs_buffer names = {0};
        size_t count = 0;
        for (; o < end && o->needless == reason; o++)
            if (reason && is_given(options, o))
                rs_buffer_printf(&names, "%s%s", count++ ? ", " : "", o->name);
        if (count)
            notes_add(notes, memory, "%s %s not needed: %s", rs_buffer_string(&names),
                      count > 1 ? "are" : "is", reason);
        rs_buffer_free(&names);
    }
}

static void reset_outside_mode(card_options *options, arena *memory, note_list *notes)
{
    card_options defaults;
    options_init(&defaults);
    for (const option *o = OPTIONS; o < OPTIONS + RS_COUNT(OPTIONS); o++) {
        if (!is_given(options, o) || !o->modes || o->modes >> options->spinmode & 1)
            continue;
        notes_warn(notes, memory, "%s has no effect in spinmode %s", o->name,
                   spinmode_name(options->spinmode));
        memcpy((char *)options + o->offset, (char *)&defaults + o->offset, o->size);
        options->given &= ~(1ULL << (o - OPTIONS));
    }
}

static int check_interference(const card_options *options, rs_error *err)
{
    if (options->spinmode == SPINMODE_NONE || options->onlyhelicity)
        return rs_fail(err, RS_EINPUT,
                       "pure_interference needs spin-correlated decays, which %s leaves out",
                       options->onlyhelicity ? "onlyhelicity" : "spinmode none");
    if (options->cross_sections.count)
        return rs_fail(err, RS_EINPUT,
                       "cross_section cannot scale pure_interference, whose cross section is zero");
    for (size_t i = 0; i < options->interferences.count; i++)
        if (options->interferences.items[i].sides[0] != options->interferences.items[i].sides[1])
            return 0;
    return rs_fail(err, RS_EINPUT,
                   "pure_interference: at least one particle needs two different sides");
}

int options_finish(card_options *options, arena *memory, note_list *notes, rs_error *err)
{
    if (options->onlyhelicity) {
        if (is_given(options, find_option("spinmode")) && options->spinmode != SPINMODE_MADSPIN_V1)
            notes_add(notes, memory, "onlyhelicity replaces spinmode %s: nothing is decayed",
                      spinmode_name(options->spinmode));
        options->spinmode = SPINMODE_MADSPIN_V1;
    }
    const char *mode = spinmode_name(options->spinmode);
    if (options->fixed_order && (IN_OFF_SHELL | IN_EXACT) >> options->spinmode & 1)
        return rs_fail(err, RS_EINPUT,
                       "fixed_order needs spinmode onshell or onshell_v1: %s reshuffles the "
                       "production, which counter-events cannot follow",
                       mode);
    if (options->input_format == INPUT_HEPMC && options->spinmode != SPINMODE_NONE)
        return rs_fail(err, RS_EINPUT,
                       "input_format hepmc needs spinmode none, not %s: a showered event has no "
                       "production amplitude",
                       mode);
    if (options->diagrams == DIAGRAMS_ALL && options->spinmode != SPINMODE_OFFSHELL)
        return rs_fail(err, RS_EINPUT, "diagrams all needs spinmode offshell, not %s", mode);
    if (options->interferences.count && options->spinmode == SPINMODE_OFFSHELL)
        return rs_fail(err, RS_EINPUT,
                       "pure_interference has weights of either sign, which spinmode offshell "
                       "cannot draw; use spinmode madspin");
    if (options->interferences.count && check_interference(options, err))
        return RS_EINPUT;
    reset_outside_mode(options, memory, notes);
    if (is_given(options, find_option("density_tolerance")) && !options->density_debug &&
        !options->sequential_debug)
        notes_add(notes, memory, "density_tolerance has no effect without density_debug");
    note_needless(options, memory, notes);
    return 0;
}
