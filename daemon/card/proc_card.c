#include "card/proc_card.h"

#include <string.h>
#include <strings.h>

#include "process/default_orders.h"
#include "proto/support/number_text.h"
#include "proto/text/banner_blocks.h"

typedef enum {
    STEP_DEFINE,
    STEP_IMPORT_MODEL,
    STEP_PROCESS
} step_kind;

struct proc_card_step {
    step_kind kind;
    const char *text;
    int unset_couplings; /* as it stood at this line */
};

static void add_step(proc_card *card, step_kind kind, const char *text, arena *memory)
{
    text = arena_strdup(memory, text);
    ARENA_PUSH(memory, card->steps, (struct proc_card_step){kind, text, card->unset_couplings});
    if (kind == STEP_PROCESS)
        ARENA_PUSH(memory, card->processes, text);
}

static void forget_processes(proc_card *card)
{
    size_t kept = 0;
    for (size_t i = 0; i < card->steps.count; i++)
        if (card->steps.items[i].kind != STEP_PROCESS)
            card->steps.items[kept++] = card->steps.items[i];
    card->steps.count = kept;
    card->processes.count = 0;
}

static bool is_false(const rs_card_command *command, size_t index)
{
    return rs_card_word_is(command, index, "false") || rs_card_word_is(command, index, "f") ||
           rs_card_word_is(command, index, ".false.") || rs_card_word_is(command, index, "0");
}

static void read_setting(proc_card *card, const rs_card_command *command, arena *memory)
{
    const char *value = command->word_count > 2 ? rs_card_text_after(command, 2) : "";
    bool is_obeyed = true;
    if (rs_card_word_is(command, 1, "complex_mass_scheme")) {
        card->complex_mass_scheme = !is_false(command, 2);
    } else if (rs_card_word_is(command, 1, "default_unset_couplings")) {
        int most;
        value += strspn(value, "= \t");
        is_obeyed = number_read_int(value, value + strlen(value), &most) && most >= 0;
        if (is_obeyed)
            card->unset_couplings = most;
    } else if (rs_card_word_is(command, 1, "EWscheme")) {
        is_obeyed = rs_card_word_is(command, 2, "external");
    }
    if (!is_obeyed)
        ARENA_PUSH(memory, card->unapplied, arena_strdup(memory, rs_card_text_after(command, 0)));
}

static void read_command(proc_card *card, const rs_card_command *command, arena *memory)
{
    if (banner_is_model_import(command)) {
        card->keep_model_names = false;
        for (size_t i = 2; i < command->word_count; i++)
            card->keep_model_names |= rs_card_word_is(command, i, "-modelname") ||
                                      rs_card_word_is(command, i, "--modelname");
        add_step(card, STEP_IMPORT_MODEL, "", memory);
    } else if (rs_card_word_is(command, 0, "define")) {
        add_step(card, STEP_DEFINE, rs_card_text_after(command, 1), memory);
    } else if (rs_card_word_is(command, 0, "generate")) {
        forget_processes(card);
        add_step(card, STEP_PROCESS, rs_card_text_after(command, 1), memory);
    } else if (rs_card_word_is(command, 0, "add") && rs_card_word_is(command, 1, "process")) {
        add_step(card, STEP_PROCESS, rs_card_text_after(command, 2), memory);
    } else if (rs_card_word_is(command, 0, "set")) {
        read_setting(card, command, memory);
    } else if (rs_card_word_is(command, 0, "customize_model") ||
               (rs_card_word_is(command, 0, "add") && rs_card_word_is(command, 1, "model"))) {
        ARENA_PUSH(memory, card->unapplied, arena_strdup(memory, rs_card_text_after(command, 0)));
    }
}

int proc_card_read(proc_card *out, rs_text text, arena *memory, rs_error *err)
{
    rs_card_lines lines;
    int rc = rs_card_split(&lines, text, err);
    *out = (proc_card){.model = arena_strdup(memory, banner_model(&lines)),
                       .unset_couplings = ORDER_UNLIMITED};
    for (size_t i = 0; !rc && i < lines.count; i++)
        read_command(out, &lines.commands[i], memory);
    rs_card_lines_free(&lines);
    return rc ? rs_fail_at(err, "the banner's <MG5ProcCard>") : 0;
}

void proc_card_set_processes(proc_card *card, const char *text, arena *memory)
{
    static const char *const keywords[] = {"generate ", "add process "};
    forget_processes(card);
    char *rest, *line = strtok_r(arena_strdup(memory, text), ";\n", &rest);
    for (; line; line = strtok_r(NULL, ";\n", &rest)) {
        line += strspn(line, " \t");
        for (size_t i = 0; i < sizeof keywords / sizeof *keywords; i++)
            if (!strncasecmp(line, keywords[i], strlen(keywords[i])))
                line += strlen(keywords[i]);
        if (!strncasecmp(line, "define ", 7))
            add_step(card, STEP_DEFINE, line + 7, memory);
        else if (*line)
            add_step(card, STEP_PROCESS, line, memory);
    }
}

static void replay(const struct proc_card_step *step, label_table *labels)
{
    rs_error cause;
    if (step->kind == STEP_IMPORT_MODEL)
        labels_adapt_to_model(labels);
    if (step->kind == STEP_DEFINE && labels_define(labels, step->text, &cause)) {
        rs_error_prefix(&cause, "the banner's 'define %.200s'", step->text);
        labels_define_broken(labels, step->text, cause.message);
    }
}

label_table *proc_card_labels(const proc_card *card, const model *m, arena *memory)
{
    label_table *labels = labels_create(m, memory);
    for (size_t i = 0; i < card->steps.count; i++)
        replay(&card->steps.items[i], labels);
    return labels;
}

int proc_card_resolve(process **out, const proc_card *card, const model *m, arena *memory,
                      note_list *notes, rs_error *err)
{
    label_table *labels = labels_create(m, memory);
    process *next = *out = arena_alloc(memory, card->processes.count + 1, sizeof **out);
    for (size_t i = 0; i < card->steps.count; i++) {
        const struct proc_card_step *step = &card->steps.items[i];
        replay(step, labels);
        if (step->kind != STEP_PROCESS)
            continue;
        if (process_parse(next, labels, step->text, memory, notes, err))
            return rs_fail_at(err, "the production process");
        process_limit_unset_orders(next, m, step->unset_couplings, memory);
        next->zeroes_unset_orders = !card->is_before_version_3 &&
                                    (next->kind == PROCESS_NLO || next->kind == PROCESS_BORN_ONLY);
        next++;
    }
    return 0;
}
