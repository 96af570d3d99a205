/* Reads a decayed file back: what its header says of the decays, its records, and the event that is
 * left without them. */
#include <stdlib.h>

#include "event/decays.h"
#include "match/recorded_decay.h"
#include "setup/origin.h"
#include "support/event_text.h"
#include "support/models.h"

static void read_decays(const lhe_event *event, line_set parents)
{
    const model *m = test_model("sm");
    for (; parents; parents &= parents - 1) {
        recorded_decay decay;
        rs_error unused;
        if (recorded_decay_read(&decay, event, (size_t)__builtin_ctzll(parents), m, &unused) < 0)
            continue;
        rs_buffer text = {0};
        recorded_decay_print(&decay, m, &text);
        rs_buffer_free(&text);
    }
}

/* The copy goes on to write the event, so its new text must outlive the visit. */
static arena memory;
static stale_weights stale;

static void read_header(const lhe_banner *banner)
{
    static const char *const groups[] = {"respin_alternatives", "madspin_polarization"};
    job_inputs inputs = {.name = "input", .banner = *banner};
    decay_origin origin;
    rs_error unused;
    origin_read(&origin, &inputs, &memory, &unused);
    stale_weights_take(&stale, &inputs.banner, groups, RS_COUNT(groups), &memory, &unused);
}

static bool undo_decays(const lhe_banner *banner, lhe_event *event)
{
    static const int resonances[] = {6, -6, 23, 24, -24, 25};
    if (banner->format != FORMAT_LHE || event->in_group)
        return false;
    if (event->index == 0)
        read_header(banner);
    undecayed_event undone;
    rs_error unused;
    if (event_undecay(&undone, event, (pdg_list){RS_COUNT(resonances), resonances}, &unused) < 0)
        return false;
    read_decays(event, undone.parents);
    size_t count = undone.event.particle_count;
    if (lhe_event_replace(event, &undone, event->index % 2, &stale, &memory, &unused) < 0)
        return false;
    if (event->particle_count != count)
        abort();
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    event_copy_plan plan = {.run_bytes = SIZE_MAX, UNCHANGED_EVENTS, .visit = undo_decays};
    rs_buffer out = {0};
    rs_error unused;
    event_text_copy((rs_text){(const char *)data, size}, &plan, &out, &unused);
    rs_buffer_free(&out);
    arena_free(&memory);
    memory = (arena){0};
    stale = (stale_weights){0};
    return 0;
}
