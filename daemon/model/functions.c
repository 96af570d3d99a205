#include "model/functions.h"

#include "base/names.h"
#include "model/ufo/lexer.h"
#include "proto/support/alloc.h"

typedef double complex number;

/* Negating a real number leaves an imaginary part of -0, on the wrong side of a branch cut. */
static number above_cut(number z)
{
    return cimag(z) == 0 ? (number)creal(z) : z;
}

static number divide(number a, number b)
{
    if (b == 0)
        return NO_VALUE;
    return cimag(b) == 0 ? a / creal(b) : a / b;
}

static number power(number base, number exponent)
{
    double n = creal(exponent);
    if (cimag(exponent) == 0 && n == 2)
        return base * base;
    if (cimag(exponent) != 0)
        return cpow(above_cut(base), exponent);
    if (cimag(base) == 0 && (creal(base) >= 0 || n == rint(n)))
        return base == 0 && n < 0 ? NO_VALUE : pow(creal(base), n);
    if (n != rint(n) || fabs(n) > 100)
        return cpow(above_cut(base), exponent);
    number product = 1;
    for (int i = 0; i < (int)fabs(n); i++)
        product *= base;
    return n < 0 ? divide(1, product) : product;
}

number arithmetic(int symbol, number a, number b)
{
    if (!has_value(a) || !has_value(b))
        return NO_VALUE;
    switch (symbol) {
    case '+':
        return a + b;
    case '-':
        return a - b;
    case '*':
        return a * b;
    case '/':
        return divide(a, b);
    case SYMBOL_POWER:
        return power(a, b);
    case SYMBOL_FLOOR_DIVIDE:
        return floor(creal(divide(a, b)));
    case '%':
        return a - b * floor(creal(divide(a, b)));
    case SYMBOL_EQUAL:
        return a == b;
    case SYMBOL_UNEQUAL:
        return a != b;
    case '<':
        return creal(a) < creal(b);
    case '>':
        return creal(a) > creal(b);
    case SYMBOL_AT_MOST:
        return creal(a) <= creal(b);
    default:
        return creal(a) >= creal(b);
    }
}

/* Each is an expression in z, or in z, w and v. From `sec` on they are the UFO's standard library,
 * for models whose function_library.py lacks them or writes them as program text. */
#define BUILTINS(X)                            \
    X(sqrt, 1, csqrt(z))                       \
    X(exp, 1, cexp(z))                         \
    X(log, 1, clog(z))                         \
    X(log, 2, divide(clog(z), clog(w)))        \
    X(log10, 1, clog(z) / M_LN10)              \
    X(sin, 1, csin(z))                         \
    X(cos, 1, ccos(z))                         \
    X(tan, 1, ctan(z))                         \
    X(asin, 1, casin(z))                       \
    X(acos, 1, cacos(z))                       \
    X(atan, 1, catan(z))                       \
    X(atan2, 2, atan2(creal(z), creal(w)))     \
    X(sinh, 1, csinh(z))                       \
    X(cosh, 1, ccosh(z))                       \
    X(tanh, 1, ctanh(z))                       \
    X(asinh, 1, casinh(z))                     \
    X(acosh, 1, cacosh(z))                     \
    X(atanh, 1, catanh(z))                     \
    X(abs, 1, cabs(z))                         \
    X(fabs, 1, cabs(z))                        \
    X(phase, 1, carg(z))                       \
    X(pow, 2, power(z, w))                     \
    X(min, 2, creal(w) < creal(z) ? w : z)     \
    X(max, 2, creal(w) > creal(z) ? w : z)     \
    X(float, 1, creal(z))                      \
    X(int, 1, trunc(creal(z)))                 \
    X(complex, 1, z)                           \
    X(complex, 2, z + I * w)                   \
    X(real, 1, creal(z))                       \
    X(imag, 1, cimag(z))                       \
    X(conjugate, 1, conj(z))                   \
    X(sec, 1, divide(1, ccos(z)))              \
    X(csc, 1, divide(1, csin(z)))              \
    X(cot, 1, divide(1, ctan(z)))              \
    X(asec, 1, cacos(above_cut(divide(1, z)))) \
    X(acsc, 1, casin(above_cut(divide(1, z)))) \
    X(re, 1, creal(z))                         \
    X(im, 1, cimag(z))                         \
    X(arg, 1, carg(z))                         \
    X(complexconjugate, 1, conj(z))            \
    X(reglog, 1, z == 0 ? 0 : clog(z))         \
    X(cond, 3, z == 0 ? w : v)                 \
    X(theta_function, 3, z != 0 ? w : v)

#define AS_SLOT(name, count, value) SLOT_##name##_##count,
#define AS_ENTRY(name, count, value) {#name, count},
#define AS_CASE(name, count, value) \
    case SLOT_##name##_##count:     \
        return (value);

enum {
    BUILTINS(AS_SLOT)
};

static const struct {
    const char *name;
    size_t argument_count;
} builtins[] = {BUILTINS(AS_ENTRY)};

int builtin_find(rs_text name, size_t argument_count)
{
    for (size_t i = 0; name.size && i < RS_COUNT(builtins); i++)
        if (builtins[i].name[0] == name.data[0] && builtins[i].argument_count == argument_count &&
            name_is(name, builtins[i].name))
            return (int)i;
    return -1;
}

number builtin_call(int function, const number *arguments)
{
    size_t count = builtins[function].argument_count;
    number z = above_cut(arguments[0]);
    number w = count > 1 ? above_cut(arguments[1]) : 0, v = count > 2 ? arguments[2] : 0;
    if (!has_value(z) || (count == 2 && !has_value(w)))
        return NO_VALUE;
    switch (function) { // NOLINTBEGIN(bugprone-branch-clone): some names are synonyms
        BUILTINS(AS_CASE)
    default: // NOLINTEND(bugprone-branch-clone)
        return NO_VALUE;
    }
}
