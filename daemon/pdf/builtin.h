/* The proton's densities when no set is at hand: a smooth fit, good for ratios at nearby x. */
#ifndef PDF_BUILTIN_H
#define PDF_BUILTIN_H

#include "pdf/grid.h"

#define PDF_BUILTIN_SOURCE "NNPDF23_lo_as_0130_qed"

pdf_grid *pdf_builtin_create(void);

/* The flavour of the built-in grid whose shape serves for a parton. */
int pdf_builtin_flavour(int pdg);

#endif
