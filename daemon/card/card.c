#include "card/card.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "proto/support/alloc.h"
#include "proto/support/suggest.h"
#include "proto/text/card_lines.h"

void card_init(card *c)
{
    *c = (card){0};
    options_init(&c->options);
}

void card_free(card *c)
{
    rs_buffer_free(&c->record);
    arena_free(&c->memory);
    card_init(c);
}

static int add_statement(card *c, const char *place, bool is_decay, const char *text, rs_error *err)
{
    if (c->decay_count == CARD_MAX_DECAYS && is_decay)
        return rs_fail(err, RS_EINPUT, "more than %d decay lines, the limit", CARD_MAX_DECAYS);
    ARENA_PUSH(&c->memory, c->statements,
               (card_statement){arena_strdup(&c->memory, place), is_decay,
                                arena_strdup(&c->memory, text)});
    c->decay_count += is_decay;
    rs_buffer_printf(&c->record, "%s %s\n", is_decay ? "decay" : "define", text);
    return 0;
}

static const char REQUIRE[] = "require";

/* A bracket may follow the word at once. Skipping that line as unknown would keep every event. */
static bool starts_with_require(const char *text)
{
    return !strncasecmp(text, REQUIRE, strlen(REQUIRE)) && strchr(" \t(", text[strlen(REQUIRE)]);
}

static const char *condition_text(const char *text)
{
    text += starts_with_require(text) ? strlen(REQUIRE) : 0;
    return text + strspn(text, " \t");
}

static int add_condition(card *c, const char *place, const char *text, rs_error *err)
{
    if (!*text)
        return rs_fail(err, RS_EINPUT, "'require' needs a condition, such as 'count(l+ l-) >= 2'");
    ARENA_PUSH(&c->memory, c->conditions,
               (card_statement){.place = arena_strdup(&c->memory, place),
                                .text = arena_strdup(&c->memory, text)});
    rs_buffer_printf(&c->record, "require %s\n", text);
    return 0;
}

int card_override(card *c, const char *name, const char *value, rs_error *err)
{
    if (options_set(&c->options, name, value, &c->memory, &c->notes, err))
        return RS_EINPUT;
    if (options_is_recorded(name))
        rs_buffer_printf(&c->record, "set %s%s%s\n", name, *value ? " " : "", value);
    return 0;
}

static int read_set(card *c, const rs_card_command *command, rs_error *err)
{
    if (command->word_count < 2)
        return rs_fail(err, RS_EINPUT, "'set' needs an option and its value");
    const char *value = rs_card_text_after(command, 1);
    value += strcspn(value, " =");
    return card_override(c, command->words[1], value + strspn(value, " ="), err);
}

static int read_import_model(card *c, const rs_card_command *command, rs_error *err)
{
    c->model = c->param_card = NULL;
    c->bypass_check = c->keep_model_names = false;
    for (size_t i = 2; i < command->word_count; i++) {
        const char *word = command->words[i];
        if (rs_card_word_is(command, i, "--bypass_check"))
            c->bypass_check = true;
        else if (!strcasecmp(word, "-modelname") || !strcasecmp(word, "--modelname"))
            c->keep_model_names = true;
        else if (*word != '-' && !c->param_card)
            *(c->model ? &c->param_card : &c->model) = arena_strdup(&c->memory, word);
        else
            return rs_fail(err, RS_EINPUT,
                           "unexpected '%.100s'; the line reads 'import model NAME [PARAM_CARD] "
                           "[--bypass_check]'",
                           word);
    }
    if (!c->model)
        return rs_fail(err, RS_EINPUT, "'import model' needs a model's name");
    rs_buffer_printf(&c->record, "%s\n", command->text);
    return 0;
}

static void note_unknown(card *c, const char *place, const rs_card_command *command)
{
    static const char *const commands[] = {"decay", "define", "set", "import", "launch", "require"};
    suggestion close = {.word = command->words[0]};
    for (size_t i = 0; i < RS_COUNT(commands); i++)
        suggestion_offer(&close, commands[i]);
    bool lacks_keyword = !close.best && strchr(command->text, '>');
    notes_warn(&c->notes, &c->memory, "%s: '%.200s' is not a command and is skipped%s", place,
               command->text,
               lacks_keyword ? "; a decay line starts with 'decay'" : suggestion_phrase(&close));
}

static int read_command(card *c, const char *place, const rs_card_command *command, rs_error *err)
{
    if (!strncasecmp(command->words[0], "<LesHouchesEvents", strlen("<LesHouchesEvents")))
        return rs_fail(err, RS_EINPUT, "this is an event file, not a card");
    bool is_decay = rs_card_word_is(command, 0, "decay");
    if (is_decay || rs_card_word_is(command, 0, "define"))
        return add_statement(c, place, is_decay, rs_card_text_after(command, 1), err);
    if (starts_with_require(command->text))
        return add_condition(c, place, condition_text(command->text), err);
    if (rs_card_word_is(command, 0, "set"))
        return read_set(c, command, err);
    if (rs_card_word_is(command, 0, "import")) {
        if (rs_card_word_is(command, 1, "model")) {
            c->model_place = arena_strdup(&c->memory, place);
            return read_import_model(c, command, err);
        }
        if (command->word_count != 2)
            return rs_fail(err, RS_EINPUT, "'import' needs one file; quote a name with blanks");
    } else if (!rs_card_word_is(command, 0, "launch")) {
        note_unknown(c, place, command);
    }
    return 0;
}

static void note_launches(card *c, const char *name, const rs_card_lines *lines, size_t launch)
{
    size_t count = rs_card_launch_count(lines);
    if (count > 1)
        notes_add(&c->notes, &c->memory, "%s: this run is launch %zu of %zu", name, launch + 1,
                  count);
    for (size_t i = rs_card_commands_before(lines, launch) + 1;
         launch + 1 == count && i < lines->count; i++) {
        const rs_card_command *command = &lines->commands[i];
        if (!rs_card_word_is(command, 0, "exit") && !rs_card_word_is(command, 0, "quit"))
            notes_warn(&c->notes, &c->memory,
                       "%s, line %u: '%.200s' comes after the last 'launch' and has no effect",
                       name, command->line, command->text);
    }
}

/* Production scripts put a job's own seed on top of a card that may fix one further down. A launch
 * between the two has used the first. */
static void warn_of_second_seed(card *c, const char *name, const rs_card_command *command,
                                uint64_t earlier, unsigned *earlier_line)
{
    if (rs_card_word_is(command, 0, "launch"))
        *earlier_line = 0;
    if (!rs_card_word_is(command, 0, "set") || strcasecmp(command->words[1], "seed") != 0)
        return;
    if (*earlier_line && c->options.seed != earlier)
        notes_warn(&c->notes, &c->memory,
                   "%s, line %u: seed %" PRIu64 " overrides seed %" PRIu64 " of line %u", name,
                   command->line, c->options.seed, earlier, *earlier_line);
    *earlier_line = command->line;
}

int card_read(card *c, const char *name, rs_text raw, size_t launch, rs_error *err)
{
    rs_card_lines lines;
    int rc = rs_card_split(&lines, raw, err);
    if (rc) {
        rs_error cause = *err;
        rs_error_set(err, rc, "%s, %s", name, cause.message);
    }
    size_t count = rs_card_commands_before(&lines, launch);
    unsigned seed_line = 0;
    for (size_t i = 0; !rc && i < count; i++) {
        uint64_t seed = c->options.seed;
        char place[512];
        snprintf(place, sizeof place, "%.400s, line %u", name, lines.commands[i].line);
        if (read_command(c, place, &lines.commands[i], err))
            rc = rs_fail_at(err, "%s", place);
        else
            warn_of_second_seed(c, name, &lines.commands[i], seed, &seed_line);
    }
    if (!rc)
        note_launches(c, name, &lines, launch);
    rs_card_lines_free(&lines);
    return rc;
}

int card_add_decay(card *c, const char *line, rs_error *err)
{
    rs_card_lines lines;
    int rc = rs_card_split(&lines, rs_text_of(line), err);
    if (!rc && !lines.count)
        rc = rs_fail(err, RS_EINPUT, "the decay line is empty");
    for (size_t i = 0; !rc && i < lines.count; i++) {
        const rs_card_command *command = &lines.commands[i];
        bool is_define = rs_card_word_is(command, 0, "define");
        size_t keywords = is_define || rs_card_word_is(command, 0, "decay");
        rc = add_statement(c, "-d", !is_define, rs_card_text_after(command, keywords), err);
    }
    rs_card_lines_free(&lines);
    return rc ? rs_fail_at(err, "-d") : 0;
}

int card_add_condition(card *c, const char *line, rs_error *err)
{
    rs_card_lines lines;
    int rc = rs_card_split(&lines, rs_text_of(line), err);
    if (!rc && !lines.count)
        rc = rs_fail(err, RS_EINPUT, "the condition is empty");
    for (size_t i = 0; !rc && i < lines.count; i++)
        rc = add_condition(c, "--require", condition_text(lines.commands[i].text), err);
    rs_card_lines_free(&lines);
    return rc ? rs_fail_at(err, "--require") : 0;
}

int card_finish(card *c, bool needs_decay, rs_error *err)
{
    if (needs_decay && !c->decay_count && !c->options.onlyhelicity && !c->options.decay_taus)
        return rs_fail(err, RS_EINPUT,
                       "nothing to decay: there is no decay line, such as 'decay t > w+ b'");
    return options_finish(&c->options, &c->memory, &c->notes, err);
}

void card_record(const card *c, uint64_t seed, rs_buffer *out)
{
    rs_buffer_printf(out, "set seed %" PRIu64 "\n", seed);
    rs_buffer_append(out, c->record.data, c->record.size);
}

/* Decay lines */

static bool has_polarisation(const process *line)
{
    bool found = false;
    for (size_t leg = 0; leg < line->leg_count; leg++)
        found |= line->legs[leg].helicities != HELICITY_ANY;
    for (size_t i = 0; i < line->decay_count; i++)
        found |= has_polarisation(&line->decays[i]);
    return found;
}

/* Notes go to `notes` and stay in `memory`. */
static int parse_decay(process *out, const card *c, const label_table *labels, const char *text,
                       arena *memory, note_list *notes, rs_error *err)
{
    const char *orders = c->options.global_order_coupling;
    bool has_tag = strchr(text, '@');
    rs_buffer full = {0};
    /* Orders that follow a tag hold for the whole chain. */
    rs_buffer_printf(&full, "%s%s %s", text, orders && !has_tag ? " @0" : "", orders ? orders : "");
    int rc = process_parse(out, labels, rs_buffer_string(&full), memory, notes, err);
    rs_buffer_free(&full);
    if (rc)
        return rc;
    out->text = arena_strdup(memory, text);
    out->tag = has_tag ? out->tag : -1;
    if (out->incoming_count != 1)
        return rs_fail(err, RS_EINPUT, "the decay '%.200s' must have one parent", text);
    if (out->legs[0].helicities != HELICITY_ANY)
        return rs_fail(err, RS_EINPUT,
                       "the parent in '%.200s' cannot have a polarisation tag; polarise the "
                       "production or use keep_weight_for_polarization_vector or _fermion",
                       text);
    /* A tag holds in the parent's rest frame, and spin correlations are evaluated in another. */
    if (has_polarisation(out) &&
        (c->options.spinmode != SPINMODE_NONE || c->options.alternatives.count))
        return rs_fail(err, RS_EINPUT,
                       "the decay '%.200s' can have a polarisation tag only in spinmode none, and "
                       "with no alternative weights",
                       text);
    return 0;
}

static int resolve_decay(const card *c, const card_statement *statement, const label_table *labels,
                         card_decay *decay, arena *memory, note_list *notes, rs_error *err)
{
    note_list own = {0};
    if (parse_decay(&decay->line, c, labels, statement->text, memory, &own, err))
        return rs_fail_at(err, "%s", statement->place);
    decay->place = arena_strdup(memory, statement->place);
    for (size_t i = 0; i < own.count; i++)
        notes_warn(notes, memory, "%s: %s", statement->place, own.items[i].text);
    return 0;
}

static void note_if_redefined(const card *c, const card_statement *statement,
                              const label_table *labels, const card_decay *decay, arena *memory,
                              note_list *notes)
{
    process later;
    rs_error unused;
    rs_buffer then = {0}, now = {0};
    process_print(&decay->line, labels_model(labels), &then);
    if (!parse_decay(&later, c, labels, statement->text, memory, NULL, &unused))
        process_print(&later, labels_model(labels), &now);
    if (strcmp(rs_buffer_string(&then), rs_buffer_string(&now)) != 0)
        notes_warn(notes, memory,
                   "%s: a later 'define' does not change this line, which stands for %s",
                   statement->place, then.data);
    rs_buffer_free(&then);
    rs_buffer_free(&now);
}

int card_resolve(const card *c, label_table *labels, card_decay **decays, arena *memory,
                 note_list *notes, rs_error *err)
{
    card_decay *next = *decays = arena_alloc(memory, c->decay_count + 1, sizeof **decays);
    size_t last_define = 0;
    for (size_t i = 0; i < c->statements.count; i++)
        last_define = c->statements.items[i].is_decay ? last_define : i;

    /* A line that fails gets a second try, for it may use a label that is defined below it. */
    for (size_t i = 0; i < c->statements.count; i++) {
        const card_statement *statement = &c->statements.items[i];
        if (!statement->is_decay && labels_define(labels, statement->text, err))
            return rs_fail_at(err, "%s", statement->place);
        if (statement->is_decay &&
            resolve_decay(c, statement, labels, next++, memory, notes, err) && i >= last_define)
            return RS_EINPUT;
    }
    next = *decays;
    for (size_t i = 0; i < last_define; i++) {
        if (!c->statements.items[i].is_decay)
            continue;
        if (next->place)
            note_if_redefined(c, &c->statements.items[i], labels, next, memory, notes);
        else if (resolve_decay(c, &c->statements.items[i], labels, next, memory, notes, err))
            return RS_EINPUT;
        next++;
    }
    return 0;
}
