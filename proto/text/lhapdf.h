/* What both the client and the daemon read of an LHAPDF6 set, and of the banner that names it. */
#ifndef PROTO_TEXT_LHAPDF_H
#define PROTO_TEXT_LHAPDF_H

#include "proto/support/buffer.h"

/* The value of the line "KEY: VALUE" in an .info file or a member's header, without quotes or
 * comment. Its data is NULL if there is no such line. */
rs_text lhapdf_value(rs_text metadata, const char *key);

/* That value as a whole number, or `fallback`. */
int lhapdf_number(rs_text metadata, const char *key, int fallback);

/* PDFSUP of each beam, from <init>; 0 if the header names no set. */
void lhapdf_banner_ids(rs_text header, int ids[2]);

/* The role of the files that hold a beam's set. "pdf" serves both unless "pdf2" is sent too. */
static inline const char *lhapdf_role(size_t beam)
{
    return beam ? "pdf2" : "pdf";
}

#endif
