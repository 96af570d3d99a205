/* From the records of a UFO directory (arXiv:1108.2040, arXiv:2304.09883) to tables. */
#ifndef MODEL_UFO_UFO_H
#define MODEL_UFO_UFO_H

#include "model/ufo/script.h"

typedef struct {
    script script;
    model_tables *tables;
    rs_error *err;
    name_map order_names, colour_names;
    RS_ARRAY(const model_structure *) colours;
} ufo_reader;

enum {
    UFO_UNPHYSICAL = -2 /* the index of a ghost or Goldstone boson that no loop needs */
};

bool datum_integer(datum value, int *out);

/* NULL unless it is a record of that class. */
script_record *datum_record(datum value, record_class kind);

/* A copy that lives as long as the tables. */
const char *ufo_name(ufo_reader *u, const script_record *r);

/* The formula in `value`; of a Laurent series in epsilon, its finite part. */
formula ufo_formula(ufo_reader *u, const script_record *r, const char *field, datum value);

/* Fails, saying that `field`, which holds `value`, is not what it should be. */
int ufo_refuse(ufo_reader *u, const script_record *r, const char *field, datum value,
               const char *expected);

/* An index into the tables, UFO_UNPHYSICAL, or -1 if it is no particle. */
int ufo_particle(const ufo_reader *u, datum value);

/* Adds the order if the model does not declare it. -1 past the limit. */
int ufo_order(ufo_reader *u, const char *name);

int ufo_read_vertices(ufo_reader *u, record_class kind);

#endif
