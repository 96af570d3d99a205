/* CPU time to load the built-in model, and a generated UFO of 20 MB or a directory.
 *
 *     bench_model [UFO DIRECTORY] */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "support/model_text.h"

enum {
    PARAMETERS = 5000,
    VERTICES = 44000,
    REPEATS = 5,
};

static double milliseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return 1e3 * (double)now.tv_sec + 1e-6 * (double)now.tv_nsec;
}

/* In the layout and proportions of FeynRules output. */
static void generate(rs_buffer *out)
{
    rs_buffer_puts(out, "@parameters.py\n");
    for (int i = 0; i < PARAMETERS; i++)
        rs_buffer_printf(
            out,
            "c%d = Parameter(name = 'c%d',\n    nature = 'external',\n    type = 'real',\n"
            "    value = 0.%d1,\n    lhablock = 'NEW',\n    lhacode = [ %d ])\n\n",
            i, i, i, i);
    rs_buffer_puts(out, "@particles.py\ns = Particle(9, 's', 's~', 2, 3, 0, 0, '', '', 0)\n"
                        "@lorentz.py\nFFFF = Lorentz('FFFF', [2, 2, 2, 2], "
                        "'ProjM(2,1)*ProjM(4,3)')\n@couplings.py\n");
    for (int i = 0; i < VERTICES; i++) {
        rs_buffer_printf(out, "GC_%d = Coupling(name = 'GC_%d',\n    value = '0", i, i);
        for (int term = 0; term < 4; term++)
            rs_buffer_printf(out, " + (2*c%d*complex(0,1)*complexconjugate(c%d))/c1**2",
                             (i + term) % PARAMETERS, i * term % PARAMETERS);
        rs_buffer_puts(out, "',\n    order = {'NP':1,'QED':2})\n\n");
    }
    rs_buffer_puts(
        out, "@vertices.py\nimport particles as P\nimport couplings as C\nimport lorentz as L\n");
    for (int i = 0; i < VERTICES; i++)
        rs_buffer_printf(
            out,
            "V_%d = Vertex(name = 'V_%d',\n    particles = [ P.s, P.s, P.s, P.s ],\n"
            "    color = [ 'Identity(1,2)*Identity(3,4)' ],\n    lorentz = [ L.FFFF ],\n"
            "    couplings = {(0,0):C.GC_%d})\n\n",
            i, i, i);
}

/* The best of a few runs. With neither files nor text, `name` is a built-in model. */
static void measure(const char *name, const model_directory *directory, rs_text text)
{
    double parse = 1e9, create = 1e9;
    size_t bytes = 0;
    for (int i = 0; i < REPEATS; i++) {
        model_tables *tables;
        model *m;
        rs_error err;
        double start = milliseconds();
        int rc = directory
                     ? model_tables_parse(&tables, name, directory->files, directory->count, &err)
                 : text.size ? model_text_parse(&tables, text, &err)
                             : model_tables_builtin(&tables, name, &err);
        double middle = milliseconds();
        if (rc || model_create(&m, tables, &(model_settings){0}, &err)) {
            fprintf(stderr, "%s\n", err.message);
            exit(1);
        }
        parse = fmin(parse, middle - start);
        create = fmin(create, milliseconds() - middle);
        bytes = model_tables_bytes(tables) + model_bytes(m);
        model_free(m);
        model_tables_free(tables);
    }
    printf("%-24s tables %8.2f ms   parameters %8.2f ms   %8zu kB held\n", name, parse, create,
           bytes / 1000);
}

int main(int argc, char **argv)
{
    measure("sm", NULL, (rs_text){0});
    measure("loop_sm", NULL, (rs_text){0});
    if (argc > 1) {
        model_directory directory;
        rs_error err;
        if (model_directory_read(&directory, argv[1], &err)) {
            fprintf(stderr, "%s\n", err.message);
            return 1;
        }
        measure(argv[1], &directory, (rs_text){0});
        model_directory_free(&directory);
        return 0;
    }
    rs_buffer text = {0};
    generate(&text);
    char name[32];
    (void)snprintf(name, sizeof name, "UFO of %.1f MB", (double)text.size / 1e6);
    measure(name, NULL, (rs_text){text.data, text.size});
    rs_buffer_free(&text);
    return 0;
}
