#include "client/cli/invocation.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/lib/files.h"
#include "proto/support/alloc.h"
#include "proto/support/suggest.h"

typedef struct {
    char **words;
    int count, next;
} word_list;

static bool is_flag(const char *word)
{
    return word[0] == '-' && word[1] && (word[1] < '0' || word[1] > '9');
}

/* Takes "--name", "--name=VALUE", "-x" and "-xVALUE". Names are never abbreviated, so a new flag
 * cannot break an old script. */
static const flag *find_flag(const char *word, const char **value)
{
    size_t length = strcspn(word + 2, "=");
    for (const flag *f = flags; f->name; f++) {
        if (word[1] == '-' && strlen(f->name) == length &&
            strncmp(word + 2, f->name, length) == 0) {
            *value = word[2 + length] ? word + 3 + length : NULL;
            return f;
        }
        if (word[1] == f->letter) {
            *value = word[2] ? word + 2 : NULL;
            return f;
        }
    }
    return NULL;
}

static int unknown_flag(const command *c, const char *word, rs_error *err)
{
    const char *bare = word + strspn(word, "-");
    char *name = rs_strndup(bare, strcspn(bare, "="));
    suggestion close = {.word = name};
    const char *meant = NULL;
    for (const flag *f = flags; f->name; f++) {
        if (!(f->commands & c->bit))
            continue;
        suggestion_offer(&close, f->name);
        if (!meant && strlen(name) > 1 && strncmp(f->name, name, strlen(name)) == 0)
            meant = f->name;
    }
    meant = meant ? meant : close.best;
    free(name);
    if (meant)
        return rs_fail(err, RS_EINPUT, "unknown flag '%s'; did you mean '--%s'?", word, meant);
    return rs_fail(err, RS_EINPUT, "unknown flag '%s'; see `respin help %s`", word, c->name);
}

/* "-card" is a slip for "--card", not "-c ard". */
static bool lacks_a_hyphen(const char *word)
{
    for (const flag *f = flags; f->name; f++)
        if (strcmp(word + 1, f->name) == 0)
            return true;
    return false;
}

static int take_flag(invocation *call, const char *word, word_list *list, rs_error *err)
{
    const char *value;
    const flag *f = lacks_a_hyphen(word) ? NULL : find_flag(word, &value);
    if (!f)
        return unknown_flag(call->command, word, err);
    if (!(f->commands & call->command->bit))
        return rs_fail(err, RS_EINPUT, "--%s is not a flag of `respin %s`", f->name,
                       call->command->name);
    if (!f->value && value)
        return rs_fail(err, RS_EINPUT, "--%s takes no value", f->name);
    if (f->value && !value && list->next < list->count &&
        strncmp(list->words[list->next], "--", 2) != 0)
        value = list->words[list->next++];
    if (f->value && (!value || !*value))
        return rs_fail(err, RS_EINPUT, "--%s needs a value: --%s %s", f->name, f->name, f->value);
    return f->apply(call, f, value, err) < 0 ? rs_fail_at(err, "--%s", f->name) : 0;
}

static const command *find_command(const char *name)
{
    for (const command *c = commands; c->name; c++)
        if (strcmp(c->name, name) == 0)
            return c;
    return NULL;
}

static int unknown_command(const char *word, rs_error *err)
{
    suggestion close = {.word = word};
    for (const command *c = commands; c->name; c++)
        if (c->bit != FOR_CARD)
            suggestion_offer(&close, c->name);
    return rs_fail(err, RS_EINPUT, "'%s' is neither a command nor a card file%s", word,
                   close.best ? suggestion_phrase(&close) : "; see `respin --help`");
}

/* The index of the first word that is neither a flag nor a flag's value. */
static int first_operand(const word_list *list)
{
    int i = list->next;
    for (; i < list->count && is_flag(list->words[i]); i++) {
        const char *value = NULL;
        const flag *f = find_flag(list->words[i], &value);
        i += f && f->value && !value;
    }
    return i;
}

static bool has_word(const word_list *list, const char *word)
{
    for (int i = list->next; i < list->count && strcmp(list->words[i], "--") != 0; i++)
        if (strcmp(list->words[i], word) == 0)
            return true;
    return false;
}

static int check_consistency(const invocation *call, rs_error *err)
{
    const command *c = call->command;
    if (call->operand_count < c->least_operands)
        return rs_fail(err, RS_EINPUT, "usage: respin %s %s", c->name, c->operands);
    if (call->operand_count > c->most_operands)
        return rs_fail(err, RS_EINPUT, "unexpected '%s'; usage: respin %s %s%s",
                       call->operands[c->most_operands], c->name, c->operands,
                       c->bit == FOR_DECAY ? " (put each decay line in quotes)" : "");
    if ((call->socket != NULL) + (call->tcp != NULL) + (call->private_daemon || call->threads) > 1)
        return rs_fail(err, RS_EINPUT,
                       "give only one of --socket, --tcp and --private (--threads)");
    if (!call->tcp != !call->key)
        return rs_fail(err, RS_EINPUT, "--tcp HOST:PORT and --key FILE go together");
    return 0;
}

static int take_words(invocation *call, word_list *list, int command_index, rs_error *err)
{
    call->request =
        respin_request_new(call->command->bit == FOR_CARD ? "decay" : call->command->name);
    call->operands = rs_alloc((size_t)list->count, sizeof *call->operands);
    bool flags_ended = false;
    while (list->next < list->count) {
        const char *word = list->words[list->next++];
        if (list->next - 1 == command_index)
            continue;
        if (flags_ended || !is_flag(word))
            call->operands[call->operand_count++] = word;
        else if (strcmp(word, "--") == 0)
            flags_ended = true;
        else if (take_flag(call, word, list, err) < 0)
            return err->code;
    }
    return check_consistency(call, err);
}

/* Leaves the words that mean something to Respin: the card loses its -f, and MadSpin's flags for
 * its own logging go. */
static void drop_madspin_flags(word_list *list)
{
    int kept = list->next;
    for (int i = list->next; i < list->count; i++) {
        char *word = list->words[i];
        if (strcmp(word, "-l") == 0 || strcmp(word, "--logging") == 0)
            i++;
        else if (strncmp(word, "--file=", strlen("--file=")) == 0)
            list->words[kept++] = word + strlen("--file=");
        else if (strcmp(word, "-f") != 0 && strcmp(word, "--file") != 0 &&
                 strcmp(word, "--debug") != 0 &&
                 strncmp(word, "--logging=", strlen("--logging=")) != 0)
            list->words[kept++] = word;
    }
    list->count = kept;
}

/* `madspin [CARD]` is `respin CARD`, and takes the card from standard input if it names none. */
static int parse_as_madspin(invocation *call, const word_list *given, rs_error *err)
{
    call->command = find_command("CARD");
    if (call->help || call->version || call->manual)
        return 0;
    word_list list = *given;
    list.words = rs_alloc((size_t)given->count + 1, sizeof *list.words);
    memcpy(list.words, given->words, (size_t)given->count * sizeof *list.words);
    drop_madspin_flags(&list);
    static char standard_input[] = "-";
    bool is_piped = first_operand(&list) >= list.count;
    if (is_piped) {
        memmove(list.words + 1, list.words, (size_t)list.count++ * sizeof *list.words);
        list.words[1] = standard_input;
    }
    int rc =
        is_piped && isatty(STDIN_FILENO)
            ? rs_fail(err, RS_EINPUT, "there is no prompt: run `madspin CARD`, or pipe a card in")
            : take_words(call, &list, 0, err);
    free(list.words);
    return rc;
}

int invocation_parse(invocation *call, int argc, char **argv, rs_error *err)
{
    word_list list = {argv, argc, 1};
    *call = (invocation){.help = has_word(&list, "--help") || has_word(&list, "-h"),
                         .version = has_word(&list, "--version"),
                         .manual = has_word(&list, "--manual")};
    if (argc > 0 && strcmp(path_name(argv[0]), "madspin") == 0)
        return parse_as_madspin(call, &list, err);
    if (argc > 1 && strcmp(argv[1], "help") == 0) {
        call->help = true;
        list.next++;
    }
    int index = first_operand(&list);
    const char *name = index < argc ? argv[index] : NULL;
    if (call->version || call->manual || (call->help && !name))
        return 0;
    if (!name)
        return rs_fail(err, RS_EINPUT, "no command or card; see `respin --help`");
    call->command = find_command(name);
    if (!call->command && !path_exists(name) && strcmp(name, "-") != 0)
        return unknown_command(name, err);
    if (!call->command)
        call->command = find_command("CARD");
    return call->help ? 0
                      : take_words(call, &list, call->command->bit == FOR_CARD ? 0 : index, err);
}

void invocation_free(invocation *call)
{
    respin_request_free(call->request);
    free(call->operands);
}
