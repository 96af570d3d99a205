/* The subprocesses that the process lines allow for given flavours. */
#ifndef MATCH_TEMPLATES_H
#define MATCH_TEMPLATES_H

#include "setup/models.h"

/* A process line as events can match it. An NLO line gives two: Born and real emission. */
typedef struct {
    const stored_line *stored;
    int process_id; /* that MadGraph gives its events */
} production_line;

/* The result lasts as long as the job. */
int templates_prepare(production_line **lines, size_t *count, const job_models *models,
                      rs_error *err);

/* Particles of the production's model, the incoming ones first. */
typedef struct {
    size_t incoming_count, count;
    int particles[MAX_LEGS];
} flavour_list;

enum {
    MAX_TEMPLATES = 64
};

typedef struct {
    size_t count;
    subprocess items[MAX_TEMPLATES];
} template_list;

/* Those of `line` with these flavours in any order. They may yet have no diagram. */
void templates_of_line(template_list *out, const stored_line *line, const flavour_list *flavours);

/* For an event with no process line: the lowest order that gives its flavours, in their order. */
int templates_of_flavours(subprocess *out, const job_models *models, const flavour_list *flavours,
                          rs_error *err);

#endif
