/* What the LHE and HepMC fuzzers check: no crash, and the same outcome however the input is cut. */
#ifndef TESTS_FUZZ_EVENTS_H
#define TESTS_FUZZ_EVENTS_H

#include <stdlib.h>
#include <string.h>

#include "event/run_card.h"
#include "event/validate.h"
#include "support/event_text.h"

static bool decay_last_particle(const lhe_banner *banner, lhe_event *event)
{
    event_verdict verdict;
    rs_error unused;
    unsigned frame;
    double value;
    lhe_validate(banner, event, &verdict);
    run_card_frame_id(banner->run_card, &frame, &unused);
    run_card_number(banner->run_card, "bwcutoff", &value, &unused);
    lhe_banner_has_weight(banner, "1");
    arena memory = {0};
    run_card_frame_id(run_card_from_toml(banner->text, &memory), &frame, &unused);
    arena_free(&memory);
    if (event->particle_count) {
        event->particles[event->particle_count - 1].lifetime = (double)(event->index % 2);
        event_text_split_particle(event, event->particle_count, 1, -1);
        event_text_split_particle(event, event->particle_count, 2, -2);
    }
    return event->index != 2;
}

static void fuzz_events(rs_text input, size_t new_weight_count)
{
    lhe_named_text named = {"madspin", "text"};
    lhe_weight_group group = {"group", 1, &named};
    event_copy_plan plan = {.run_bytes = SIZE_MAX,
                            .banner = {.factor = 0.5,
                                       .weight_strategy = -4,
                                       .set_event_count = true,
                                       .block_count = 1,
                                       .blocks = &named,
                                       .group_count = 1,
                                       .groups = &group,
                                       .slha = rs_text_of("Block mass")},
                            .event = {.factor = 0.5,
                                      .new_weight_count = new_weight_count,
                                      .new_weight_ids = &named.name,
                                      .new_weights = &(double){1}},
                            .visit = decay_last_particle};
    rs_buffer whole = {0}, cut = {0};
    rs_error whole_error = {0}, cut_error = {0};
    int rc = event_text_copy(input, &plan, &whole, &whole_error);
    plan.feed_bytes = 1 + input.size % 13;
    plan.run_bytes = 1;
    if (rc == RS_ESYSTEM || event_text_copy(input, &plan, &cut, &cut_error) != rc ||
        strcmp(whole_error.message, cut_error.message) != 0 ||
        (!rc && strcmp(rs_buffer_string(&whole), rs_buffer_string(&cut)) != 0))
        abort();
    rs_buffer_free(&whole);
    rs_buffer_free(&cut);
}

#endif
