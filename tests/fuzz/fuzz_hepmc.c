#include "fuzz/fuzz_events.h"

/* The input follows the header of version 2, then that of version 3. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const formats[] = {"IO_GenEvent", "Asciiv3"};
    for (size_t i = 0; i < 2; i++) {
        rs_buffer file = {0};
        rs_buffer_printf(&file, "HepMC::%s-START_EVENT_LISTING\n", formats[i]);
        rs_buffer_append(&file, data, size);
        fuzz_events((rs_text){file.data, file.size}, 0);
        rs_buffer_free(&file);
    }
    return 0;
}
