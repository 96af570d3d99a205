/* The statements of a table file: imports, assignments, and what has to be set aside. */
#include "model/ufo/script.h"

#include "base/interrupt.h"
#include "model/bounds.h"
#include "proto/support/encoding.h"

enum {
    MAX_NOTES = 10
};

typedef struct {
    script_scope scope;
    lexer in;
    arena trees;
} reader;

static void read_block(reader *r, int indent);

static void assign(script_scope scope, rs_text name, datum value)
{
    script_module *module = scope.module;
    arena *memory = &scope.script->memory;
    int index = names_find(&module->names, name);
    if (index >= 0)
        module->values.items[index] = value;
    else
        names_set(&module->names, name, ARENA_PUSH(memory, module->values, value), memory);
}

static bool at_end(const reader *r)
{
    return r->in.current.kind == TOKEN_END || r->in.current.kind == TOKEN_BROKEN;
}

static bool at_line_end(const reader *r)
{
    return at_end(r) || r->in.current.kind == TOKEN_NEWLINE;
}

static bool at_any_word(const reader *r, const char *const *words)
{
    while (*words && !lexer_at_word(&r->in, *words))
        words++;
    return *words;
}

static const char *describe(reader *r, int line, const char *construct)
{
    return format_in(&r->scope.script->memory, "%s:%d: cannot evaluate %s", r->scope.module->file,
                     line, construct);
}

static void fail_module(reader *r, const char *why)
{
    if (!r->scope.module->failure)
        r->scope.module->failure = why;
}

/* What a statement that is set aside might do to the tables, judged by its tokens. */
typedef struct {
    const char *why;
    bool is_definition; /* of a function or class, whose assignments are its own */
    rs_text root;       /* the name that starts the current chain of attributes and subscripts */
    bool has_suffix;
    token previous;
} suspicion;

static void suspect_change(reader *r, const suspicion *s)
{
    const datum *target = script_lookup(r->scope.module, s->root);
    if (s->has_suffix && target && target->kind == DATUM_RECORD)
        target->record->spoilt = s->why;
    else if (s->has_suffix && target && target->kind == DATUM_MODULE)
        fail_module(r, s->why);
    else
        assign(r->scope, s->root, (datum){DATUM_UNKNOWN, .text = s->why});
}

static void suspect(reader *r, suspicion *s)
{
    static const char *const mutators[] = {"append", "extend", "insert", "remove", "pop",
                                           "update", "clear",  "set",    NULL};
    const token *t = &r->in.current;
    bool is_attribute = s->previous.symbol == '.';
    if (t->symbol == '(' && s->previous.kind == TOKEN_NAME &&
        script_class_named(s->previous.text) >= 0)
        fail_module(r, s->why);
    if (t->kind == TOKEN_NAME && t->text.size > 4 && memcmp(t->text.data, "all_", 4) == 0)
        fail_module(r, s->why);
    if (t->kind == TOKEN_NAME && !is_attribute && r->in.depth == 0) {
        s->root = t->text;
        s->has_suffix = false;
    }
    s->has_suffix |= t->symbol == '.' || t->symbol == '[';
    bool changes = ((t->symbol == '=' || t->symbol == SYMBOL_UPDATE) && r->in.depth == 0) ||
                   (is_attribute && at_any_word(r, mutators));
    if (changes && s->root.size && !s->is_definition)
        suspect_change(r, s);
    s->previous = *t;
}

/* Passes the rest of the line and the lines indented under it. */
static void skip_statement(reader *r, int indent, suspicion *s)
{
    do {
        for (; !at_line_end(r); lexer_advance(&r->in))
            if (s)
                suspect(r, s);
        lexer_advance(&r->in);
    } while (!at_end(r) && r->in.current.indent > indent);
}

static void set_aside(reader *r, const lexer *start, int indent, const char *construct)
{
    static const char *const definitions[] = {"def", "class", NULL};
    r->in = *start;
    suspicion s = {.why = describe(r, r->in.current.line, construct),
                   .is_definition = at_any_word(r, definitions)};
    skip_statement(r, indent, &s);
    model_tables *tables = r->scope.script->tables;
    if (!s.is_definition && tables->notes.count < MAX_NOTES)
        notes_add(&tables->notes, &tables->memory, "%s; passed over", s.why);
}

/* The last part of a dotted name; empty for dots alone. */
static rs_text read_module_name(reader *r)
{
    rs_text name = {"", 0};
    while (lexer_accept(&r->in, '.')) {
    }
    while (r->in.current.kind == TOKEN_NAME && !lexer_at_word(&r->in, "import")) {
        name = r->in.current.text;
        lexer_advance(&r->in);
        if (!lexer_accept(&r->in, '.'))
            break;
    }
    return name;
}

static void import_everything(reader *r, const script_module *source)
{
    size_t position = 0;
    rs_text name;
    for (int index;
         source != r->scope.module && (index = names_next(&source->names, &position, &name)) >= 0;)
        assign(r->scope, name, source->values.items[index]);
}

/* Modules that are not the model's own, such as cmath, bind nothing. */
static void read_import(reader *r, bool has_source)
{
    script *s = r->scope.script;
    const script_module *source = has_source ? script_load(s, read_module_name(r)) : NULL;
    lexer_accept_word(&r->in, "import");
    if (lexer_accept(&r->in, '*') && source)
        import_everything(r, source);
    lexer_accept(&r->in, '(');
    while (r->in.current.kind == TOKEN_NAME) {
        int line = r->in.current.line;
        rs_text name = read_module_name(r);
        rs_text alias = lexer_accept_word(&r->in, "as") ? read_module_name(r) : name;
        script_module *module = source ? NULL : script_load(s, name);
        const datum *value = source ? script_lookup(source, name) : NULL;
        if (module || value)
            assign(r->scope, alias, value ? *value : (datum){DATUM_MODULE, .module = module});
        else if (!has_source && !script_lookup(r->scope.module, alias))
            assign(r->scope, alias,
                   (datum){DATUM_UNKNOWN,
                           .text = describe(r, line,
                                            format_in(&s->memory, "the import: there is no %.*s.py",
                                                      NAME_SHOWN(name)))});
        if (!lexer_accept(&r->in, ','))
            break;
    }
    lexer_accept(&r->in, ')');
}

static bool store(reader *r, const syntax_node *target, datum value)
{
    if (target->kind == NODE_NAME) {
        assign(r->scope, target->text, value);
        return true;
    }
    if (target->kind != NODE_ATTRIBUTE)
        return false;
    datum owner = script_evaluate(r->scope, target->first);
    if (owner.kind == DATUM_RECORD)
        record_set(r->scope.script, owner.record, target->text, value, target->line);
    return owner.kind == DATUM_RECORD;
}

/* Returns NULL, or the construct that stopped it. */
static const char *read_assignment(reader *r, rs_error *err)
{
    enum {
        MAX_TARGETS = 8
    };
    const syntax_node *parts[MAX_TARGETS + 1];
    size_t count = 0;
    do {
        parts[count] = syntax_parse(&r->in, &r->trees, err);
        if (!parts[count++])
            return err->message;
    } while (count <= MAX_TARGETS && lexer_accept(&r->in, '='));
    if (!at_line_end(r) && r->in.current.symbol != ';')
        return format_in(&r->trees, "a statement with '%.*s'", NAME_SHOWN(r->in.current.text));
    datum value = script_evaluate(r->scope, parts[count - 1]);
    if (count == 1 && value.kind == DATUM_UNKNOWN)
        return "a call of program code";
    for (size_t i = 0; i + 1 < count; i++)
        if (!store(r, parts[i], value))
            return "an assignment to something other than a name or an attribute";
    return NULL;
}

static void read_simple_statements(reader *r, int indent)
{
    static const char *const harmless[] = {"pass", "print", "assert", "global", NULL};
    while (!at_line_end(r)) {
        lexer start = r->in;
        rs_error err;
        const char *construct = NULL;
        if (at_any_word(r, harmless))
            break;
        if (lexer_at_word(&r->in, "import") || lexer_accept_word(&r->in, "from"))
            read_import(r, lexer_at_word(&start, "from"));
        else
            construct = read_assignment(r, &err);
        if (construct || (!at_line_end(r) && !lexer_accept(&r->in, ';'))) {
            set_aside(r, &start, indent, construct ? construct : "this import");
            return;
        }
        arena_reset(&r->trees);
    }
    while (!at_line_end(r))
        lexer_advance(&r->in);
    lexer_advance(&r->in);
}

/* What follows a colon. */
static void read_suite(reader *r, int indent)
{
    if (!at_line_end(r)) {
        read_simple_statements(r, indent);
        return;
    }
    lexer_advance(&r->in);
    if (r->scope.script->depth++ < MODEL_MAX_NESTING)
        read_block(r, indent + 1);
    else
        fail_module(r, describe(r, r->in.current.line, "blocks nested past the limit"));
    r->scope.script->depth--;
}

static bool continues_with(const reader *r, int indent, const char *word)
{
    return r->in.current.indent == indent && lexer_at_word(&r->in, word);
}

/* Nothing that is read raises an exception, so the handlers never run. */
static void read_try(reader *r, int indent)
{
    do {
        lexer_advance(&r->in);
        lexer_accept(&r->in, ':');
        read_suite(r, indent);
        while (continues_with(r, indent, "except"))
            skip_statement(r, indent, NULL);
    } while (continues_with(r, indent, "else") || continues_with(r, indent, "finally"));
}

static void read_if(reader *r, int indent)
{
    bool is_settled = false, is_doubtful = false;
    do {
        lexer start = r->in;
        rs_error err;
        datum condition = {DATUM_NUMBER, .number = 1};
        if (!lexer_accept_word(&r->in, "else") && !is_settled) {
            lexer_advance(&r->in);
            const syntax_node *tree = syntax_parse(&r->in, &r->trees, &err);
            condition = tree ? script_evaluate(r->scope, tree) : (datum){0};
        }
        is_doubtful |=
            !is_settled && (condition.kind != DATUM_NUMBER || !lexer_accept(&r->in, ':'));
        if (is_doubtful) {
            set_aside(r, &start, indent, "the condition of an 'if'");
        } else if (is_settled || condition.number == 0) {
            skip_statement(r, indent, NULL);
        } else {
            read_suite(r, indent);
            is_settled = true;
        }
    } while (continues_with(r, indent, "elif") || continues_with(r, indent, "else"));
}

static void read_block(reader *r, int indent)
{
    static const char *const program[] = {"for", "while", "def", "class", "with", "else", NULL};
    while (!at_end(r) && r->in.current.indent >= indent && !interrupt_is_due()) {
        lexer start = r->in;
        int own_indent = start.current.indent;
        if (lexer_at_word(&r->in, "try"))
            read_try(r, own_indent);
        else if (lexer_at_word(&r->in, "if"))
            read_if(r, own_indent);
        else if (at_any_word(r, program))
            set_aside(r, &start, own_indent,
                      format_in(&r->trees, "a '%.*s' statement", NAME_SHOWN(start.current.text)));
        else
            read_simple_statements(r, own_indent);
    }
}

script_module *script_load(script *s, rs_text name)
{
    script_module *module = s->modules.items;
    if (!module)
        return NULL;
    for (; !name_is(name, module->name); module++)
        if (module + 1 == s->modules.items + s->modules.count)
            return NULL;
    if (module->is_started)
        return module;
    module->is_started = true;
    reader r = {.scope = {s, module}};
    lexer_start(&r.in, module->text, false);
    assign(r.scope, rs_text_of("__name__"), (datum){DATUM_STRING, .text = ""});
    if (s->depth++ < MODEL_MAX_NESTING)
        read_block(&r, 0);
    else
        fail_module(&r, describe(&r, 1, "imports nested past the limit"));
    s->depth--;
    if (r.in.current.kind == TOKEN_BROKEN)
        module->failure = format_in(&s->memory, "%s:%d: an unmatched bracket or quote; %s",
                                    module->file, r.in.current.line, "is the file whole?");
    arena_free(&r.trees);
    return module;
}

static void decode(script *s, script_module *module)
{
    rs_buffer text = {0};
    rs_error err;
    if (rs_decode_text(&text, module->text, &err))
        module->failure = format_in(&s->memory, "%s: %s", module->file, err.message);
    module->text = (rs_text){arena_strndup(&s->memory, text.data, text.size), text.size};
    rs_buffer_free(&text);
}

void script_open(script *s, model_tables *tables, const model_file *files, size_t count)
{
    *s = (script){.tables = tables};
    for (size_t i = 0; i < count; i++) {
        size_t length = strlen(files[i].name);
        if (!model_file_is_read(files[i].name) || strcmp(files[i].name + length - 3, ".py") != 0)
            continue;
        script_module module = {
            .name = arena_strndup(&s->memory, files[i].name, length - 3),
            .file = format_in(&tables->memory, "%.200s/%s", tables->name, files[i].name),
            .text = files[i].content};
        if (rs_detect_encoding(module.text).width > 1)
            decode(s, &module);
        ARENA_PUSH(&s->memory, s->modules, module);
    }
}
