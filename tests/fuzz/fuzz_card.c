/* The input is read as a MadSpin card and as a banner's proc card. */
#include "card/card.h"
#include "card/proc_card.h"
#include "process/subprocess.h"
#include "proto/text/card_lines.h"
#include "support/models.h"

static double flavour_choices(const process *line)
{
    double count = 1;
    for (size_t leg = 0; leg < line->leg_count; leg++)
        count *= (double)line->legs[leg].choices.count;
    for (size_t i = 0; i < line->decay_count; i++)
        count *= flavour_choices(&line->decays[i]);
    return count;
}

static void use_line(const process *line, const model *m, arena *memory, rs_buffer *text)
{
    subprocess *list;
    size_t count;
    rs_error err;
    process_print(line, m, text);
    /* Large expansions are bounded too, but would take all of the fuzzer's time. */
    if (flavour_choices(line) > 1000 ||
        subprocess_expand(&list, &count, m, line, NULL, NULL, memory, &err))
        return;
    for (size_t i = 0; i < count && i < 8; i++) {
        subprocess_print(&list[i], m, text);
        subprocess_symmetry_factor(&list[i]);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const model *m;
    m = m ? m : test_model("sm");
    rs_text input = {(const char *)data, size};
    arena memory = {0};
    rs_buffer text = {0};
    rs_error err;

    rs_card_lines lines;
    if (!rs_card_split(&lines, input, &err))
        rs_card_find_paths(&lines, size % 2);
    rs_card_lines_free(&lines);

    card c;
    card_decay *decays;
    card_init(&c);
    if (!card_read(&c, "card", input, size % 2, &err) && !card_finish(&c, true, &err) &&
        !card_resolve(&c, labels_create(m, &memory), &decays, &memory, &c.notes, &err))
        for (size_t i = 0; i < c.decay_count; i++)
            use_line(&decays[i].line, m, &memory, &text);
    card_record(&c, 1, &text);
    card_free(&c);

    proc_card banner;
    process *processes;
    if (!proc_card_read(&banner, input, &memory, &err) &&
        !proc_card_resolve(&processes, &banner, m, &memory, NULL, &err))
        for (size_t i = 0; i < banner.processes.count; i++)
            use_line(&processes[i], m, &memory, &text);
    rs_buffer_free(&text);
    arena_free(&memory);
    return 0;
}
