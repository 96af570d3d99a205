#include "support/model_text.h"

#include <string.h>

#include "model/bounds.h"
#include "proto/support/alloc.h"

enum {
    MAX_FILES = 16
};

int model_text_parse(model_tables **out, rs_text files, rs_error *err)
{
    static const char *const required[] = {"parameters.py", "particles.py", "couplings.py",
                                           "lorentz.py", "vertices.py"};
    model_file list[MAX_FILES + RS_COUNT(required)];
    arena memory = {0};
    size_t count = 0;
    for (const char *c = files.data, *end = c + files.size; c < end && count < MAX_FILES;) {
        const char *name_end = memchr(c, '\n', (size_t)(end - c));
        if (!name_end || name_end == c)
            break;
        const char *next = memmem(name_end, (size_t)(end - name_end), "\n@", 2);
        next = next ? next + 1 : end;
        list[count++] = (model_file){arena_strndup(&memory, c + 1, (size_t)(name_end - c - 1)),
                                     {name_end + 1, (size_t)(next - name_end - 1)}};
        c = next;
    }
    /* Of files with one name, the first counts. */
    for (size_t i = 0; i < RS_COUNT(required); i++)
        list[count++] = (model_file){required[i], {"", 0}};
    int rc = model_tables_parse(out, "toy", list, count, err);
    arena_free(&memory);
    return rc;
}

static void evaluate_form_factors(const tensor_sum *sum)
{
    static const vec4 momenta[MODEL_MAX_VERTEX_LEGS] = {
        {5, 1, 2, 3}, {-7, 0, 1, 4}, {2, -1, -3, -7}};
    for (size_t t = 0; t < sum->term_count; t++)
        for (size_t f = 0; f < sum->terms[t].factor_count; f++)
            if (sum->terms[t].factors[f].kind == TENSOR_FORM_FACTOR)
                form_factor_value(sum->terms[t].factors[f].function, momenta);
}

static int exercise_vertex(const model *m, const model_vertex *vertex, arena *memory, rs_error *err)
{
    for (const model_term *term = vertex->terms; term < vertex->terms + vertex->term_count;
         term++) {
        tensor_sum sum;
        if (m->couplings[term->coupling].refusal)
            return rs_fail(err, RS_EINPUT, "%s", m->couplings[term->coupling].refusal);
        model_coupling_at(m, term->coupling, 0.1);
        if (model_expand(&sum, m, term->colour, memory, err) ||
            model_expand(&sum, m, term->lorentz, memory, err))
            return RS_EINPUT;
        evaluate_form_factors(&sum);
        arena_reset(memory);
    }
    return 0;
}

int model_text_exercise(const model *m, rs_error *err)
{
    arena memory = {0};
    tensor_sum numerator, denominator;
    int rc = 0;
    for (size_t i = 0; i < m->vertex_count && rc == 0; i++)
        rc = exercise_vertex(m, &m->vertices[i], &memory, err);
    for (size_t i = 0; i < m->counterterm_count && rc == 0; i++)
        rc = exercise_vertex(m, &m->counterterms[i], &memory, err);
    for (size_t i = 0; i < m->particle_count && rc == 0; i++)
        if (m->particles[i].propagator)
            rc = model_expand_propagator(&numerator, &denominator, m, (int)i, &memory, err);
    arena_free(&memory);
    return rc;
}
