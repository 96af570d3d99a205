/* The sources of weights that a job asks for, called as one. weight_source says when to call what.
 */
#ifndef JOB_WEIGHT_SET_H
#define JOB_WEIGHT_SET_H

#include "weight/weight.h"

enum {
    MAX_WEIGHT_SOURCES = 8
};

/* Starts as {0}. */
typedef struct {
    weight_context context;
    size_t source_count;
    struct active_source {
        const weight_source *source;
        void *state;
        size_t weight_count;
    } sources[MAX_WEIGHT_SOURCES];
    size_t group_count, weight_count;
    lhe_weight_group groups[MAX_WEIGHT_SOURCES];
    const char **ids; /* of the weights of all groups */
} weight_set;

typedef struct {
    const struct active_source *owner;
    const void *counts;
} source_counts;

/* What the sources counted in a chunk. Starts as {0}; free the arena. */
typedef struct {
    arena memory;
    RS_ARRAY(source_counts) parts;
} weight_counts;

int weight_set_open(weight_set *set, job_setup *setup, const job_request *request, rs_error *err);
int weight_set_declare(weight_set *set, weight_context context, rs_error *err);
/* Fills batch->factors, which the caller provides, with the weights of all groups. */
int weight_set_weigh(const weight_set *set, weight_batch *batch, weight_counts *counts,
                     rs_error *err);
void weight_set_absorb(const weight_counts *counts);
void weight_set_summarise(const weight_set *set, json_t *summary);
void weight_set_close(weight_set *set);

#endif
