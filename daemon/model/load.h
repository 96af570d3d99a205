/* Loading, in two steps. Tables are what a UFO directory says: parsed once, immutable, shared by
 * threads. A model is tables plus a restriction and parameter values. docs/models.md has the rules.
 */
#ifndef MODEL_LOAD_H
#define MODEL_LOAD_H

#include "base/notes.h"
#include "model/model.h"
#include "model/slha/slha.h"
#include "proto/support/buffer.h"

typedef struct model_tables model_tables;

typedef struct {
    const char *name; /* within the model's directory: "vertices.py", "restrict_default.dat" */
    rs_text content;
} model_file;

/* The files of a directory that tables are made from. Starts as {0}. */
typedef struct {
    size_t count;
    model_file *files;
} model_directory;

/* Whether a file of this name can be a table or a restriction. */
bool model_file_is_read(const char *name);

int model_directory_read(model_directory *out, const char *path, rs_error *err);
void model_directory_free(model_directory *directory);

/* The key that the tables of these files will have, whatever their order: for a cache. */
digest model_files_key(const char *name, const model_file *files, size_t count);

/* Keeps no pointer into its arguments. Files that are not tables or restrictions are passed over.
 */
int model_tables_parse(model_tables **out, const char *name, const model_file *files, size_t count,
                       rs_error *err);

/* "sm", "loop_sm" and "heft", without a restriction suffix. */
bool model_is_builtin(const char *name);
int model_tables_builtin(model_tables **out, const char *name, rs_error *err);

/* Appends "built into Respin", or a digest that tells one UFO directory from another. */
void model_tables_origin(const model_tables *tables, rs_buffer *out);

size_t model_tables_bytes(const model_tables *tables);

/* Accepts NULL. Every model made from the tables must be freed first. */
void model_tables_free(model_tables *tables);

typedef struct {
    const char *source; /* for messages and notes: "the banner", "param_card.dat" */
    rs_text text;       /* SLHA */
} model_card;

/* `target` is a parameter's name ("MT"), a block and its indices ("yukawa 6", "decay 6"), or "mass"
 * or "width" and a particle's name or code ("width t"). */
typedef struct {
    const char *target;
    double value;
    bool is_auto;       /* a width that is to be computed; `value` is unused */
    const char *source; /* for notes and model_particle.width_source: "--set", "computed" */
} model_override;

typedef struct {
    /* x of NAME-x. NULL: the default one, if there is one. "full": none. One that the tables lack
     * is inferred from the cards' values, with a warning; without a card it is an error. */
    const char *restriction;
    size_t card_count; /* later cards win; with none, the model's own values hold */
    const model_card *cards;
    size_t override_count; /* they win over the cards, and later ones over earlier */
    const model_override *overrides;
    bool complex_mass_scheme;
    bool keep_names; /* -modelname: particles keep the names that the UFO gives them */
} model_settings;

/* Equal keys give equal models, notes included: for a cache. model.key covers the physics alone. */
digest model_settings_key(const model_tables *tables, const model_settings *settings);

/* The model borrows `tables`, and keeps no pointer into `settings`. A width that is Auto is zero
 * and has width_is_auto set, until the model is made again with an override that supplies it. */
int model_create(model **out, const model_tables *tables, const model_settings *settings,
                 rs_error *err);

size_t model_bytes(const model *m);

/* Accepts NULL. */
void model_free(model *m);

/* Where the parameters came from, and what was not used: sentences for the summary. */
const note_list *model_notes(const model *m);

/* Appends the parameter card: every external parameter, mass and width, QNUMBERS, and the other
 * blocks and the decay tables of the cards that the model was made from. */
void model_write_slha(const model *m, rs_buffer *out);

/* What the card of that index among the settings' holds. */
const slha_card *model_card_values(const model *m, size_t index);

/* The width of parent > first second by the formula in decays.py; false if it has none. */
bool model_tabulated_width(const model *m, int parent, int first, int second, double *width);

#endif
