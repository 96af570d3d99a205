/* Finds the LHAPDF6 set that a job needs. */
#ifndef CLIENT_DENSITIES_H
#define CLIENT_DENSITIES_H

#include "client/lib/request.h"

typedef void density_file_function(void *context, const char *role, const char *name,
                                   rs_text content);

/* Passes on the files of the set that `set pdf` names, or else of those that the raw start of the
 * input names. Only the former must exist. Does nothing in a mode that needs no densities. */
int densities_read_files(const respin_request *r, const request_settings *settings, rs_text start,
                         density_file_function *function, void *context, rs_error *err);

#endif
