/* The text before the first event, read without a strict XML parser and rewritten with all that is
 * not edited kept. */
#ifndef EVENT_BANNER_H
#define EVENT_BANNER_H

#include "base/arena.h"
#include "event/formats.h"

typedef struct {
    double cross_section, error, max_weight; /* XSECUP, XERRUP, XMAXUP */
    int id;
} lhe_process;

/* Each rs_text is the inside of a block, without CDATA marks; its data is NULL if there is none. */
typedef struct {
    event_format format;
    rs_text text; /* the whole header */
    rs_text proc_card, run_card, slha, madspin, initrwgt;

    bool has_init; /* false for HepMC, and for events with no header */
    int beams[2];
    double beam_energies[2];
    int weight_strategy; /* IDWTUP */
    size_t process_count;
    const lhe_process *processes;

    double time_of_flight; /* of the run card, in mm; negative if lifetimes are not written */
    bool is_matched;       /* its ickkw asks for MLM matching */

    size_t weight_count; /* declared in <initrwgt> */
    int64_t event_count; /* from <MGGenerationInfo> or <xsecinfo>, or -1 */

    size_t shower_mass_count; /* <MonteCarloMasses> */
    const struct lhe_shower_mass {
        int pdg; /* positive */
        double mass;
    } * shower_masses;
} lhe_banner;

/* Copies what it needs into `memory`. Messages name the line. */
int lhe_banner_read(lhe_banner *banner, rs_text header, arena *memory, rs_error *err);

/* The sum of XSECUP. */
double lhe_banner_cross_section(const lhe_banner *banner);

/* Whether <initrwgt> or a <weightinfo> declares a weight with this id. */
bool lhe_banner_has_weight(const lhe_banner *banner, const char *id);

typedef struct {
    const char *name; /* of the tag, the weight or the group */
    const char *text; /* raw: it is escaped as needed */
} lhe_named_text;

typedef struct {
    const char *name;
    size_t count;
    const lhe_named_text *weights; /* id and description */
} lhe_weight_group;

typedef struct {
    /* On every cross section in <init>, <MGGenerationInfo> and <xsecinfo>. Set it: 0 zeroes them.
     */
    double factor;
    /* If not NULL, new values for each of the banner's processes. They replace `factor`, and the
     * totals follow their sum. */
    const lhe_process *processes;
    int weight_strategy; /* a new IDWTUP, or 0 to keep it */
    double weight_scale; /* on the weights beyond the cross section's factor, or 0 for none */
    bool weights_vary, weights_are_signed; /* as a result of the edit */
    bool weights_average;                  /* whatever event_norm said of the input */
    const char *generator;                 /* the text of Respin's <generator>, or NULL */
    bool set_event_count;
    uint64_t event_count;
    size_t block_count;
    const lhe_named_text *blocks; /* added to <header>, such as "madspin" */
    size_t group_count;
    const lhe_weight_group *groups; /* added to <initrwgt>, or as <weightinfo> */
    rs_text slha; /* if not empty, replaces <slha>, which is kept as <slha_original> */
} lhe_banner_edit;

void lhe_banner_write(const lhe_banner *banner, const lhe_banner_edit *edit, rs_buffer *out);

/* Whether the splitter's trailer has the whole closing tag or footer. */
bool lhe_trailer_is_closed(const lhe_banner *banner, rs_text trailer);

/* Writes the splitter's trailer with a correct closing tag. */
void lhe_trailer_write(const lhe_banner *banner, rs_text trailer, rs_buffer *out);

/* The word after the colon on the line of <MGGenerationInfo> that has `label`. */
rs_text banner_generation_value(rs_text header, const char *label);

#endif
