/* A member of an LHAPDF6 set, in the format lhagrid1. */
#ifndef PDF_LHAGRID_H
#define PDF_LHAGRID_H

#include "pdf/grid.h"
#include "proto/support/buffer.h"
#include "proto/support/error.h"

/* `info` is the set's .info file, and may be empty. A message names the line of `member`. */
int lhagrid_read(pdf_grid **out, rs_text member, rs_text info, rs_error *err);

#endif
