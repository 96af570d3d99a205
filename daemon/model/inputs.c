/* External parameters: the model's defaults, then its restriction, then the cards. */
#include <stdlib.h>

#include "model/internal.h"

/* In a restriction, these stand for a 1 and a 0 that stay free. */
static const double FREE_ONE = 9.999999e-1, FREE_ZERO = 0.000001e-99;

/* Names for one note. */
typedef struct {
    size_t count;
    rs_buffer text;
} name_list;

enum {
    NAMES_SHOWN = 8
};

static bool list_next(name_list *list)
{
    if (list->count++ >= NAMES_SHOWN)
        return false;
    rs_buffer_puts(&list->text, list->count > 1 ? ", " : "");
    return true;
}

static void list_note(model_maker *maker, name_list *list, bool is_warning, const char *lead)
{
    if (list->count > NAMES_SHOWN)
        rs_buffer_printf(&list->text, " and %zu more", list->count - NAMES_SHOWN);
    if (list->count)
        maker_note(maker, is_warning, "%s: %s", lead, rs_buffer_string(&list->text));
    rs_buffer_free(&list->text);
}

static bool in_block(const table_parameter *parameter, const char *block)
{
    return strcmp(parameter->key.block, block) == 0;
}

static const slha_entry *find_in(const slha_card *card, const slha_key *key)
{
    const slha_entry *entry = slha_find(card, key);
    if (entry || key->index_count != 1)
        return entry;
    /* A mass or width may be listed under the antiparticle; SLHA's ALPHA block has no index. */
    slha_key other = *key;
    if (strcmp(key->block, "mass") == 0 || strcmp(key->block, "decay") == 0)
        other.indices[0] = -key->indices[0];
    else if (strcmp(key->block, "fralpha") == 0 || strcmp(key->block, "alpha") == 0)
        other = (slha_key){.block = "alpha"};
    return slha_find(card, &other);
}

const slha_entry *inputs_find(const model_maker *maker, const slha_key *key, size_t *card)
{
    for (*card = maker->settings->card_count; (*card)-- > 0;) {
        const slha_entry *entry = find_in(&maker->own->cards[*card], key);
        if (entry)
            return entry;
    }
    return NULL;
}

static int check_number(model_maker *maker, const slha_entry *entry, const char *source,
                        const table_parameter *parameter)
{
    if (!entry->text)
        return 0;
    return rs_fail(maker->err, RS_EINPUT, "%s, line %zu: the value of %s is not a number: '%.60s'",
                   source, entry->line, parameter->source.name, entry->text);
}

typedef struct {
    const char *block;
    double magnitude;
    int parameter;
} tie_candidate;

static int by_block_and_magnitude(const void *first, const void *second)
{
    const tie_candidate *a = first, *b = second;
    int order = strcmp(a->block, b->block);
    if (order)
        return order;
    if (a->magnitude != b->magnitude)
        return a->magnitude < b->magnitude ? -1 : 1;
    return a->parameter - b->parameter;
}

static void tie_equal_values(model_maker *maker, tie_candidate *candidates, size_t count)
{
    qsort(candidates, count, sizeof *candidates, by_block_and_magnitude);
    for (size_t i = 1; i < count; i++) {
        const tie_candidate *previous = &candidates[i - 1];
        if (previous->magnitude != candidates[i].magnitude ||
            strcmp(previous->block, candidates[i].block) != 0)
            continue;
        model_input *input = &maker->inputs[candidates[i].parameter];
        input->leader = maker->inputs[previous->parameter].leader;
        input->sign = input->value == maker->inputs[input->leader].value ? 1 : -1;
    }
}

static int apply_defaults(model_maker *maker, const table_restriction *restriction)
{
    const char *file = format_in(&maker->own->memory, "%.200s/param_%.200s.dat",
                                 maker->tables->name, restriction->name);
    slha_card card;
    if (slha_parse(&card, restriction->defaults, file, &maker->scratch, maker->err))
        return RS_EINPUT;
    for (size_t i = 0; i < maker->tables->parameters.count; i++) {
        const table_parameter *parameter = &maker->tables->parameters.items[i];
        const slha_entry *entry = parameter->is_external ? find_in(&card, &parameter->key) : NULL;
        model_input *input = &maker->inputs[i];
        if (input->leader != (int)i) {
            input->value = input->sign * maker->inputs[input->leader].value;
        } else if (entry && !input->is_frozen) {
            if (check_number(maker, entry, file, parameter))
                return RS_EINPUT;
            input->value = entry->value;
            input->is_auto = entry->is_auto;
            input->source = file;
        }
    }
    return 0;
}

static int apply_restriction(model_maker *maker, const table_restriction *restriction)
{
    const model_tables *tables = maker->tables;
    slha_card card;
    if (slha_parse(&card, restriction->text, restriction->file, &maker->scratch, maker->err))
        return RS_EINPUT;
    tie_candidate *candidates =
        arena_alloc(&maker->scratch, tables->parameters.count, sizeof *candidates);
    size_t count = 0;
    for (size_t i = 0; i < tables->parameters.count; i++) {
        const table_parameter *parameter = &tables->parameters.items[i];
        const slha_entry *entry = parameter->is_external ? find_in(&card, &parameter->key) : NULL;
        if (!entry)
            continue;
        if (check_number(maker, entry, restriction->file, parameter))
            return RS_EINPUT;
        model_input *input = &maker->inputs[i];
        double value = entry->value;
        input->source = "restriction";
        input->probe = value;
        input->value = value == FREE_ONE ? 1 : value == FREE_ZERO ? 0 : value;
        input->is_auto = entry->is_auto;
        input->is_frozen = !entry->is_auto && (value == 0 || value == 1);
        if (!input->is_frozen && value != FREE_ONE && value != FREE_ZERO &&
            !in_block(parameter, "decay"))
            candidates[count++] = (tie_candidate){parameter->key.block, fabs(value), (int)i};
    }
    tie_equal_values(maker, candidates, count);
    return restriction->defaults.size ? apply_defaults(maker, restriction) : 0;
}

static int refuse_restriction(model_maker *maker, const char *name)
{
    rs_buffer known = {0};
    for (size_t i = 0; i < maker->tables->restrictions.count; i++)
        rs_buffer_printf(&known, "%s, ", maker->tables->restrictions.items[i].name);
    rs_error_set(maker->err, RS_EINPUT,
                 "the model %s has no restriction '%s', and there is no parameter card to infer it "
                 "from; it has %sfull",
                 maker->tables->name, name, rs_buffer_string(&known));
    rs_buffer_free(&known);
    return RS_EINPUT;
}

static int choose_restriction(model_maker *maker)
{
    const char *asked = maker->settings->restriction;
    const char *name = asked && *asked ? asked : "default";
    maker->restriction_name = name;
    if (strcmp(name, "full") == 0)
        return 0;
    for (size_t i = 0; i < maker->tables->restrictions.count; i++) {
        if (strcmp(maker->tables->restrictions.items[i].name, name) != 0)
            continue;
        maker->restriction = RESTRICTED;
        return apply_restriction(maker, &maker->tables->restrictions.items[i]);
    }
    if (name != asked)
        return 0;
    maker->restriction = INFERRED;
    return maker->settings->card_count ? 0 : refuse_restriction(maker, name);
}

/* MadGraph marks the parameter that stands for several: "# set of param :1*Msd1, -1*Msd2". */
static void infer_ties(model_maker *maker, int leader, const char *comment)
{
    const char *mark = strstr(comment, "set of param");
    for (const char *star = mark ? strchr(mark, '*') : NULL; star; star = strchr(star + 1, '*')) {
        const char *name = arena_strndup(&maker->scratch, star + 1, strcspn(star + 1, ", \t"));
        int tied = tables_find_parameter_loosely(maker->tables,
                                                 strncmp(name, "mdl_", 4) == 0 ? name + 4 : name);
        if (tied <= leader || !maker->tables->parameters.items[tied].is_external)
            continue;
        maker->inputs[tied].leader = leader;
        maker->inputs[tied].sign = star[-2] == '-' ? -1 : 1;
    }
}

typedef struct {
    name_list missing, zeroed, overruled;
} card_findings;

/* A restriction drops from the card what it freezes. Masses, widths and couplings of the Standard
 * Model's forces are listed even then, or are never zero. */
static void take_missing(model_maker *maker, size_t index, card_findings *found)
{
    const table_parameter *parameter = &maker->tables->parameters.items[index];
    model_input *input = &maker->inputs[index];
    if (input->is_frozen || input->leader != (int)index || in_block(parameter, "loop"))
        return;
    if (maker->settings->complex_mass_scheme &&
        (in_block(parameter, "yukawa") || strcmp(parameter->source.name, "Gf") == 0))
        return; /* They follow from the masses. */
    bool is_zeroed = maker->restriction == INFERRED && !in_block(parameter, "sminputs") &&
                     !in_block(parameter, "mass") && !in_block(parameter, "decay");
    if (is_zeroed) {
        input->value = 0;
        input->source = "restriction";
    }
    name_list *list = is_zeroed ? &found->zeroed : &found->missing;
    if (list_next(list))
        rs_buffer_printf(&list->text, is_zeroed ? "%s" : "%s = %.7g", parameter->source.name,
                         creal(input->value));
}

static int take_from_cards(model_maker *maker, size_t index, card_findings *found)
{
    const table_parameter *parameter = &maker->tables->parameters.items[index];
    model_input *input = &maker->inputs[index];
    const model_input *leader = &maker->inputs[input->leader];
    if (leader != input) {
        input->value = input->sign * leader->value;
        input->source = leader->source;
    }
    size_t card;
    const slha_entry *entry = inputs_find(maker, &parameter->key, &card);
    if (!entry) {
        take_missing(maker, index, found);
        return 0;
    }
    const char *source = maker->settings->cards[card].source;
    if (check_number(maker, entry, source, parameter))
        return RS_EINPUT;
    if (maker->restriction == INFERRED)
        infer_ties(maker, (int)index, entry->comment);
    /* No vertex hangs on a width, so a card may give one that the restriction had fixed. */
    if (leader == input && (!input->is_frozen || in_block(parameter, "decay"))) {
        input->value = entry->value;
        input->is_auto = entry->is_auto;
        input->source = arena_strdup(&maker->own->memory, source);
    } else if (!slha_values_agree(entry->value, creal(input->value)) &&
               list_next(&found->overruled)) {
        rs_buffer_printf(&found->overruled.text, "%s is %.7g, not %.7g", parameter->source.name,
                         creal(input->value), entry->value);
    }
    return 0;
}

static int read_cards(model_maker *maker)
{
    card_findings found = {0};
    int rc = 0;
    for (size_t i = 0; i < maker->tables->parameters.count && rc == 0; i++)
        if (maker->tables->parameters.items[i].is_external)
            rc = take_from_cards(maker, i, &found);
    list_note(maker, &found.missing, true, "not in the parameter card, so as the model has them");
    list_note(maker, &found.zeroed, true, "not in the parameter card, so taken to be zero");
    list_note(maker, &found.overruled, true, "the restriction overrules the parameter card");
    return rc;
}

static bool describes_particle(const model_maker *maker, const slha_key *key)
{
    return key->index_count == 1 &&
           (strcmp(key->block, "mass") == 0 || strcmp(key->block, "decay") == 0) &&
           model_find_pdg(maker->m, key->indices[0]) >= 0;
}

/* A mistyped line of a block that the model reads would otherwise pass for an unused entry. */
static int check_unused(model_maker *maker, const slha_entry *entry, const char *source)
{
    size_t expected = 0;
    for (size_t i = 0; i < maker->tables->parameters.count; i++) {
        const table_parameter *parameter = &maker->tables->parameters.items[i];
        if (!parameter->is_external || !in_block(parameter, entry->key.block))
            continue;
        expected = parameter->key.index_count;
        if (expected == entry->key.index_count &&
            (!entry->text ||
             (in_block(parameter, "decay") && !describes_particle(maker, &entry->key))))
            return 0;
    }
    if (!expected)
        return 0;
    return rs_fail(maker->err, RS_EINPUT,
                   "%s, line %zu: a line of the block %s must be %zu ind%s and a number, then only "
                   "a # comment",
                   source, entry->line, entry->key.block, expected, expected == 1 ? "ex" : "ices");
}

static int note_unused(model_maker *maker, size_t index)
{
    const slha_card *card = &maker->own->cards[index];
    const char *source = maker->settings->cards[index].source;
    bool *used = arena_alloc(&maker->scratch, card->entry_count, sizeof *used);
    for (size_t i = 0; i < maker->tables->parameters.count; i++) {
        const table_parameter *parameter = &maker->tables->parameters.items[i];
        const slha_entry *entry = parameter->is_external ? find_in(card, &parameter->key) : NULL;
        if (entry)
            used[entry - card->entries] = true;
    }
    for (size_t i = 0; i < card->entry_count; i++)
        if (!used[i] && check_unused(maker, &card->entries[i], source))
            return RS_EINPUT;
    name_list unused = {0}, repeated = {0};
    for (size_t i = 0; i < card->entry_count; i++) {
        const slha_entry *entry = &card->entries[i];
        if (!used[i] && (entry->value != 0 || entry->text) &&
            !describes_particle(maker, &entry->key) && list_next(&unused))
            slha_write_key(&entry->key, &unused.text);
    }
    for (size_t i = 0; i < card->repeat_count; i++)
        if (list_next(&repeated))
            slha_write_key(&card->repeats[i].key, &repeated.text);
    /* A card on top of another is there to change something, so this may be a mistyped line. */
    list_note(maker, &unused, index > 0,
              format_in(&maker->scratch, "in %s, but not in the model", source));
    list_note(maker, &repeated, true,
              format_in(&maker->scratch, "more than once in %s, where the last counts", source));
    return 0;
}

static void note_sources(model_maker *maker)
{
    const char *name = maker->tables->name, *restriction = maker->restriction_name;
    if (maker->restriction == INFERRED)
        maker_note(maker, true,
                   "the model %s has no restriction '%s': it is inferred from the parameter card",
                   name, restriction);
    for (size_t i = 0; i < maker->settings->card_count; i++)
        maker_note(maker, false, "parameters of %s from %s%s", maker->m->name,
                   maker->settings->cards[i].source, i ? ", where it gives them" : "");
    if (maker->settings->card_count)
        return;
    if (maker->restriction == RESTRICTED)
        maker_note(maker, false, "parameters of %s from its restriction '%s'", name, restriction);
    else
        maker_note(maker, false, "parameters of %s from its own defaults", name);
}

static int parse_card(model_maker *maker, size_t index)
{
    const model_card *given = &maker->settings->cards[index];
    slha_card *card = &maker->own->cards[index];
    if (slha_parse(card, given->text, given->source, &maker->own->memory, maker->err))
        return RS_EINPUT;
    if (!card->entry_count)
        maker_note(maker, true, "%s holds no parameter", given->source);
    for (size_t i = 0; i < maker->tables->parameters.count; i++) {
        const table_parameter *parameter = &maker->tables->parameters.items[i];
        if (!parameter->is_external || !in_block(parameter, "usqmix"))
            continue;
        if (slha_convert_to_version_2(card, &maker->own->memory))
            maker_note(maker, false, "%s follows SLHA1, and was converted to SLHA2", given->source);
        break;
    }
    return 0;
}

int inputs_gather(model_maker *maker)
{
    const model_tables *tables = maker->tables;
    const model_settings *settings = maker->settings;
    maker->inputs = arena_alloc(&maker->scratch, tables->parameters.count, sizeof *maker->inputs);
    maker->widths = arena_alloc(&maker->scratch, tables->particles.count, sizeof *maker->widths);
    maker->own->card_count = settings->card_count;
    maker->own->cards = arena_alloc(&maker->own->memory, settings->card_count, sizeof(slha_card));
    for (size_t i = 0; i < tables->parameters.count; i++) {
        double complex value = tables->parameters.items[i].value;
        maker->inputs[i] = (model_input){value, value, "model", .leader = (int)i, .sign = 1};
    }
    for (size_t i = 0; i < settings->card_count; i++)
        if (parse_card(maker, i))
            return RS_EINPUT;
    if (choose_restriction(maker))
        return RS_EINPUT;
    note_sources(maker);
    if ((settings->card_count && read_cards(maker)) || overrides_apply(maker))
        return RS_EINPUT;
    for (size_t i = 0; i < settings->card_count; i++)
        if (note_unused(maker, i))
            return RS_EINPUT;
    for (size_t i = 0; i < tables->parameters.count; i++) {
        model_input *input = &maker->inputs[i];
        if (maker->restriction == INFERRED || input->probe == FREE_ZERO)
            input->probe = input->value;
    }
    return 0;
}
