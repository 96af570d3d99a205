/* One formula, in each place where a model can hold one. */
#include <stdint.h>
#include <stdlib.h>

#include "support/model_text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char *const places[] = {
    "coupling", "parameter", "function", "lorentz", "colour", "form_factor", "numerator",
};

static const char before[] =
    "@vertices.py\n"
    "coupling = 'G*x'; parameter = 'f(M, 2)'; function = 'z + w'; lorentz = 'F'; colour = '1'\n"
    "form_factor = 'P(-1,1)**2'; numerator = '1'\n";

static const char after[] =
    "'''\n"
    "M = Parameter('M', 'external', 'real', 3, '', 'MASS', [1])\n"
    "Parameter('aS', 'external', 'real', 0.1, '', 'SMINPUTS', [3])\n"
    "Parameter('G', 'internal', 'real', 'sqrt(aS)'); Parameter('x', 'internal', 'complex', "
    "parameter)\n"
    "Function('f', ('z', 'w'), function); FormFactor('F', 'real', form_factor)\n"
    "s = Particle(1, 's', 's', 5, 1, M, M, '', '', 0, propagator=Propagator('p', numerator))\n"
    "Vertex('v', [s, s, s, s], [colour], [Lorentz('l', [], lorentz)],\n"
    "       {(0, 0): Coupling('c', coupling, {})})\n";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!size)
        return 0;
    rs_buffer text = {0};
    rs_buffer_printf(&text, "%s%s = '''", before,
                     places[data[0] % (sizeof places / sizeof *places)]);
    rs_buffer_append(&text, data + 1, size - 1);
    rs_buffer_printf(&text, " %s", after);
    model_tables *tables;
    model *m = NULL;
    rs_error err;
    if (model_text_parse(&tables, (rs_text){text.data, text.size}, &err) == 0 &&
        model_create(&m, tables, &(model_settings){0}, &err) == 0)
        model_text_exercise(m, &err);
    model_free(m);
    model_tables_free(tables);
    rs_buffer_free(&text);
    return 0;
}
