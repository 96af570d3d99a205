/* Where things stand in a header, for banner.c and banner_write.c. */
#ifndef EVENT_BANNER_PARTS_H
#define EVENT_BANNER_PARTS_H

#include "event/banner.h"
#include "proto/text/banner_blocks.h"
#include "proto/text/markup.h"

/* The next line of numbers in <init>, past blank lines and comments. */
const char *banner_init_line(const char *at, const char *end);

/* The word after the colon on the line of <MGGenerationInfo> that has `label`. */
rs_text banner_generation_value(rs_text header, const char *label);

#endif
