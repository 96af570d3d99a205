/* The blocks of a banner, and the model that it names. The client sends that model and the daemon
 * asks for it, so both read it here. */
#ifndef PROTO_TEXT_BANNER_BLOCKS_H
#define PROTO_TEXT_BANNER_BLOCKS_H

#include "proto/text/card_lines.h"

/* <name ...>inside</name>. All NULL if there is no such block. */
typedef struct {
    const char *start, *inside, *inside_end, *end;
} banner_block;

/* A block that lacks its closing tag ends at the next line that starts with a tag. */
banner_block banner_find_block(rs_text header, const char *name);

/* Its inside, without CDATA marks; the data is NULL if there is no such block. */
rs_text banner_block_text(rs_text header, const char *name);

/* The next line of numbers in <init>, past blank lines and comments. */
const char *banner_init_line(const char *at, const char *end);

bool banner_is_model_import(const rs_card_command *command);

/* The last model that the commands of <MG5ProcCard> import, restriction included, or "sm". */
const char *banner_model(const rs_card_lines *proc_card);

#endif
