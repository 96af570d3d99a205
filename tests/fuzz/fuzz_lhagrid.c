/* A parton-density grid: read, and used for ratios, which must be numbers and never negative. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "pdf/beams.h"
#include "pdf/builtin.h"
#include "pdf/lhagrid.h"
#include "proto/text/lhapdf.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static pdf_grid *builtin;
    builtin = builtin ? builtin : pdf_builtin_create();
    rs_text text = {(const char *)data, size};
    int ids[2];
    lhapdf_banner_ids(text, ids);
    pdf_grid *grid;
    rs_error err;
    if (lhagrid_read(&grid, text, text, &err) < 0)
        return 0;
    pdf_beams beams = {{{grid, 2212, 1}, {grid, -2112, 1}}, builtin};
    for (int i = 0; i < 40; i++) {
        pdf_parton parton;
        pdf_parton_start(&parton, &beams, i % 2, i % 3 ? 21 : 1, pow(0.7, i), pow(3, i % 7));
        double ratio = pdf_parton_ratio(&parton, 0.1);
        if (!(ratio >= 0) || isnan(pdf_parton_bound(&parton, -0.2, 0.3)))
            abort();
    }
    pdf_grid_free(grid);
    return 0;
}
