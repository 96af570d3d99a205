#include "fuzz/fuzz_events.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_events((rs_text){(const char *)data, size}, size % 2);
    return 0;
}
