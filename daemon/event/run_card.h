/* MadGraph run cards: lines of "VALUE = NAME ! comment". */
#ifndef EVENT_RUN_CARD_H
#define EVENT_RUN_CARD_H

#include <stdbool.h>

#include "base/arena.h"
#include "proto/support/buffer.h"
#include "proto/support/error.h"

enum {
    LAB_FRAME_ID = 1 /* users write 0, which here means that no frame was named */
};

/* MadGraph7's TOML run card in the form of the others, with their names for its settings. */
rs_text run_card_from_toml(rs_text toml, arena *memory);

/* Takes the next setting off the front of `rest`. The value loses its quotes. */
bool run_card_next(rs_text *rest, rs_text *name, rs_text *value);

/* The last value of `name`, which ignores case. Its data is NULL if there is none. */
rs_text run_card_value(rs_text card, const char *name);

/* Each leaves its result alone if the card lacks the setting, and refuses one that is malformed. */
int run_card_number(rs_text card, const char *name, double *value, rs_error *err);
int run_card_frame_id(rs_text card, unsigned *frame_id, rs_error *err); /* from me_frame */

#endif
