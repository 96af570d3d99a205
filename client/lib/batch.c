#include "client/lib/batch.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "proto/support/platform.h"

enum {
    PREFAULT_STEP = 64 << 10,
    LARGEST_COPIED = 32 << 20 /* realloc() remaps larger blocks */
};

typedef struct {
    const char *name;
    size_t offset, size; /* of the field that it collects */
} column_field;

#define FIELD(name, type, member)                                    \
    {                                                                \
        name, offsetof(type, member), sizeof(((type *)NULL)->member) \
    }

static const column_field EVENT_FIELDS[] = {
    FIELD("index", lhe_event, index),         FIELD("process_id", lhe_event, process_id),
    FIELD("weight", lhe_event, weight),       FIELD("scale", lhe_event, scale),
    FIELD("alpha_qed", lhe_event, alpha_qed), FIELD("alpha_s", lhe_event, alpha_s),
};
static const column_field PARTICLE_FIELDS[] = {
    FIELD("pdg", lhe_particle, pdg),
    FIELD("status", lhe_particle, status),
    FIELD("mother1", lhe_particle, mothers[0]),
    FIELD("mother2", lhe_particle, mothers[1]),
    FIELD("colour", lhe_particle, colours[0]),
    FIELD("anticolour", lhe_particle, colours[1]),
    FIELD("px", lhe_particle, momentum.x),
    FIELD("py", lhe_particle, momentum.y),
    FIELD("pz", lhe_particle, momentum.z),
    FIELD("energy", lhe_particle, momentum.e),
    FIELD("mass", lhe_particle, mass),
    FIELD("lifetime", lhe_particle, lifetime),
    FIELD("spin", lhe_particle, spin),
};
_Static_assert(sizeof(int) == sizeof(int32_t), "the columns of integers are public");

typedef struct {
    char *name;
    RS_ARRAY(double) values;
} weight_column;

struct respin_batch {
    size_t event_count, particle_count;
    rs_buffer offsets, events[RS_COUNT(EVENT_FIELDS)], particles[RS_COUNT(PARTICLE_FIELDS)];
    RS_ARRAY(weight_column) weights;
};

static void add_offset(respin_batch *batch)
{
    rs_buffer_append(&batch->offsets, &(int64_t){(int64_t)batch->particle_count}, sizeof(int64_t));
}

respin_batch *batch_create(void)
{
    respin_batch *batch = rs_alloc(1, sizeof *batch);
    add_offset(batch);
    return batch;
}

/* Room for `extra` bytes. A column quadruples while growing means copying, as pages not
 * yet written cost nothing, and takes its fresh pages a step at a time. */
static inline char *make_room(rs_buffer *column, size_t extra)
{
    size_t needed = column->size + extra;
    if (needed >= column->capacity)
        rs_buffer_reserve(column, extra + (needed < LARGEST_COPIED ? 3 * needed : 0));
    if (needed / PREFAULT_STEP != column->size / PREFAULT_STEP) {
        size_t left = column->capacity - needed;
        platform_prefault(column->data + needed, left < PREFAULT_STEP ? left : PREFAULT_STEP);
    }
    return column->data + column->size;
}

/* Appends one field of each of `count` records. */
static inline __attribute__((always_inline)) void collect(rs_buffer *column,
                                                          const column_field *field,
                                                          const void *records, size_t stride,
                                                          size_t count)
{
    size_t size = field->size;
    char *to = make_room(column, count * size);
    for (size_t i = 0; i < count; i++)
        memcpy(to + i * size, (const char *)records + i * stride + field->offset, size);
    column->size += count * size;
}

/* The events before a weight first appeared lack it. */
static void add_weight_columns(respin_batch *batch, const named_weights *weights)
{
    for (size_t k = batch->weights.count; k < weights->all.count; k++) {
        weight_column column = {.name = rs_strdup(weights->all.items[k].name)};
        while (column.values.count < batch->event_count)
            RS_PUSH(column.values, NAN);
        RS_PUSH(batch->weights, column);
    }
}

void batch_add(respin_batch *batch, const lhe_event *event, const named_weights *weights)
{
    /* Unrolled, each field's size is a constant and its copy one move. */
#pragma GCC unroll 16
    for (size_t k = 0; k < RS_COUNT(EVENT_FIELDS); k++)
        collect(&batch->events[k], &EVENT_FIELDS[k], event, sizeof *event, 1);
#pragma GCC unroll 16
    for (size_t k = 0; k < RS_COUNT(PARTICLE_FIELDS); k++)
        collect(&batch->particles[k], &PARTICLE_FIELDS[k], event->particles,
                sizeof *event->particles, event->particle_count);
    add_weight_columns(batch, weights);
    for (size_t k = 0; k < weights->all.count; k++)
        RS_PUSH(batch->weights.items[k].values, weights->all.items[k].value);
    batch->event_count++;
    batch->particle_count += event->particle_count;
    add_offset(batch);
}

void batch_finish(respin_batch *batch, const named_weights *weights)
{
    add_weight_columns(batch, weights);
}

size_t respin_batch_size(const respin_batch *batch)
{
    return batch->event_count;
}

static const void *hand_out(const rs_buffer *column, size_t item_size, size_t *count)
{
    *count = column->size / item_size;
    return column->data;
}

const void *respin_batch_column(const respin_batch *batch, const char *name, size_t *count)
{
    if (strcmp(name, "offsets") == 0)
        return hand_out(&batch->offsets, sizeof(int64_t), count);
    for (size_t k = 0; k < RS_COUNT(EVENT_FIELDS); k++)
        if (strcmp(name, EVENT_FIELDS[k].name) == 0)
            return hand_out(&batch->events[k], EVENT_FIELDS[k].size, count);
    for (size_t k = 0; k < RS_COUNT(PARTICLE_FIELDS); k++)
        if (strcmp(name, PARTICLE_FIELDS[k].name) == 0)
            return hand_out(&batch->particles[k], PARTICLE_FIELDS[k].size, count);
    *count = 0;
    return NULL;
}

const char *respin_batch_weight(const respin_batch *batch, size_t index, const double **values)
{
    if (index >= batch->weights.count)
        return NULL;
    *values = batch->weights.items[index].values.items;
    return batch->weights.items[index].name;
}

void respin_batch_free(respin_batch *batch)
{
    if (!batch)
        return;
    rs_buffer_free(&batch->offsets);
    for (size_t k = 0; k < RS_COUNT(batch->events); k++)
        rs_buffer_free(&batch->events[k]);
    for (size_t k = 0; k < RS_COUNT(batch->particles); k++)
        rs_buffer_free(&batch->particles[k]);
    for (size_t k = 0; k < batch->weights.count; k++) {
        free(batch->weights.items[k].name);
        free(batch->weights.items[k].values.items);
    }
    free(batch->weights.items);
    free(batch);
}
