/* A parsed command line, and the tables that describe the commands and their flags. */
#ifndef CLIENT_INVOCATION_H
#define CLIENT_INVOCATION_H

#include <stdbool.h>

#include "proto/support/error.h"
#include "respin/respin.h"

typedef struct invocation invocation;

enum {
    FOR_DECAY = 1 << 0,
    FOR_CARD = 1 << 1,
    FOR_ME2 = 1 << 2,
    FOR_DENSITY = 1 << 3,
    FOR_WIDTHS = 1 << 4,
    FOR_CHECK = 1 << 5,
    FOR_MERGE = 1 << 6,
    FOR_STATUS = 1 << 7,
    FOR_KEYGEN = 1 << 8,
    FOR_MADGRAPH = 1 << 15,
    FOR_REWEIGHT = 1 << 16,
};

typedef struct {
    const char *name; /* "CARD" stands for any file */
    unsigned bit;
    int (*run)(invocation *call, rs_error *err);
    size_t least_operands, most_operands;
    const char *operands, *purpose, *details, *example;
} command;

typedef struct flag flag;
struct flag {
    const char *name; /* without "--" */
    char letter;
    const char *value; /* its name in the help; NULL if the flag takes none */
    unsigned commands;
    int (*apply)(invocation *call, const flag *f, const char *value, rs_error *err);
    const char *key; /* of the request, for the flags that set one */
    size_t field;    /* offset in the invocation, for those that set one */
    const char *help;
};

struct invocation {
    const command *command; /* NULL for `respin --help` and the like */
    size_t operand_count;
    const char **operands;
    respin_request *request;

    const char *output, *summary, *report, *events;
    const char *socket, *tcp, *key;
    const char *install, *remove; /* MadGraph's folder */
    bool private_daemon, gzip, quiet, json, help, version, manual;
    unsigned threads, gzip_level, progress_seconds; /* 0 if not given */
};

/* Each ends with an entry that has no name. */
extern const command commands[];
extern const flag flags[];

/* Free `call` whatever the result. */
int invocation_parse(invocation *call, int argc, char **argv, rs_error *err);
void invocation_free(invocation *call);

#endif
