/* UFO tables: the Python that is understood, the formulae, the structures and the refusals. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "proto/support/alloc.h"
#include "support/check.h"
#include "support/model_text.h"

/* `X` is a parameter, `gc` the coupling, `lor` the structure; each text follows their defaults. */
typedef struct {
    const char *parameters, *vertices, *more_files;
} toy;

static model_tables *tables;
static model *m;
static arena memory;
static rs_error err;

static int release(void **state)
{
    (void)state;
    model_free(m);
    model_tables_free(tables);
    arena_free(&memory);
    m = NULL;
    tables = NULL;
    return 0;
}

static int load(toy parts)
{
    release(NULL);
    rs_buffer text = {0};
    rs_buffer_printf(&text,
                     "@parameters.py\n"
                     "M = Parameter(name='M', nature='external', type='real', value=4, "
                     "lhablock='MASS', lhacode=[9])\n"
                     "aS = Parameter('aS', 'external', 'real', .25, '', 'SMINPUTS', [3])\n"
                     "G = Parameter('G', 'internal', 'real', '2*cmath.sqrt(aS*cmath.pi)')\n"
                     "X = Parameter('X', 'internal', 'complex', '1')\n%s\n"
                     "@particles.py\nimport parameters as Param\n"
                     "s = Particle(9, 's', 's~', 1, 3, Param.M, 'ZERO', '', '', 2/3)\n"
                     "ghost = Particle(82, 'gh', 'gh~', -1, 8, 'ZERO', 'ZERO', '', '', 0)\n"
                     "@vertices.py\nfrom particles import *\n"
                     "gc = Coupling('gc', 'X', {'NP': 1}); lor = Lorentz('lor', [1, 1, 1], '1')\n"
                     "V = Vertex('V', [s, s.anti(), s], ['1'], [lor], {(0, 0): gc})\n%s\n%s",
                     parts.parameters ? parts.parameters : "", parts.vertices ? parts.vertices : "",
                     parts.more_files ? parts.more_files : "");
    int rc = model_text_parse(&tables, (rs_text){text.data, text.size}, &err);
    rs_buffer_free(&text);
    return rc ? rc : model_create(&m, tables, &(model_settings){0}, &err);
}

static int load_and_use(toy parts)
{
    int rc = load(parts);
    return rc ? rc : model_text_exercise(m, &err);
}

static const char *assignment(const char *target, const char *text)
{
    static char line[1000];
    assert_in_range(snprintf(line, sizeof line, "%s = \"%s\"", target, text), 0, sizeof line - 1);
    return line;
}

static void assert_coupling(double complex want)
{
    assert_near(cabs(m->couplings[m->vertices[0].terms[0].coupling].value - want), 0, 1e-14);
}

static tensor_sum expanded(const char *structure, const char *more_files)
{
    tensor_sum sum = {0};
    assert_ok(load((toy){NULL, assignment("lor.structure", structure), more_files}), &err);
    assert_ok(model_expand(&sum, m, m->vertices[0].terms[0].lorentz, &memory, &err), &err);
    return sum;
}

static void formulae_follow_python(void **state)
{
    (void)state;
    const struct {
        const char *text;
        double complex value;
    } cases[] = {
        {"-2**2 + 2**-1 + 2**3**2", 508.5},
        {"2/3*3 - 7//2 - -7%4 + 1e1 + 10L", 18},
        {"cmath.sqrt(-M)", 2 * I},
        {"(-M)**0.5 + cmath.log(-M/4)", (2 + M_PI) * I},
        {"complex(1,2).conjugate()*1j + (3+4j).imag + abs(3+4j)", 11 + I},
        {"1/(M-4) if M != 4 else 1 < 2 <= 2 and not 0 and 7", 7},
        {"cond(0, 2, 3) + reglog(0) + theta_function(M > 5, 10, 20) + re(sec(0))", 23},
        {"later(M, 2) + cot(1j)", 10 + I},
    };
    static const char library[] =
        "@function_library.py\n"
        "later = Function(name='later', arguments=('a', 'b'), expression='twice(a) + b')\n"
        "twice = Function(name='twice', arguments=('z'), expression='2*z')\n"
        "cot = Function('cot', ('z',), 'z')\n";
    for (size_t i = 0; i < RS_COUNT(cases); i++) {
        assert_ok(load_and_use((toy){assignment("X.value", cases[i].text), NULL, library}), &err);
        assert_coupling(cases[i].value);
    }
}

static void both_spellings_of_python_are_read(void **state)
{
    (void)state;
    static const char *const ways_to_say_five[] = {
        "X.value = u'2' r\"+3\"",
        "X.value = '''2 +\n 3''' # comment",
        "X.value = '2 + \\\r\n 3'\r\n",
        "two = '2'\nX.value = (two + '+%d*%s') % (3, 'n')\nX.value = X.value.replace('n', '1')",
        "try:\n\timport missing\n\tX.value = '5'\nexcept ImportError, e:\n\tX.value = '6'\n",
        "mode = 'b'\nif mode == 'a':\n  X.value = '4'\nelif True: X.value = 5\nelse:\n  X.value = "
        "6",
        "print 'loading'\nprint('loading')\ndef f(x):\n    X.value = 1\n\nX.value = 'Y'\n"
        "Y = Parameter('Y', 'internal', 'real', '5 + 1j')",
        "from __future__ import division\nfrom . import extra as E\nX.value = E.five",
        "from .extra import (five as cinq,)\nif __name__ == '__main__':\n  cinq = 1\nX.value = "
        "cinq",
    };
    for (size_t i = 0; i < RS_COUNT(ways_to_say_five); i++) {
        assert_ok(load_and_use((toy){ways_to_say_five[i], NULL, "@extra.py\nfive = 10 / 2"}), &err);
        assert_coupling(5);
    }
}

static void particles_are_paired_and_ghosts_dropped(void **state)
{
    (void)state;
    assert_ok(
        load((toy){.vertices = "Vertex('U', [ghost, ghost.anti(), s], ['1'], [lor], {(0,0): gc})"}),
        &err);
    assert_int_equal(m->particle_count, 2);
    assert_int_equal(m->vertex_count, 1);
    const model_particle *anti = &m->particles[model_find_name(m, "S~")];
    assert_int_equal(anti->pdg, -9);
    assert_int_equal(anti->colour, -3);
    assert_near(anti->charge, -2.0 / 3, 1e-15);
    assert_near(anti->mass, 4, 0);
    assert_int_equal(model_find_order(m, "np"), 0);
}

static void faults_wait_until_they_are_needed(void **state)
{
    (void)state;
    static const struct {
        toy parts;
        const char *message;
    } cases[] = {
        {{.parameters = "\nX.value = 'polylog(2, M)'"},
         "toy/parameters.py:6: cannot evaluate X: the unknown function 'polylog' of 2 arguments"},
        {{.parameters = "X.value = '__import__(\"os\").system(\"true\")'"},
         "the method '.system()'"},
        {{.parameters = "X.value = open('file').read()"},
         "parameters.py:5: cannot evaluate the call"},
        {{.parameters = "X.value = '1/(M - 4)'"}, "X: a division by zero"},
        {{.parameters = "X.value = 'X + 1'"}, "depends on itself"},
        {{.parameters = "for i in range(2):\n  X.value = i"},
         "parameters.py:5: cannot evaluate a 'for'"},
        {{.parameters = "M.nature = 'internal'; M.value = 'Q'"}, "M: the unknown name 'Q'"},
        {{.parameters = "X.value = 'f(1)'\nFunction('f', 'z', 'g(z)'); Function('g', 'z', 'f(z)')"},
         "circle"},
        {{.parameters = "s = 'xxxxxxxx'.replace('x', 'xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx')\n"
                        "s = s.replace('x', s); X.value = s.replace('x', s)"},
         "past the limit of size"},
        {{.vertices = "V.couplings = {(0, 0): absent}"},
         "vertices.py:4: cannot evaluate the unknown name"},
        {{.vertices = "lor.structure = 'external'"}, "not an external routine"},
        {{.vertices = "lor.structure = 'P(-1,1)'"},
         "lor: a summed index that does not come in a pair"},
        {{.vertices = "lor.structure = 'P(1,4)'"}, "the index 4"},
        {{.vertices = "lor.structure = '1/P(1,1)'"}, "no scalar"},
        {{.vertices = "lor.structure = 'Gamma(1,2)'"}, "Gamma with 2 indices"},
        {{.vertices = "lor.structure = '((P(-1,1) + P(-1,2) + P(-1,3))**8)**2'"},
         "limit of 100000 terms"},
        {{.vertices = "V.color = ['K8(1,2,3)']"}, "the colour of V: the unknown function 'K8'"},
    };
    for (size_t i = 0; i < RS_COUNT(cases); i++) {
        assert_ok(load(cases[i].parts), &err);
        assert_refused(model_text_exercise(m, &err), &err, cases[i].message);
    }
}

/* A vertex that is missing would give a wrong result, not a refusal. */
static void doubt_about_the_vertices_refuses_the_model(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"for p in [s]:\n    Vertex('W', [p], [], [], {})",
         "vertices.py:4: cannot evaluate a 'for' statement"},
        {"more = [Vertex('W', [p], [], [], {}) for p in [s]]",
         "vertices.py:4: cannot evaluate a comprehension"},
        {"all_vertices.remove(V)", "vertices.py:4"},
        {"if os.getenv('X'):\n    V.particles = []", "the condition of an 'if'"},
        {"\nW = Vertex(name='W',\n  particles=[", "vertices.py:5: an unmatched bracket"},
        {"V.particles = [s, q]", "the unknown name 'q'"},
        {"V.couplings = {(0, 1): gc}", "'lorentz' of V must be a list that holds"},
        {"Particle(9, 'r', 'r', 1, 1, 0, 0, '', '', 0)", "a code that no other particle has"},
        {"s.spin = 7", "'spin' of s must be"},
    };
    for (size_t i = 0; i < RS_COUNT(cases); i++)
        assert_refused(load((toy){.vertices = cases[i][0]}), &err, cases[i][1]);
    model_tables *none;
    assert_refused(model_tables_parse(&none, "empty", NULL, 0, &err), &err,
                   "it has no parameters.py");
}

static void nesting_is_limited_but_length_is_not(void **state)
{
    (void)state;
    static const char *const pieces[] = {"(", "2**", "1+"};
    for (size_t p = 0; p < RS_COUNT(pieces); p++) {
        rs_buffer text = {0};
        rs_buffer_puts(&text, "X.value = '");
        for (int i = 0; i < 50000; i++)
            rs_buffer_puts(&text, pieces[p]);
        rs_buffer_puts(&text, "0'");
        int rc = load_and_use((toy){.parameters = rs_buffer_string(&text)});
        rs_buffer_free(&text);
        if (p < 2)
            assert_refused(rc, &err, "nesting deeper than the limit of 100");
        else
            assert_coupling(50000);
    }
}

static void couplings_follow_alpha_s(void **state)
{
    (void)state;
    assert_ok(load((toy){.parameters = "X.value = '1j*G*aS'"}), &err);
    assert_int_equal(m->couplings[0].gs_power, 3);
    assert_close(cimag(model_coupling_at(m, 0, 0.1)), 0.1 * sqrt(0.4 * M_PI), 1e-14);
    assert_ok(load((toy){.parameters = "X.value = 'G*0.3 - G*0.29999999'"}), &err);
    assert_int_equal(m->couplings[0].gs_power, 1);
    assert_ok(load((toy){.parameters = "X.value = 'M + G**2'"}), &err);
    assert_int_equal(m->couplings[0].gs_power, MODEL_NO_POWER_LAW);
    assert_close(creal(model_coupling_at(m, 0, 0.1)), 4 + 0.4 * M_PI, 1e-14);
}

static size_t occurrences(const tensor_term *term, int index)
{
    size_t count = 0;
    for (size_t f = 0; f < term->factor_count; f++)
        for (size_t i = 0; i < term->factors[f].index_count; i++)
            count += term->factors[f].indices[i] == index;
    return count;
}

static void summed_indices_come_in_distinct_pairs(void **state)
{
    (void)state;
    static const struct {
        const char *structure;
        size_t terms;
        int pairs;
        double first_coefficient;
    } cases[] = {
        {"P(-1,1)**2*P(-1,2)**2/M", 1, 2, 0.25},
        {"-(P(-1,1)*P(-1,2))**2", 1, 2, -1},
        {"(P(-7,1) - P(-7,2))**2", 4, 1, 1},
        {"Gamma(-1,2,-1)*P(-1,3)*ProjM(-1,1)*3", 1, 2, 3},
        {"PSlash(2,-1,1)*(PSlash(-1,1,2) + 0*PSlash(-1,1,3))", 1, 3, 1},
    };
    for (size_t i = 0; i < RS_COUNT(cases); i++) {
        tensor_sum sum = expanded(cases[i].structure, NULL);
        assert_int_equal(sum.term_count, cases[i].terms);
        assert_near(creal(sum.terms[0].coefficient), cases[i].first_coefficient, 0);
        for (size_t t = 0; t < sum.term_count; t++)
            for (int n = 1; n <= cases[i].pairs + 1; n++)
                assert_int_equal(occurrences(&sum.terms[t], -n), n <= cases[i].pairs ? 2 : 0);
    }
}

static void a_chain_of_generators_is_a_product(void **state)
{
    (void)state;
    tensor_sum sum;
    assert_ok(load((toy){.vertices = "V.particles = [s, s, s, s]; V.color = ['T(3,4,2,1)']"}),
              &err);
    assert_ok(model_expand(&sum, m, m->vertices[0].terms[0].colour, &memory, &err), &err);
    assert_int_equal(sum.terms[0].factor_count, 2);
    assert_memory_equal(sum.terms[0].factors[0].indices, ((int[]){3, 2, -1}), 3 * sizeof(int));
    assert_memory_equal(sum.terms[0].factors[1].indices, ((int[]){4, -1, 1}), 3 * sizeof(int));
}

static void form_factors_follow_the_momenta(void **state)
{
    (void)state;
    static const vec4 p[] = {{5, 1, 2, 3}, {4, 0, 1, 1}, {1, 0, 0, 0}};
    static const char file[] =
        "@form_factors.py\nFormFactor('F', 'real', 'cmath.exp(-P(-1,1)**2/M**2)')";
    const struct {
        const char *structure;
        double value;
    } cases[] = {
        {"F", exp(-11.0 / 16)},
        {"1/(P(-1,1)*P(-1,2) - M*F)", 1 / (15 - 4 * exp(-11.0 / 16))},
        {"(Metric(-1,-2)*P(-1,1)*P(-2,2))**0.5", sqrt(15)},
        {"2 if (P(-1,1) + P(-1,2))**2 > 54 else 3", 2},
    };
    for (size_t i = 0; i < RS_COUNT(cases); i++) {
        tensor_sum sum = expanded(cases[i].structure, file);
        assert_int_equal(sum.terms[0].factors[0].kind, TENSOR_FORM_FACTOR);
        assert_close(creal(form_factor_value(sum.terms[0].factors[0].function, p)), cases[i].value,
                     1e-14);
    }
}

static void a_propagator_gets_its_mass_and_indices(void **state)
{
    (void)state;
    assert_ok(load((toy){.vertices = "s.spin = 5\ns.propagator = {1: None, 0: Propagator('p', "
                                     "'Metric(1,51)*Metric(2,52)*OverMass2(id)', "
                                     "\"P('mu',id)*P('mu',id) - Mass(id)**2\")}"}),
              &err);
    tensor_sum numerator, denominator;
    assert_ok(model_expand_propagator(&numerator, &denominator, m, 0, &memory, &err), &err);
    assert_near(creal(numerator.terms[0].coefficient), 1.0 / 16, 0);
    assert_memory_equal(numerator.terms[0].factors[1].indices, ((int[]){2001, 2002}),
                        2 * sizeof(int));
    assert_memory_equal(denominator.terms[0].factors[1].indices, ((int[]){-1, 1}), 2 * sizeof(int));
    assert_near(creal(denominator.terms[1].coefficient), -16, 0);
}

static void counterterms_keep_their_finite_part(void **state)
{
    (void)state;
    static const char files[] =
        "@CT_parameters.py\nCTParameter('R', 'real', {-1: 'pole', 0: 'G**2'})\n"
        "@CT_vertices.py\nfrom vertices import s, ghost, lor\n"
        "c = Coupling('c', {0: '3*R'}, {'QCD': 2})\n"
        "CTVertex('uv', [s, s], ['1'], [lor], {(0,0,0): c}, 'UV', [[[s]]])\n"
        "CTVertex('r2', [s, s], ['1'], [lor], {(0,0,0): c, (0,0,1): c}, 'R2',\n"
        "         [[[s], [s, s.anti()]], [[ghost]]])\n";
    assert_ok(load_and_use((toy){.more_files = files}), &err);
    assert_int_equal(m->counterterm_count, 2);
    assert_int_equal(m->counterterms[1].term_count, 1);
    const model_term *term = m->counterterms[1].terms;
    assert_int_equal(term->loop_count, 2);
    assert_close(creal(m->couplings[term->coupling].value), 3 * M_PI, 1e-14);
    assert_int_equal(m->couplings[term->coupling].gs_power, 2);

    assert_ok(load_and_use((toy){.more_files = "@CT_vertices.py\nCTVertex('cut short"}), &err);
    assert_non_null(strstr(m->counterterm_refusal, "CT_vertices.py:1"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(formulae_follow_python),
        cmocka_unit_test(both_spellings_of_python_are_read),
        cmocka_unit_test(particles_are_paired_and_ghosts_dropped),
        cmocka_unit_test(faults_wait_until_they_are_needed),
        cmocka_unit_test(doubt_about_the_vertices_refuses_the_model),
        cmocka_unit_test(nesting_is_limited_but_length_is_not),
        cmocka_unit_test(couplings_follow_alpha_s),
        cmocka_unit_test(summed_indices_come_in_distinct_pairs),
        cmocka_unit_test(a_chain_of_generators_is_a_product),
        cmocka_unit_test(form_factors_follow_the_momenta),
        cmocka_unit_test(a_propagator_gets_its_mass_and_indices),
        cmocka_unit_test(counterterms_keep_their_finite_part),
    };
    return cmocka_run_group_tests(tests, NULL, release);
}
