/* The built-in models, in unitary gauge. Inputs, restrictions, coupling orders and the signs of
 * fields are those of MadGraph's models of the same names, so that their banners apply. */
#include <stdio.h>

#include "model/tables.h"
#include "proto/support/alloc.h"

typedef enum {
    SM,
    LOOP_SM,
    HEFT,
} flavour;

static const char *const model_names[] = {"sm", "loop_sm", "heft"};

#define NONE (-1.0)

/* Defaults by flavour; NONE where a model lacks the parameter. */
static const struct {
    const char *name, *block;
    int code;
    double value[3];
} inputs[] = {
    {"aEWM1", "sminputs", 1, {132.50698, 132.50698, 132.50698}},
    {"Gf", "sminputs", 2, {1.16639e-5, 1.16639e-5, 1.16637e-5}},
    {"aS", "sminputs", 3, {0.118, 0.118, 0.118}},
    {"MU_R", "loop", 1, {NONE, 91.188, NONE}},
    {"lamWS", "wolfenstein", 1, {0.2253, 0.2253, 0}},
    {"AWS", "wolfenstein", 2, {0.808, 0.808, 0}},
    {"rhoWS", "wolfenstein", 3, {0.132, 0.132, 0}},
    {"etaWS", "wolfenstein", 4, {0.341, 0.341, 0}},
    {"ymc", "yukawa", 4, {1.27, 1.27, NONE}},
    {"ymb", "yukawa", 5, {4.2, 4.2, 4.7}},
    {"ymt", "yukawa", 6, {164.5, 164.5, 172}},
    {"yme", "yukawa", 11, {0.000511, 0.000511, NONE}},
    {"ymm", "yukawa", 13, {0.10566, 0.10566, NONE}},
    {"ymtau", "yukawa", 15, {1.777, 1.777, 1.777}},
    {"MC", "mass", 4, {1.27, 1.42, NONE}},
    {"MB", "mass", 5, {4.7, 4.7, 4.7}},
    {"MT", "mass", 6, {172, 172, 172}},
    {"Me", "mass", 11, {0.000511, 0.000511, NONE}},
    {"MM", "mass", 13, {0.10566, 0.10566, NONE}},
    {"MTA", "mass", 15, {1.777, 1.777, 1.777}},
    {"MZ", "mass", 23, {91.188, 91.188, 91.1876}},
    {"MH", "mass", 25, {125, 125, 125}},
    {"MP", "mass", 9000006, {NONE, NONE, 120}},
    {"WT", "decay", 6, {1.50833649, 1.50833649, 1.4611}},
    {"WTau", "decay", 15, {2.27e-12, 2.27e-12, 2.27e-12}},
    {"WZ", "decay", 23, {2.44140351, 2.44140351, 2.44140351}},
    {"WW", "decay", 24, {2.04759951, 2.04759951, 2.04759951}},
    {"WH", "decay", 25, {6.38233934e-3, 6.38233934e-3, 6.38233934e-3}},
    {"WH1", "decay", 9000006, {NONE, NONE, 5.75308848e-3}},
};

static const char *const derived[][2] = {
    {"G", "sqrt(4*pi*aS)"},
    {"ee", "sqrt(4*pi/aEWM1)"},
    {"MW", "MZ*sqrt((1 + sqrt(1 - ee**2/(sqrt(2)*Gf*MZ**2)))/2)"},
    {"cw", "MW/MZ"},
    {"sw", "sqrt(1 - cw**2)"},
    {"gw", "ee/sw"},
    {"gz", "gw/cw"},
    {"vev", "2*MW/gw"},
    /* Wolfenstein's form of the quark mixing matrix, to third order. */
    {"Vud", "1 - lamWS**2/2"},
    {"Vus", "lamWS"},
    {"Vub", "AWS*lamWS**3*(rhoWS - 1j*etaWS)"},
    {"Vcd", "-lamWS"},
    {"Vcs", "Vud"},
    {"Vcb", "AWS*lamWS**2"},
    {"Vtd", "AWS*lamWS**3 - conjugate(Vub)"},
    {"Vts", "-Vcb"},
    {"Vtb", "1"},
};

/* The top and W loops of h > g g and h > a a as series in the Higgs mass, cut where MadGraph's heft
 * cuts them. The pseudoscalar's series is in the scalar's mass there too. */
static const char *const derived_in_heft[][2] = {
    {"xt", "(MH/MT)**2"},
    {"xw", "(MH/MW)**2"},
    {"GH", "-aS/(3*pi*vev)*(1 + xt*(7/120 + xt*(1/168 + xt*13/16800)))"},
    {"Gphi", "-aS/(2*pi*vev)*(1 + xt*(1/12 + xt*(1/90 + xt/560)))"},
    {"AH", "47*ee**2/(72*pi**2*vev)*(1 - xt*(14/705 + xt*2/987) + xw*(33/470 + xw*(57/6580"
           " + xw*(87/65800 + xw*(41/180950 + xw*(5/119756 + xw*213/26346320))))))"},
};

/* A parameter that the model lacks is zero. */
typedef struct {
    const char *name, *antiname;
    int pdg, spin, colour, thirds; /* of the charge */
    const char *mass, *width, *yukawa;
} species;

/* Doublets: the down-type member, then the up-type one. */
static const species fermions[] = {
    {"d", "d~", 1, 2, 3, -1, "", "", ""},
    {"u", "u~", 2, 2, 3, 2, "", "", ""},
    {"s", "s~", 3, 2, 3, -1, "", "", ""},
    {"c", "c~", 4, 2, 3, 2, "MC", "", "ymc"},
    {"b", "b~", 5, 2, 3, -1, "MB", "", "ymb"},
    {"t", "t~", 6, 2, 3, 2, "MT", "WT", "ymt"},
    {"e-", "e+", 11, 2, 1, -3, "Me", "", "yme"},
    {"ve", "ve~", 12, 2, 1, 0, "", "", ""},
    {"mu-", "mu+", 13, 2, 1, -3, "MM", "", "ymm"},
    {"vm", "vm~", 14, 2, 1, 0, "", "", ""},
    {"ta-", "ta+", 15, 2, 1, -3, "MTA", "WTau", "ymtau"},
    {"vt", "vt~", 16, 2, 1, 0, "", "", ""},
};

enum {
    QUARKS = 6
};

static const species bosons[] = {
    {"g", "g", 21, 3, 8, 0, "", "", ""},     {"a", "a", 22, 3, 1, 0, "", "", ""},
    {"z", "z", 23, 3, 1, 0, "MZ", "WZ", ""}, {"w+", "w-", 24, 3, 1, 3, "MW", "WW", ""},
    {"h", "h", 25, 1, 1, 0, "MH", "WH", ""},
};

static const species pseudoscalar = {"h1", "h1", 9000006, 1, 1, 0, "MP", "WH1", ""};

static const model_order orders[] = {
    {"QCD", 1, 99, false}, {"QED", 2, 99, false}, {"HIG", 2, 1, false}, {"HIW", 2, 1, false}};

#define VECTOR "Gamma(3,2,1)"
#define LEFT "Gamma(3,2,-1)*ProjM(-1,1)"
#define RIGHT "Gamma(3,2,-1)*ProjP(-1,1)"
#define G12_34 "Metric(1,2)*Metric(3,4)"
#define G13_24 "Metric(1,3)*Metric(2,4)"
#define G14_23 "Metric(1,4)*Metric(2,3)"
#define SYMMETRIC G12_34 "+" G13_24 "+" G14_23
#define TWO_PAIRS "2*" G12_34 "-" G13_24 "-" G14_23
#define TRIPLE                                                                        \
    "Metric(1,2)*(P(3,1)-P(3,2)) + Metric(2,3)*(P(1,2)-P(1,3)) + Metric(1,3)*(P(2,3)" \
    "-P(2,1))"
#define FIELD_STRENGTHS "Metric(1,2)*P(-1,1)*P(-1,2) - P(1,2)*P(2,1)"

/* One term of a vertex; consecutive rules with the same legs make one vertex. `orders` holds a
 * digit for each of the orders above. */
typedef struct {
    const char *legs, *orders, *colour, *lorentz, *coupling;
} rule;

static const rule boson_rules[] = {
    {"g g g", "10", "f(1,2,3)", TRIPLE, "-G"},
    {"g g g g", "20", "f(1,2,-1)*f(3,4,-1)", G14_23 "-" G13_24, "1j*G**2"},
    {"g g g g", "20", "f(1,3,-1)*f(2,4,-1)", G14_23 "-" G12_34, "1j*G**2"},
    {"g g g g", "20", "f(1,4,-1)*f(2,3,-1)", G13_24 "-" G12_34, "1j*G**2"},
    {"w- w+ a", "01", "1", TRIPLE, "1j*ee"},
    {"w- w+ z", "01", "1", TRIPLE, "1j*gw*cw"},
    {"w- w+ a a", "02", "1", TWO_PAIRS, "-1j*ee**2"},
    {"w- w+ a z", "02", "1", TWO_PAIRS, "-1j*ee*gw*cw"},
    {"w- w+ z z", "02", "1", TWO_PAIRS, "-1j*(gw*cw)**2"},
    {"w- w- w+ w+", "02", "1", TWO_PAIRS, "1j*gw**2"},
    {"w- w+ h", "01", "1", "Metric(1,2)", "1j*gw*MW"},
    {"z z h", "01", "1", "Metric(1,2)", "1j*gz*MZ"},
    {"w- w+ h h", "02", "1", "Metric(1,2)", "1j*gw**2/2"},
    {"z z h h", "02", "1", "Metric(1,2)", "1j*gz**2/2"},
    {"h h h", "01", "1", "1", "-3j*MH**2/vev"},
    {"h h h h", "02", "1", "1", "-3j*(MH/vev)**2"},
};

static const rule heft_rules[] = {
    {"a a h", "0001", "1", FIELD_STRENGTHS, "1j*AH"},
    {"g g h", "0010", "Identity(1,2)", FIELD_STRENGTHS, "1j*GH"},
    {"g g g h", "1010", "f(1,2,3)", TRIPLE, "-G*GH"},
    {"g g g g h", "2010", "f(1,2,-1)*f(3,4,-1)", G14_23 "-" G13_24, "1j*G**2*GH"},
    {"g g g g h", "2010", "f(1,3,-1)*f(2,4,-1)", G14_23 "-" G12_34, "1j*G**2*GH"},
    {"g g g g h", "2010", "f(1,4,-1)*f(2,3,-1)", G13_24 "-" G12_34, "1j*G**2*GH"},
    {"g g h1", "0010", "Identity(1,2)", "Epsilon(1,2,-1,-2)*P(-1,2)*P(-2,1)", "1j*Gphi"},
    {"g g g h1", "1010", "f(1,2,3)", "Epsilon(1,2,3,-1)*(P(-1,1)+P(-1,2)+P(-1,3))", "-G*Gphi"},
};

/* The R2 terms of one quark flavour (Draggiotis, Garzelli, Papadopoulos and Pittau,
 * arXiv:0903.0356). In the couplings, @m is its mass, @y its Yukawa mass, @Q its charge, and @v and
 * @a its vector and axial couplings to the Z. */
static const rule r2_rules[] = {
    {"g g", "20", "Tr(1,2)", "P(-1,1)*P(-1,1)*Metric(1,2)", "1j*G**2/(24*pi**2)"},
    {"g g", "20", "Tr(1,2)", "Metric(1,2)", "-1j*(G*@m)**2/(4*pi**2)"},
    {"g g g", "30", "f(1,2,3)", TRIPLE, "G**3/(24*pi**2)"},
    {"g g g g", "40", "Tr(1,2,3,4)+Tr(1,4,3,2)", G12_34 "+" G14_23 "-5/3*" G13_24,
     "1j*G**4/(8*pi**2)"},
    {"g g g g", "40", "Tr(1,2,4,3)+Tr(1,3,4,2)", G12_34 "+" G13_24 "-5/3*" G14_23,
     "1j*G**4/(8*pi**2)"},
    {"g g g g", "40", "Tr(1,3,2,4)+Tr(1,4,2,3)", G13_24 "+" G14_23 "-5/3*" G12_34,
     "1j*G**4/(8*pi**2)"},
    {"g g h", "21", "Tr(1,2)", "Metric(1,2)", "-1j*G**2*@m*@y/(4*pi**2*vev)"},
    {"g g h h", "22", "Tr(1,2)", "Metric(1,2)", "-1j*(G*@y/vev)**2/(4*pi**2)"},
    {"g g z", "21", "Tr(1,2)", "Epsilon(3,1,2,-1)*(P(-1,2)-P(-1,1))", "G**2*@a/(6*pi**2)"},
    {"g g z z", "22", "Tr(1,2)", SYMMETRIC, "1j*G**2*(@v**2 + @a**2)/(12*pi**2)"},
    {"g g z a", "22", "Tr(1,2)", SYMMETRIC, "1j*G**2*@v*ee*@Q/(12*pi**2)"},
    {"g g a a", "22", "Tr(1,2)", SYMMETRIC, "1j*(G*ee*@Q)**2/(12*pi**2)"},
    {"g g g a", "31", "d(1,2,3)", SYMMETRIC, "1j*G**3*ee*@Q/(48*pi**2)"},
    {"g g g z", "31", "d(1,2,3)", SYMMETRIC, "1j*G**3*@v/(48*pi**2)"},
    {"g g g z", "31", "f(1,2,3)", "Epsilon(4,1,2,3)", "3j*G**3*@a/(16*pi**2)"},
};

/* Each restriction is the default one with a few lines changed. */
#define DEFAULT_RESTRICTION                                                     \
    "Block sminputs\n1 132.507\n2 1.16639e-5\n3 0.118\n"                        \
    "Block wolfenstein\n1 0\n2 0\n3 0\n4 0\n"                                   \
    "Block mass\n4 0\n5 4.7\n6 173\n11 0\n13 0\n15 1.777\n23 91.188\n25 125\n"  \
    "9000006 125.0001\nBlock yukawa\n4 0\n5 4.7\n6 173\n11 0\n13 0\n15 1.777\n" \
    "DECAY 6 1.4915\nDECAY 15 0\nDECAY 23 2.441404\nDECAY 24 2.0476\n"          \
    "DECAY 25 6.38233934e-3\nDECAY 9000006 6.38233934e-3\n"
#define MASS(line) "Block mass\n" line "\nBlock yukawa\n" line "\n"
#define MIXING "Block wolfenstein\n1 0.2253\n2 0.808\n3 0.132\n4 0.341\n"
#define RUNNING_YUKAWAS "Block yukawa\n5 4.2\n6 164.5\n"

static const struct {
    const char *name, *changes;
    bool in_heft;
} restrictions[] = {
    {"default", "", true},
    {"c_mass", MASS("4 1.55"), false},
    {"ckm", MIXING, true},
    {"lepton_masses", MASS("11 0.000511\n13 0.10566") "DECAY 15 2.27e-12\n", false},
    {"no_b_mass", MASS("5 0"), true},
    {"no_masses", MASS("5 0\n15 0"), true},
    {"no_tau_mass", MASS("15 0"), true},
    {"no_widths", "DECAY 6 0\nDECAY 23 0\nDECAY 24 0\nDECAY 25 0\n", false},
    {"zeromass_ckm", MIXING MASS("5 0\n15 0"), true},
};

typedef struct {
    model_tables *tables;
    flavour flavour;
    name_map particles, couplings, structure_names;
    RS_ARRAY(const model_structure *) structures;
    const char *legs; /* of the vertex being filled */
    RS_ARRAY(model_term) terms;
    bool is_r2;
} builder;

static formula formula_of(const builder *b, const char *name, const char *text)
{
    return (formula){name, text, b->tables->name, 0, NULL};
}

static void add_derived(builder *b, const char *const (*rows)[2], size_t count)
{
    for (size_t i = 0; i < count; i++)
        tables_add_parameter(b->tables,
                             &(table_parameter){.source = formula_of(b, rows[i][0], rows[i][1])});
}

static void add_parameters(builder *b)
{
    for (size_t i = 0; i < RS_COUNT(inputs); i++)
        if (inputs[i].value[b->flavour] != NONE)
            tables_add_parameter(b->tables,
                                 &(table_parameter){.source = formula_of(b, inputs[i].name, NULL),
                                                    .is_external = true,
                                                    .key = {inputs[i].block, 1, {inputs[i].code}},
                                                    .value = inputs[i].value[b->flavour]});
    add_derived(b, derived, RS_COUNT(derived));
    if (b->flavour == HEFT)
        add_derived(b, derived_in_heft, RS_COUNT(derived_in_heft));
}

static void add_species(builder *b, const species *list, size_t count)
{
    model_tables *tables = b->tables;
    for (const species *s = list; s < list + count; s++) {
        table_particle particle = {{.name = s->name,
                                    .pdg = s->pdg,
                                    .spin = s->spin,
                                    .colour = s->colour,
                                    .charge = s->thirds / 3.0,
                                    .propagates = true},
                                   tables_find_parameter(tables, s->mass),
                                   tables_find_parameter(tables, s->width)};
        int index = tables_add_particle(tables, &particle, s->antiname);
        names_set(&b->particles, rs_text_of(s->name), index, &tables->memory);
        names_set(&b->particles, rs_text_of(s->antiname), tables->particles.items[index].fixed.anti,
                  &tables->memory);
    }
}

static const int *read_legs(builder *b, const char *legs, size_t *count)
{
    int particles[5];
    for (*count = 0; *legs; legs += *legs == ' ') {
        rs_text name = {legs, strcspn(legs, " ")};
        particles[(*count)++] = names_find(&b->particles, name);
        legs += name.size;
    }
    return arena_copy(&b->tables->memory, particles, *count, sizeof *particles);
}

static void end_vertex(builder *b)
{
    if (!b->terms.count)
        return;
    model_vertex vertex = {.name = b->legs, .term_count = b->terms.count};
    vertex.particles = read_legs(b, b->legs, &vertex.particle_count);
    vertex.terms =
        arena_copy(&b->tables->memory, b->terms.items, b->terms.count, sizeof(model_term));
    if (b->is_r2)
        TABLES_PUSH(b->tables, counterterms, vertex);
    else
        TABLES_PUSH(b->tables, vertices, vertex);
    b->terms.count = 0;
}

static const model_structure *structure_of(builder *b, const char *text, bool is_colour)
{
    arena *memory = &b->tables->memory;
    /* The two kinds share only "1", which expands alike in both. */
    int index = names_find(&b->structure_names, rs_text_of(text));
    if (index < 0) {
        model_structure made = {formula_of(b, text, text), is_colour, 5};
        index = ARENA_PUSH(memory, b->structures, arena_copy(memory, &made, 1, sizeof made));
        names_set(&b->structure_names, rs_text_of(text), index, memory);
    }
    return b->structures.items[index];
}

static int coupling_of(builder *b, const char *text, const char *powers)
{
    arena *memory = &b->tables->memory;
    int index = names_find(&b->couplings, rs_text_of(text));
    if (index >= 0)
        return index;
    model_order_power *list = arena_alloc(memory, RS_COUNT(orders), sizeof *list);
    table_coupling coupling = {formula_of(b, text, text), 0, list};
    for (int i = 0; powers[i]; i++)
        if (powers[i] != '0')
            list[coupling.order_count++] = (model_order_power){i, powers[i] - '0'};
    index = TABLES_PUSH(b->tables, couplings, coupling);
    names_set(&b->couplings, rs_text_of(text), index, memory);
    return index;
}

/* `loop` names the quarks of an R2 term. */
static void add_rule(builder *b, rule r, const char *loop)
{
    if (!b->legs || strcmp(b->legs, r.legs) != 0 || b->is_r2 != (loop != NULL))
        end_vertex(b);
    b->legs = r.legs;
    b->is_r2 = loop != NULL;
    model_term term = {structure_of(b, r.colour, true), structure_of(b, r.lorentz, false),
                       coupling_of(b, r.coupling, r.orders), 0, NULL};
    if (loop) {
        struct model_loop content;
        content.particles = read_legs(b, loop, &content.particle_count);
        term.loops = arena_copy(&b->tables->memory, &content, 1, sizeof content);
        term.loop_count = 1;
    }
    ARENA_PUSH(&b->tables->memory, b->terms, term);
}

/* Puts the fermion's properties in for the @ marks. NULL if one of them is zero. */
static const char *fill_in(builder *b, const char *pattern, const species *f)
{
    char text[256];
    size_t size = 0;
    double isospin = f->pdg % 2 ? -0.5 : 0.5;
    for (const char *c = pattern; *c; c++) {
        if (*c != '@') {
            text[size++] = *c;
            continue;
        }
        char mark = *++c, *end = text + size;
        const char *parameter = mark == 'm' ? f->mass : f->yukawa;
        size_t capacity = sizeof text - size;
        if (mark == 'v')
            size +=
                (size_t)snprintf(end, capacity, "(gz*(%g - %d/3*sw**2))", isospin / 2, f->thirds);
        else if (mark == 'a')
            size += (size_t)snprintf(end, capacity, "(%g*gz)", -isospin / 2);
        else if (mark == 'Q' && f->thirds)
            size += (size_t)snprintf(end, capacity, "(%d/3)", f->thirds);
        else if (mark != 'Q' && tables_find_parameter(b->tables, parameter) >= 0)
            size += (size_t)snprintf(end, capacity, "%s", parameter);
        else
            return NULL;
    }
    return arena_strndup(&b->tables->memory, text, size);
}

static void add_neutral_currents(builder *b, const species *f)
{
    /* Here `legs` is the boson alone. */
    static const rule currents[] = {
        {"g", "10", "T(3,2,1)", VECTOR, "1j*G"},
        {"a", "01", NULL, VECTOR, "1j*ee*@Q"},
        {"z", "01", NULL, LEFT, "1j*(@v - @a)"},
        {"z", "01", NULL, RIGHT, "-1j*gz*sw**2*@Q"},
        {"h", "01", NULL, "Identity(2,1)", "-1j*@y/vev"},
    };
    for (size_t i = f->colour == 3 ? 0 : 1; i < RS_COUNT(currents); i++) {
        rule r = currents[i];
        r.legs = format_in(&b->tables->memory, "%s %s %s", f->antiname, f->name, r.legs);
        r.coupling = fill_in(b, r.coupling, f);
        if (!r.colour)
            r.colour = f->colour == 3 ? "Identity(1,2)" : "1";
        if (r.coupling)
            add_rule(b, r, NULL);
    }
}

static void add_charged_current(builder *b, const species *down, const species *up)
{
    arena *memory = &b->tables->memory;
    bool is_quark = down->colour == 3;
    const char *mixing = is_quark ? format_in(memory, "V%s%s", up->name, down->name) : "1";
    rule r = {format_in(memory, "%s %s w-", down->antiname, up->name), "01",
              is_quark ? "Identity(1,2)" : "1", LEFT,
              format_in(memory, "1j*gw*%s/sqrt(2)", mixing)};
    add_rule(b, r, NULL);
    r.legs = format_in(memory, "%s %s w+", up->antiname, down->name);
    r.coupling = format_in(memory, "1j*gw*conjugate(%s)/sqrt(2)", mixing);
    add_rule(b, r, NULL);
}

static void add_r2_vertices(builder *b)
{
    arena *memory = &b->tables->memory;
    for (size_t i = 0; i < RS_COUNT(r2_rules); i++) {
        for (size_t q = 0; q < QUARKS; q++) {
            rule r = r2_rules[i];
            r.coupling = fill_in(b, r.coupling, &fermions[q]);
            if (r.coupling)
                add_rule(b, r, fermions[q].name);
        }
    }
    for (size_t u = 1; u < QUARKS; u += 2) {
        for (size_t d = 0; d < QUARKS; d += 2) {
            const char *up = fermions[u].name, *down = fermions[d].name;
            const char *coupling =
                format_in(memory, "1j*(G*gw*abs(V%s%s))**2/(48*pi**2)", up, down);
            add_rule(b, (rule){"g g w- w+", "22", "Tr(1,2)", SYMMETRIC, coupling},
                     format_in(memory, "%s %s", up, down));
        }
    }
}

static void add_vertices(builder *b)
{
    for (size_t i = 0; i < RS_COUNT(boson_rules); i++)
        add_rule(b, boson_rules[i], NULL);
    for (size_t i = 0; b->flavour == HEFT && i < RS_COUNT(heft_rules); i++)
        add_rule(b, heft_rules[i], NULL);
    for (size_t i = 0; i < RS_COUNT(fermions); i++)
        add_neutral_currents(b, &fermions[i]);
    for (size_t down = 0; down < RS_COUNT(fermions); down += 2)
        for (size_t up = 1; up < RS_COUNT(fermions); up += 2)
            if (up == down + 1 || (up < QUARKS && down < QUARKS))
                add_charged_current(b, &fermions[down], &fermions[up]);
    if (b->flavour == LOOP_SM)
        add_r2_vertices(b);
    end_vertex(b);
}

static void add_restrictions(builder *b)
{
    for (size_t i = 0; i < RS_COUNT(restrictions); i++) {
        if (b->flavour == HEFT && !restrictions[i].in_heft)
            continue;
        const char *name = restrictions[i].name, *variation = "";
        if (b->flavour == HEFT)
            variation = RUNNING_YUKAWAS;
        else if (b->flavour == SM && strcmp(name, "no_widths") == 0)
            variation = RUNNING_YUKAWAS "Block mass\n25 120\n";
        const char *text = format_in(&b->tables->memory, DEFAULT_RESTRICTION "%s%s", variation,
                                     restrictions[i].changes);
        TABLES_PUSH(b->tables, restrictions,
                    (table_restriction){name, name, rs_text_of(text), {0}});
    }
}

static int find_flavour(const char *name)
{
    for (size_t i = 0; i < RS_COUNT(model_names); i++)
        if (strcmp(name, model_names[i]) == 0)
            return (int)i;
    return -1;
}

bool model_is_builtin(const char *name)
{
    return find_flavour(name) >= 0;
}

int model_tables_builtin(model_tables **out, const char *name, rs_error *err)
{
    *out = NULL;
    if (!model_is_builtin(name))
        return rs_fail(err, RS_EINPUT, "no built-in model '%s'; there are sm, loop_sm and heft",
                       name);
    builder b = {.tables = tables_create(name), .flavour = (flavour)find_flavour(name)};
    digest_builder key;
    digest_begin(&key, "built-in model " RESPIN_VERSION);
    digest_add_string(&key, name);
    b.tables->is_builtin = true;
    b.tables->key = digest_end(&key);
    for (size_t i = 0; i < (b.flavour == HEFT ? 4 : 2); i++)
        TABLES_PUSH(b.tables, orders, orders[i]);
    add_parameters(&b);
    add_species(&b, fermions, RS_COUNT(fermions));
    add_species(&b, bosons, RS_COUNT(bosons));
    add_species(&b, &pseudoscalar, b.flavour == HEFT);
    add_vertices(&b);
    add_restrictions(&b);
    *out = b.tables;
    return 0;
}
