/* Python's tokens, in the spelling of versions 2 and 3. */
#ifndef MODEL_UFO_LEXER_H
#define MODEL_UFO_LEXER_H

#include <stdbool.h>

#include "base/arena.h"
#include "proto/support/buffer.h"

typedef enum {
    TOKEN_END,
    TOKEN_NEWLINE, /* outside brackets, after a line that holds a token */
    TOKEN_NAME,
    TOKEN_NUMBER,
    TOKEN_IMAGINARY,
    TOKEN_STRING, /* with its prefix and quotes */
    TOKEN_SYMBOL,
    TOKEN_BROKEN, /* a string or bracket that is never closed; no token follows */
} token_kind;

/* A symbol of one character is that character. */
enum {
    SYMBOL_POWER = 256,
    SYMBOL_FLOOR_DIVIDE,
    SYMBOL_EQUAL,
    SYMBOL_UNEQUAL,
    SYMBOL_AT_MOST,
    SYMBOL_AT_LEAST,
    SYMBOL_UPDATE, /* += and its kin */
};

typedef struct {
    token_kind kind;
    int symbol; /* 0 unless TOKEN_SYMBOL */
    int line;
    int indent; /* of the first token of a statement */
    rs_text text;
    double number;
} token;

/* May be copied, to read the same tokens again. */
typedef struct {
    const char *cursor, *end;
    int line, bracket_line;
    size_t depth;
    bool is_formula; /* line ends are blanks */
    token current;
} lexer;

void lexer_start(lexer *in, rs_text text, bool is_formula);
void lexer_advance(lexer *in);

bool lexer_at_word(const lexer *in, const char *word);

/* Pass the current token if it is this one. */
bool lexer_accept(lexer *in, int symbol);
bool lexer_accept_word(lexer *in, const char *word);

/* Appends the string that a TOKEN_STRING stands for; it is never longer than the token. */
size_t lexer_unquote(rs_text quoted, char *out);

#endif
