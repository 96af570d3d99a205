/* card/ reads the commands that steer a job: the banner's (proc_card.h) and the user's. The
 * MadSpin card is read in two stages: its text says which model to load, and the model gives the
 * names in it their meaning.
 *
 *     card_init; card_read if there is a file; card_add_decay for each -d; card_override for each
 *     --set and --seed; card_finish; load the model; card_resolve; card_free */
#ifndef CARD_CARD_H
#define CARD_CARD_H

#include "card/options.h"
#include "process/parse.h"

enum {
    CARD_MAX_DECAYS = 1000
};

typedef struct {
    const char *place; /* "card.dat, line 3", or "-d" */
    bool is_decay;     /* else a definition */
    const char *text;  /* after the keyword */
} card_statement;

typedef struct {
    card_options options;
    const char *model;       /* "import model", or NULL */
    const char *model_place; /* of that line */
    const char *param_card;  /* the path after it, or NULL */
    bool bypass_check, keep_model_names;
    size_t decay_count; /* how many statements are decays */
    RS_ARRAY(card_statement) statements;
    RS_ARRAY(card_statement) conditions; /* its "require" lines */
    note_list notes;                     /* show them all */

    /* Private. */
    rs_buffer record;
    arena memory;
} card;

void card_init(card *c);
void card_free(card *c);

/* Takes the commands that act on launch number `launch`, from 0. `raw` is the file as it is on
 * disk and `name` is for messages. */
int card_read(card *c, const char *name, rs_text raw, size_t launch, rs_error *err);

/* "t > w+ b", with or without the word "decay". Also takes "define X = ...". */
int card_add_decay(card *c, const char *line, rs_error *err);

/* What follows "require", with or without that word. */
int card_add_condition(card *c, const char *line, rs_error *err);

/* As a last "set" line would. */
int card_override(card *c, const char *name, const char *value, rs_error *err);

/* Checks the options against each other. With `needs_decay`, refuses a card that has neither a
 * decay line nor onlyhelicity. */
int card_finish(card *c, bool needs_decay, rs_error *err);

/* Appends the commands for the <madspin> header block, led by "set seed". The input's path and
 * the options that cannot change the events are left out, so that they do not change the output's
 * bytes. */
void card_record(const card *c, uint64_t seed, rs_buffer *out);

typedef struct {
    const char *place;
    process line; /* line.legs[0].choices are the parents; line.tag is its "@n" group, or -1 */
} card_decay;

/* Gives the c->decay_count decay lines, in order. The card's definitions go into `labels`, which
 * come from proc_card_labels() or labels_create(). The result and the notes live in `memory`. */
int card_resolve(const card *c, label_table *labels, card_decay **decays, arena *memory,
                 note_list *notes, rs_error *err);

#endif
