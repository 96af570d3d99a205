#include "model/ufo/lexer.h"

#include <stdlib.h>
#include <string.h>

#include "base/names.h"

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || (c & 0x80);
}

static char peek(const lexer *in, size_t ahead)
{
    if ((size_t)(in->end - in->cursor) <= ahead)
        return '\0';
    return in->cursor[ahead];
}

/* Passes LF, CR LF or CR. */
static bool pass_line_end(lexer *in)
{
    char c = peek(in, 0);
    if (c != '\n' && c != '\r')
        return false;
    in->cursor += c == '\r' && peek(in, 1) == '\n' ? 2 : 1;
    in->line++;
    return true;
}

/* Returns whether a statement ended. */
static bool pass_blanks(lexer *in, bool statement_is_open, int *indent)
{
    while (in->cursor < in->end) {
        char c = *in->cursor;
        if (c == ' ' || c == '\t' || c == '\f') {
            *indent = c == '\t' ? (*indent / 8 + 1) * 8 % 65536 : (*indent + 1) % 65536;
            in->cursor++;
        } else if (c == '#') {
            while (in->cursor < in->end && *in->cursor != '\n' && *in->cursor != '\r')
                in->cursor++;
        } else if (c == '\\' && (peek(in, 1) == '\n' || peek(in, 1) == '\r')) {
            in->cursor++;
            pass_line_end(in);
        } else if (pass_line_end(in)) {
            if (statement_is_open)
                return true;
            *indent = 0;
        } else {
            return false;
        }
    }
    return statement_is_open;
}

static void pass_digits(lexer *in)
{
    while (is_digit(peek(in, 0)))
        in->cursor++;
}

static double number_from(const char *start, size_t size)
{
    double whole = 0;
    size_t i = 0;
    for (; i < size && i < 15 && is_digit(start[i]); i++)
        whole = 10 * whole + (start[i] - '0');
    if (i == size || (i + 1 == size && start[i] == '.'))
        return whole;
    char *copy = strndup(start, size);
    double number = copy ? strtod(copy, NULL) : strtod("nan", NULL);
    free(copy);
    return number;
}

static token_kind read_number(lexer *in)
{
    const char *start = in->cursor;
    pass_digits(in);
    if (peek(in, 0) == '.') {
        in->cursor++;
        pass_digits(in);
    }
    size_t sign = peek(in, 1) == '+' || peek(in, 1) == '-';
    if ((peek(in, 0) | 0x20) == 'e' && is_digit(peek(in, 1 + sign))) {
        in->cursor += 1 + sign;
        pass_digits(in);
    }
    in->current.number = number_from(start, (size_t)(in->cursor - start));
    int suffix = peek(in, 0) | 0x20;
    in->cursor += suffix == 'j' || suffix == 'l';
    return suffix == 'j' ? TOKEN_IMAGINARY : TOKEN_NUMBER;
}

static token_kind read_string(lexer *in)
{
    char quote = *in->cursor;
    bool triple = peek(in, 1) == quote && peek(in, 2) == quote;
    in->cursor += triple ? 3 : 1;
    while (in->cursor < in->end) {
        char c = *in->cursor;
        if (c == quote && (!triple || (peek(in, 1) == quote && peek(in, 2) == quote))) {
            in->cursor += triple ? 3 : 1;
            return TOKEN_STRING;
        }
        if (c == '\\') {
            in->cursor++;
            if (!pass_line_end(in) && in->cursor < in->end)
                in->cursor++;
        } else if (c != '\n' && c != '\r') {
            in->cursor++;
        } else if (triple) {
            pass_line_end(in);
        } else {
            break;
        }
    }
    return TOKEN_BROKEN;
}

static token_kind read_word(lexer *in)
{
    const char *start = in->cursor;
    while (in->cursor < in->end && (is_letter(*in->cursor) || is_digit(*in->cursor)))
        in->cursor++;
    if ((peek(in, 0) != '\'' && peek(in, 0) != '"') || in->cursor - start > 2)
        return TOKEN_NAME;
    for (const char *c = start; c < in->cursor; c++)
        if (!strchr("rRuUbB", *c))
            return TOKEN_NAME;
    return read_string(in);
}

static int paired_symbol(char first, char second)
{
    static const int pairs[][3] = {{'=', '=', SYMBOL_EQUAL},       {'!', '=', SYMBOL_UNEQUAL},
                                   {'<', '>', SYMBOL_UNEQUAL},     {'<', '=', SYMBOL_AT_MOST},
                                   {'>', '=', SYMBOL_AT_LEAST},    {'*', '*', SYMBOL_POWER},
                                   {'/', '/', SYMBOL_FLOOR_DIVIDE}};
    for (size_t i = 0; i < RS_COUNT(pairs); i++)
        if (second == pairs[i][1] && first == pairs[i][0])
            return pairs[i][2];
    return second == '=' && first && strchr("+-*/%|&", first) ? SYMBOL_UPDATE : 0;
}

static token_kind read_symbol(lexer *in)
{
    char c = *in->cursor;
    int pair = paired_symbol(c, peek(in, 1));
    in->current.symbol = pair ? pair : c;
    in->cursor += pair ? 2 : 1;
    if (c == '(' || c == '[' || c == '{') {
        if (in->depth++ == 0)
            in->bracket_line = in->line;
    } else if (c == ')' || c == ']' || c == '}') {
        if (!in->depth)
            return TOKEN_BROKEN;
        in->depth--;
    }
    return TOKEN_SYMBOL;
}

static token_kind read_token(lexer *in)
{
    char c = *in->cursor;
    if (is_letter(c))
        return read_word(in);
    if (is_digit(c) || (c == '.' && is_digit(peek(in, 1))))
        return read_number(in);
    return c == '\'' || c == '"' ? read_string(in) : read_symbol(in);
}

void lexer_advance(lexer *in)
{
    token_kind previous = in->current.kind;
    if (previous == TOKEN_BROKEN || previous == TOKEN_END)
        return;
    int indent = 0, line = in->line;
    bool ended =
        pass_blanks(in, !in->is_formula && !in->depth && previous != TOKEN_NEWLINE, &indent);
    const char *start = in->cursor;
    in->current = (token){.line = ended ? line : in->line, .indent = indent};
    if (ended) {
        in->current.kind = TOKEN_NEWLINE;
    } else if (in->cursor < in->end) {
        in->current.kind = read_token(in);
    } else if (in->depth) {
        in->current.kind = TOKEN_BROKEN;
        in->current.line = in->bracket_line;
    }
    if (in->current.kind == TOKEN_BROKEN)
        in->current.symbol = 0;
    in->current.text = (rs_text){start, (size_t)(in->cursor - start)};
}

void lexer_start(lexer *in, rs_text text, bool is_formula)
{
    if (!text.size)
        text.data = "";
    *in = (lexer){.cursor = text.data,
                  .end = text.data + text.size,
                  .line = 1,
                  .is_formula = is_formula,
                  .current.kind = TOKEN_NEWLINE};
    if (text.size >= 3 && memcmp(text.data, "\xef\xbb\xbf", 3) == 0)
        in->cursor += 3;
    lexer_advance(in);
}

bool lexer_at_word(const lexer *in, const char *word)
{
    return in->current.kind == TOKEN_NAME && name_is(in->current.text, word);
}

bool lexer_accept(lexer *in, int symbol)
{
    bool found = in->current.symbol == symbol;
    if (found)
        lexer_advance(in);
    return found;
}

bool lexer_accept_word(lexer *in, const char *word)
{
    return lexer_at_word(in, word) && lexer_accept(in, in->current.symbol);
}

size_t lexer_unquote(rs_text quoted, char *out)
{
    const char *c = quoted.data, *end = c + quoted.size;
    bool raw = false;
    for (; is_letter(*c); c++)
        raw |= (*c | 0x20) == 'r';
    size_t quotes = end - c >= 6 && c[1] == *c && c[2] == *c ? 3 : 1, size = 0;
    for (c += quotes, end -= quotes; c < end; c++) {
        if (*c != '\\' || raw || c + 1 == end) {
            /* A zero byte would cut the string short unseen. */
            out[size++] = (char)(*c ? *c : '?');
        } else if (c[1] == '\n' || c[1] == '\r') {
            c += c[1] == '\r' && c + 2 < end && c[2] == '\n' ? 2 : 1;
        } else if (c[1] == 'n' || c[1] == 't') {
            out[size++] = *++c == 'n' ? '\n' : '\t';
        } else {
            c += c[1] == '\\' || c[1] == '\'' || c[1] == '"';
            out[size++] = *c;
        }
    }
    return size;
}
