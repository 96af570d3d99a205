#include "client/cli/help.h"

#include <string.h>

#include "proto/support/alloc.h"

enum {
    WIDTH = 80,
    HELP_COLUMN = 26,
};

#define PURPOSE "decay heavy particles in Les Houches events, with spin correlations"

static const char about_daemons[] =
    "A daemon, respind, does the physics. A command uses the one on the default socket if it "
    "answers and starts a private one otherwise, so nothing has to be set up.";

static const char about_exit[] =
    "Exit status: 0 when done; 2 for a bad command line, card, model or events; 1 for anything "
    "else.";

static const struct {
    const char *name, *meaning;
} variables[] = {
    {"RESPIN_MODEL_PATH", "folders that hold UFO models, separated by colons"},
    {"LHAPDF_DATA_PATH", "folders that hold LHAPDF6 sets, for spinmode offshell"},
    {"RESPIN_SOCKET", "the default socket"},
    {"RESPIN_DAEMON", "the program to start as a private daemon"},
    {"RESPIN_TIMEOUT", "seconds to wait for a silent daemon; 0 is for ever"},
    {"TMPDIR", "where a pipe is kept if a job must read it twice"},
};

/* The line is already filled up to `indent`. */
static void wrap(rs_buffer *out, const char *text, size_t indent)
{
    for (size_t column = indent; *text; text += strspn(text, " ")) {
        size_t length = strcspn(text, " ");
        if (column > indent && column + 1 + length > WIDTH) {
            rs_buffer_printf(out, "\n%*s", (int)indent, "");
            column = indent;
        }
        rs_buffer_printf(out, "%s%.*s", column > indent ? " " : "", (int)length, text);
        column += length + (column > indent);
        text += length;
    }
    rs_buffer_puts(out, "\n");
}

static void write_row(rs_buffer *out, const char *term, const char *meaning, int column)
{
    rs_buffer_printf(out, "  %-*s", column - 2, term);
    wrap(out, meaning, (size_t)column);
}

static const char *spell_flag(rs_buffer *text, const flag *f, const char *no_letter)
{
    text->size = 0;
    if (f->letter)
        rs_buffer_printf(text, "-%c, ", f->letter);
    rs_buffer_printf(text, "%s--%s%s%s", f->letter ? "" : no_letter, f->name, f->value ? " " : "",
                     f->value ? f->value : "");
    return rs_buffer_string(text);
}

static void write_overview(rs_buffer *out)
{
    rs_buffer_printf(out, "respin: %s\n\nUsage: respin COMMAND [FLAG...]\n\nCommands:\n", PURPOSE);
    for (const command *c = commands; c->name; c++)
        write_row(out, c->name, c->purpose, HELP_COLUMN / 2);
    rs_buffer_printf(out, "\nExample:\n  %s\n\n", commands[0].example);
    wrap(out, about_daemons, 0);
    rs_buffer_puts(out, "\nEnvironment:\n");
    for (size_t i = 0; i < RS_COUNT(variables); i++)
        write_row(out, variables[i].name, variables[i].meaning, HELP_COLUMN);
    rs_buffer_puts(out, "\n");
    wrap(out, about_exit, 0);
    rs_buffer_puts(out, "\n`respin help COMMAND` lists its flags. `respin --version` gives "
                        "the version.\n");
}

void help_write(rs_buffer *out, const command *c)
{
    if (!c) {
        write_overview(out);
        return;
    }
    rs_buffer_printf(out, "Usage: respin %s %s%s[FLAG...]\n\n%c%s.\n", c->name, c->operands,
                     *c->operands ? " " : "", c->purpose[0] - 'a' + 'A', c->purpose + 1);
    wrap(out, c->details, 0);
    rs_buffer_puts(out, "\nFlags:\n");
    rs_buffer term = {0};
    for (const flag *f = flags; f->name; f++)
        if (f->commands & c->bit)
            write_row(out, spell_flag(&term, f, "    "), f->help, HELP_COLUMN);
    rs_buffer_free(&term);
    rs_buffer_printf(out, "\nExample:\n  %s\n", c->example);
}

/* Escaped so that a command copied from the page works. */
static void roff(rs_buffer *out, const char *before, const char *text, const char *after)
{
    static const char special[] = "-'`~\\";
    static const char *const escapes[] = {"\\-", "\\(aq", "\\(ga", "\\(ti", "\\e"};
    rs_buffer_puts(out, before);
    for (; *text; text++) {
        const char *found = strchr(special, *text);
        if (found)
            rs_buffer_puts(out, escapes[found - special]);
        else
            rs_buffer_append(out, text, 1);
    }
    rs_buffer_puts(out, after);
}

static void write_manual_flags(rs_buffer *out)
{
    rs_buffer term = {0};
    for (const flag *f = flags; f->name; f++) {
        roff(out, ".TP\n.B ", spell_flag(&term, f, ""), "\n");
        roff(out, "", f->help, "\n");
        const char *separator = "(";
        for (const command *c = commands; c->name; c++) {
            if (f->commands & c->bit) {
                roff(out, separator, c->name, "");
                separator = ", ";
            }
        }
        rs_buffer_puts(out, ")\n");
    }
    rs_buffer_free(&term);
}

void help_write_manual(rs_buffer *out)
{
    rs_buffer_puts(out, ".TH RESPIN 1 \"\" \"Respin " RESPIN_VERSION "\" \"User Commands\"\n"
                        ".SH NAME\nrespin \\- " PURPOSE "\n.SH SYNOPSIS\n.nf\n");
    for (const command *c = commands; c->name; c++) {
        roff(out, "\\fBrespin ", c->name, "\\fR ");
        roff(out, "", c->operands, *c->operands ? " [FLAG...]\n" : "[FLAG...]\n");
    }
    rs_buffer_puts(out, "\\fBrespin \\-\\-version\\fR\n.fi\n");
    roff(out, ".SH DESCRIPTION\n", about_daemons,
         "\nResults go to standard output and messages to standard error.\n"
         "An output file appears whole or not at all.\n.SH COMMANDS\n");
    for (const command *c = commands; c->name; c++) {
        roff(out, ".TP\n.B ", c->name, "\n");
        roff(out, "", c->purpose, ".\n");
        roff(out, "", c->details, "\n");
        roff(out, ".IP\n.EX\n", c->example, "\n.EE\n");
    }
    rs_buffer_puts(out, ".SH OPTIONS\n");
    write_manual_flags(out);
    rs_buffer_puts(out, ".SH ENVIRONMENT\n");
    for (size_t i = 0; i < RS_COUNT(variables); i++) {
        roff(out, ".TP\n.B ", variables[i].name, "\n");
        roff(out, "", variables[i].meaning, "\n");
    }
    roff(out, ".SH EXIT STATUS\n", strchr(about_exit, '0'),
         "\n.SH SEE ALSO\n.BR respind (8),\n.BR respind.conf (5),\n"
         "and the manual in\n.IR share/doc/respin .\n");
}
