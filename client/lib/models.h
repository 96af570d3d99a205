/* Finding UFO directories on the client's side. */
#ifndef CLIENT_MODELS_H
#define CLIENT_MODELS_H

#include <stdbool.h>

#include "proto/support/buffer.h"
#include "proto/support/error.h"

/* For "models/sm-no_b_mass": the path "models/sm", the name "sm" and "sm-no_b_mass" in full. */
typedef struct {
    char *path; /* NULL if none was found; the daemon may still know the name */
    char *name, *full_name;
} model_place;

/* Tries `spelling` as a path in each of `folders` (NULL: the working directory), then its last part
 * in RESPIN_MODEL_PATH. */
model_place model_find(const char *spelling, const char *const *folders, size_t folder_count);
void model_place_free(model_place *place);

/* Whether `path` leads to a table or a card of some UFO model. */
bool model_has_file(const char *path);

typedef void model_file_function(void *context, const char *name, rs_text content);

/* Hands out each table and restriction, named MODEL/FILE. */
int model_read_files(const model_place *place, model_file_function *function, void *context,
                     rs_error *err);

#endif
