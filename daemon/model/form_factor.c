#include "model/form_factor.h"

#include "model/bounds.h"

/* The leg whose momentum is summed with `index`, outside the factor `self`; or 0. */
static int partner_leg(const tensor_term *term, const tensor_factor *self, int index)
{
    for (size_t i = 0; index < 0 && i < term->factor_count; i++) {
        const tensor_factor *factor = &term->factors[i];
        if (factor != self && factor->kind == TENSOR_MOMENTUM && factor->indices[0] == index)
            return factor->indices[1];
    }
    return 0;
}

static bool is_invariant(const tensor_term *term, const tensor_factor *factor)
{
    if (factor->kind == TENSOR_MOMENTUM || factor->kind == TENSOR_FORM_FACTOR)
        return factor->indices[0] <= 0;
    if (factor->kind != TENSOR_METRIC &&
        (factor->kind != TENSOR_EPSILON || factor->index_count != 4))
        return false;
    for (size_t i = 0; i < factor->index_count; i++)
        if (!partner_leg(term, factor, factor->indices[i]))
            return false;
    return true;
}

bool form_factor_accepts(const tensor_sum *sum)
{
    for (size_t t = 0; t < sum->term_count; t++)
        for (size_t f = 0; f < sum->terms[t].factor_count; f++)
            if (!is_invariant(&sum->terms[t], &sum->terms[t].factors[f]))
                return false;
    return true;
}

static double triple_product(vec4 a, vec4 b, vec4 c)
{
    return a.x * (b.y * c.z - b.z * c.y) - a.y * (b.x * c.z - b.z * c.x) +
           a.z * (b.x * c.y - b.y * c.x);
}

/* Epsilon^{0123} = -1, so the contraction with upper components is their determinant. */
static double epsilon(const vec4 p[4])
{
    return p[0].e * triple_product(p[1], p[2], p[3]) - p[1].e * triple_product(p[0], p[2], p[3]) +
           p[2].e * triple_product(p[0], p[1], p[3]) - p[3].e * triple_product(p[0], p[1], p[2]);
}

static double complex factor_value(const tensor_term *term, const tensor_factor *factor,
                                   const vec4 *momenta)
{
    if (factor->kind == TENSOR_FORM_FACTOR)
        return form_factor_value(factor->function, momenta);
    if (factor->kind == TENSOR_MOMENTUM) {
        /* Each pair counts once, at its first member; others count at their tensor. */
        for (const tensor_factor *f = factor + 1; f < term->factors + term->factor_count; f++)
            if (f->kind == TENSOR_MOMENTUM && f->indices[0] == factor->indices[0])
                return vec4_dot(momenta[factor->indices[1] - 1], momenta[f->indices[1] - 1]);
        return 1;
    }
    vec4 p[4] = {{0}};
    for (size_t i = 0; i < factor->index_count; i++)
        p[i] = momenta[partner_leg(term, factor, factor->indices[i]) - 1];
    return factor->kind == TENSOR_METRIC ? vec4_dot(p[0], p[1]) : epsilon(p);
}

double complex form_factor_value(const form_factor *function, const vec4 *momenta)
{
    double complex arguments[MODEL_MAX_ARGUMENTS];
    for (size_t a = 0; a < function->argument_count; a++) {
        arguments[a] = 0;
        for (size_t t = 0; t < function->arguments[a].term_count; t++) {
            const tensor_term *term = &function->arguments[a].terms[t];
            double complex product = term->coefficient;
            for (size_t f = 0; f < term->factor_count; f++)
                product *= factor_value(term, &term->factors[f], momenta);
            arguments[a] += product;
        }
    }
    formula_scope scope = function->scope;
    scope.arguments = arguments;
    return formula_value(function->operation, &scope);
}
