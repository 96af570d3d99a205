/* The daemon's configuration file. */
#include <stdint.h>
#include <stdlib.h>

#include "server/config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    config settings;
    rs_error err = {0};
    config_init(&settings);
    int rc = config_parse(&settings, (rs_text){(const char *)data, size}, &err);
    if (rc < 0 && (rc != RS_EINPUT || !*err.message))
        abort();
    config_free(&settings);
    return 0;
}
