/* A MadSpin card cut into commands, and the paths that it names. The client needs this much to know
 * which files to send; the daemon reads the rest with card/card.h. */
#ifndef PROTO_TEXT_CARD_LINES_H
#define PROTO_TEXT_CARD_LINES_H

#include <stdbool.h>
#include <stddef.h>

#include "proto/support/buffer.h"
#include "proto/support/error.h"

enum {
    RS_CARD_MAX_BYTES = 1 << 20,
    RS_CARD_MAX_COMMAND_BYTES = 1 << 14,
    RS_CARD_MAX_COMMANDS = 10000
};

typedef struct {
    unsigned line; /* where it starts, from 1 */
    char *text;    /* without comment or outer blanks; each run of blanks is one space */
    /* Quotes group words. "set k=v" and "set k = v" both give "set", "k", "v". */
    size_t word_count;
    char **words;
} rs_card_command;

typedef struct {
    size_t count;
    rs_card_command *commands;
} rs_card_lines;

/* `raw` is the file as it is on disk. "#" starts a comment, ";" separates commands and a final "\"
 * continues a line. Messages start with "line N". Free `out` whatever the result. */
int rs_card_split(rs_card_lines *out, rs_text raw, rs_error *err);
void rs_card_lines_free(rs_card_lines *lines);

/* Whether word `index` exists and is `word`, in any letter case. */
bool rs_card_word_is(const rs_card_command *command, size_t index, const char *word);

/* The text after the first `count` blank-separated words. */
const char *rs_card_text_after(const rs_card_command *command, size_t count);

/* The number of "launch" commands. */
size_t rs_card_launch_count(const rs_card_lines *lines);

/* How many commands act on launch number `launch`, from 0: those before it, or all of them if the
 * card has no such launch. */
size_t rs_card_commands_before(const rs_card_lines *lines, size_t launch);

/* What is in force at a launch. Each points into the lines, or is NULL. */
typedef struct {
    const char *events;     /* import FILE */
    const char *model;      /* import model NAME */
    const char *param_card; /* import model NAME CARD */
    const char *run_card;   /* set run_card PATH */
    const char *ms_dir, *curr_dir;
    const char *spinmode, *pdf; /* they decide which parton densities are sent */
    const char *nb_core;        /* the most threads of a private daemon */
} rs_card_paths;

rs_card_paths rs_card_find_paths(const rs_card_lines *lines, size_t launch);

#endif
