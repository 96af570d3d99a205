/* The inside of a request. */
#ifndef CLIENT_REQUEST_H
#define CLIENT_REQUEST_H

#include <stdatomic.h>

#include "proto/text/card_lines.h"
#include "proto/wire/frame.h"
#include "respin/respin.h"

typedef struct {
    char *name; /* NULL if there is no such file */
    rs_buffer content;
} request_file;

struct respin_request {
    json_t *keys; /* of the "open" frame */
    char *model;
    request_file card, param_card;
    char *card_folder;
    rs_card_lines card_lines;
    respin_progress_function *on_progress;
    void (*on_warnings)(void *progress_context, const json_t *warnings); /* before the events */
    void *progress_context;
    atomic_bool cancelled;
};

/* Adds to the list under `key`. */
void request_append(respin_request *r, const char *key, const char *text);

/* The paths in force: the card's at the request's launch, unless its own options name others. */
typedef struct {
    rs_card_lines options;
    rs_card_paths paths;
    char *expanded[4];
} request_settings;

void request_settings_read(request_settings *out, const respin_request *r);
void request_settings_free(request_settings *settings);

enum {
    REQUEST_MOST_FOLDERS = 3
};

/* Where a relative path in the card may lie, in order; NULL is the working directory. */
size_t request_folders(const respin_request *r, const request_settings *settings,
                       const char *folders[REQUEST_MOST_FOLDERS]);

/* The file that the card means by `name`, or NULL. The caller frees it. */
char *request_find_file(const respin_request *r, const request_settings *settings,
                        const char *name);

#endif
