#include "amplitude/lorentz.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/interrupt.h"

enum {
    MAX_FACTORS = 48,
    MAX_VARIABLES = 96,
    MAX_PRODUCTS = 1000 * 1000,
    MAX_STEPS = 200 * 1000 * 1000,
    /* The first variables are the slots' own indices: a spinor index and two Lorentz ones. */
    PER_SLOT = 3,
    UNSET = -1,
};

typedef struct {
    tensor_kind kind;
    size_t count;
    int variables[4];
    size_t momentum_slot;
} bound_factor;

typedef struct {
    lorentz_piece piece;
    RS_ARRAY(lorentz_product) products;
} draft_piece;

typedef struct {
    const lorentz_slots *slots;
    lorentz_piece common; /* the inputs' order, and the present term's form factors */
    RS_ARRAY(draft_piece) drafts;
    size_t product_count;
    long steps;

    /* The present term. */
    bound_factor factors[MAX_FACTORS];
    size_t factor_count;
    int variable_count, labels[MAX_VARIABLES], uses[MAX_VARIABLES], values[MAX_VARIABLES];
    bool is_spinor[MAX_VARIABLES], barred[LORENTZ_MAX_SLOTS];
} expander;

static const double complex pauli[4][2][2] = {
    {{1, 0}, {0, 1}}, {{0, 1}, {1, 0}}, {{0, -I}, {I, 0}}, {{1, 0}, {0, -1}}};

/* (x^T C)[s] is this times x[s ^ 1]. */
static const int bar_sign[4] = {1, -1, -1, 1};

static double complex gamma_value(int mu, int row, int column)
{
    if (row / 2 == column / 2)
        return 0;
    return (row >= 2 && mu > 0 ? -1 : 1) * pauli[mu][row % 2][column % 2];
}

double complex lorentz_factor_value(tensor_kind kind, const int *v)
{
    double complex sum = 0;
    switch (kind) {
    case TENSOR_METRIC:
        return v[0] != v[1] ? 0 : v[0] == 0 ? 1 : -1;
    case TENSOR_EPSILON:
        return (v[1] - v[0]) * (v[2] - v[0]) * (v[3] - v[0]) * (v[2] - v[1]) * (v[3] - v[1]) *
               (v[3] - v[2]) / -12.0;
    case TENSOR_IDENTITY:
        return v[0] == v[1];
    case TENSOR_GAMMA:
        return gamma_value(v[0], v[1], v[2]);
    case TENSOR_GAMMA5:
        return v[0] != v[1] ? 0 : v[0] < 2 ? -1 : 1;
    case TENSOR_PROJ_MINUS:
        return v[0] == v[1] && v[0] < 2;
    case TENSOR_PROJ_PLUS:
        return v[0] == v[1] && v[0] >= 2;
    case TENSOR_CONJUGATION:
        return v[0] == (v[1] ^ 1) ? bar_sign[v[1]] : 0;
    case TENSOR_SIGMA:
        for (int k = 0; k < 4 && v[0] != v[1]; k++)
            sum += gamma_value(v[0], v[2], k) * gamma_value(v[1], k, v[3]);
        return 0.5 * I * sum;
    default:
        return 1;
    }
}

/* Its indices in order: 'l' for Lorentz, 's' for spinor, 'n' for the number of a particle. */
static const char *const signatures[TENSOR_FORM_FACTOR] = {
    [TENSOR_MOMENTUM] = "ln",   [TENSOR_METRIC] = "ll",     [TENSOR_EPSILON] = "llll",
    [TENSOR_IDENTITY] = "ss",   [TENSOR_GAMMA] = "lss",     [TENSOR_GAMMA5] = "ss",
    [TENSOR_SIGMA] = "llss",    [TENSOR_PROJ_MINUS] = "ss", [TENSOR_PROJ_PLUS] = "ss",
    [TENSOR_CONJUGATION] = "ss"};

static int find_variable(expander *work, int label, bool spinor)
{
    int first_summed = PER_SLOT * (int)work->slots->count;
    if (label >= 0) {
        int slot = label % 1000 - 1, which = label / 1000;
        if (slot < 0 || (size_t)slot >= work->slots->count || which > (spinor ? 0 : 2))
            return UNSET;
        return PER_SLOT * slot + (spinor ? 0 : which == 2 ? 2 : 1);
    }
    for (int variable = first_summed; variable < work->variable_count; variable++)
        if (work->labels[variable] == label && work->is_spinor[variable] == spinor)
            return variable;
    if (work->variable_count == MAX_VARIABLES)
        return UNSET;
    work->labels[work->variable_count] = label;
    work->is_spinor[work->variable_count] = spinor;
    return work->variable_count++;
}

static bool bind_factor(expander *work, const tensor_factor *factor)
{
    if (factor->kind == TENSOR_FORM_FACTOR) {
        if (work->common.function_count == LORENTZ_MAX_FUNCTIONS)
            return false;
        work->common.functions[work->common.function_count++] = factor->function;
        return true;
    }
    const char *signature = factor->kind < TENSOR_FORM_FACTOR ? signatures[factor->kind] : NULL;
    if (!signature || strlen(signature) != factor->index_count || work->factor_count == MAX_FACTORS)
        return false;
    bound_factor *bound = &work->factors[work->factor_count++];
    *bound = (bound_factor){.kind = factor->kind};
    for (size_t i = 0; signature[i]; i++) {
        if (signature[i] == 'n') {
            bound->momentum_slot = (size_t)factor->indices[i] - 1;
            return bound->momentum_slot < work->slots->count;
        }
        int variable = find_variable(work, factor->indices[i], signature[i] == 's');
        if (variable == UNSET)
            return false;
        bound->variables[bound->count++] = variable;
        work->uses[variable]++;
    }
    return true;
}

static bool bind_term(expander *work, const tensor_term *term)
{
    int first_summed = PER_SLOT * (int)work->slots->count, degree = 0;
    work->variable_count = first_summed;
    work->factor_count = work->common.function_count = 0;
    memset(work->common.functions, 0, sizeof work->common.functions);
    for (int variable = 0; variable < MAX_VARIABLES; variable++) {
        work->uses[variable] = 0;
        work->values[variable] = UNSET;
        work->is_spinor[variable] = variable % PER_SLOT == 0;
    }
    for (size_t i = 0; i < term->factor_count; i++) {
        degree += term->factors[i].kind == TENSOR_MOMENTUM;
        if (!bind_factor(work, &term->factors[i]))
            return false;
    }
    for (int variable = 0; variable < work->variable_count; variable++) {
        int wanted = 2;
        if (variable < first_summed) {
            int spin = work->slots->spins[variable / PER_SLOT], which = variable % PER_SLOT;
            wanted = which == 0 ? spin % 2 == 0 : which == 1 ? spin >= 3 : spin == 5;
        }
        if (work->uses[variable] != wanted)
            return false;
    }
    return degree <= LORENTZ_MAX_DEGREE;
}

/* Follows the chain of Dirac matrices from a slot, and returns the slot at its other end. */
static size_t follow_chain(const expander *work, size_t slot, bool *starts_on_row, bool *conjugates)
{
    int variable = PER_SLOT * (int)slot, first_summed = PER_SLOT * (int)work->slots->count;
    const bound_factor *last = NULL;
    for (size_t step = 0; step < work->factor_count * work->factor_count; step++) {
        const bound_factor *factor = &work->factors[step % work->factor_count];
        if (factor == last || factor->count < 2)
            continue;
        const int *ends = factor->variables + factor->count - 2;
        if (ends[0] != variable && ends[1] != variable)
            continue;
        if (!last)
            *starts_on_row = ends[0] == variable;
        *conjugates ^= factor->kind == TENSOR_CONJUGATION;
        variable = ends[0] + ends[1] - variable;
        last = factor;
        if (variable < first_summed)
            break;
    }
    return (size_t)(variable / PER_SLOT);
}

/* Every second fermion slot is barred, unless a chain joins two of a kind. A term is a product of
 * bilinears, each with its barred field first; returns the sign that puts them in slot order. */
static int pair_fermions(expander *work)
{
    const lorentz_slots *slots = work->slots;
    bool barred = slots->first_is_barred;
    for (size_t slot = 0; slot < slots->count; slot++) {
        work->barred[slot] = barred;
        barred ^= slots->spins[slot] % 2 == 0;
    }
    unsigned placed = 0;
    int swaps = 0;
    for (size_t slot = 0; slot < slots->count; slot++) {
        if (slots->spins[slot] % 2 || placed >> slot & 1)
            continue;
        bool on_row = false, conjugates = false;
        size_t other = follow_chain(work, slot, &on_row, &conjugates);
        if (work->barred[slot] == work->barred[other] && !conjugates) {
            work->barred[slot] = on_row;
            work->barred[other] = !on_row;
        }
        bool leads = work->barred[slot] == work->barred[other] ? on_row : work->barred[slot];
        for (int i = 0; i < 2; i++) {
            size_t next = leads == (i == 0) ? slot : other;
            swaps += __builtin_popcount(placed >> next);
            placed |= 1U << next;
        }
    }
    if (placed >> slots->open & 1)
        swaps += __builtin_popcount(placed & ((1U << slots->open) - 1));
    return swaps % 2 ? -1 : 1;
}

static draft_piece *find_draft(expander *work)
{
    const lorentz_piece *key = &work->common;
    for (size_t i = 0; i < work->drafts.count; i++) {
        const lorentz_piece *piece = &work->drafts.items[i].piece;
        if (memcmp(piece->chiralities, key->chiralities, sizeof key->chiralities) == 0 &&
            memcmp(piece->functions, key->functions, sizeof key->functions) == 0)
            return &work->drafts.items[i];
    }
    RS_PUSH(work->drafts, (draft_piece){.piece = *key});
    draft_piece *draft = &work->drafts.items[work->drafts.count - 1];
    /* Of two spinors, the right-handed one comes first. */
    uint8_t *slots = draft->piece.slots;
    if (key->input_count == 2 && work->slots->spins[slots[0]] == 2 && key->chiralities[slots[1]]) {
        slots[0] = key->slots[1];
        slots[1] = key->slots[0];
    }
    return draft;
}

/* Multiplies in the momenta of the factors from `from` on. */
static void add_product(expander *work, draft_piece *draft, lorentz_product product, size_t from)
{
    while (from < work->factor_count && work->factors[from].kind != TENSOR_MOMENTUM)
        from++;
    lorentz_piece *piece = &draft->piece;
    if (from == work->factor_count) {
        RS_PUSH(draft->products, product);
        work->product_count++;
        return;
    }
    const bound_factor *factor = &work->factors[from];
    bool is_open = factor->momentum_slot == work->slots->open;
    for (size_t input = 0; input < piece->input_count; input++) {
        if ((!is_open && piece->slots[input] != factor->momentum_slot) ||
            work->product_count > MAX_PRODUCTS)
            continue;
        lorentz_product longer = product;
        longer.momenta[longer.degree++] =
            (uint8_t)(4 * (int)input + work->values[*factor->variables]);
        longer.coefficient *= is_open ? -1 : 1;
        add_product(work, draft, longer, from + 1);
    }
}

/* Every index has a value: lowers the contracted ones and turns the slots' into components. */
static void finish_product(expander *work, double complex coefficient)
{
    const lorentz_slots *slots = work->slots;
    for (int variable = 0; variable < work->variable_count; variable++) {
        bool is_open = (size_t)variable / PER_SLOT == slots->open;
        if (!work->is_spinor[variable] && work->values[variable] > 0 && !is_open)
            coefficient = -coefficient;
    }
    uint8_t components[LORENTZ_MAX_SLOTS] = {0};
    for (size_t slot = 0; slot < slots->count; slot++) {
        const int *values = work->values + PER_SLOT * slot;
        int component = values[1] == UNSET ? 0 : values[1], spinor = values[0];
        if (values[2] != UNSET)
            component = 4 * component + values[2];
        if (spinor != UNSET) {
            bool is_open = slot == slots->open;
            if (work->barred[slot] != is_open) {
                coefficient *= bar_sign[spinor ^ is_open];
                spinor ^= 1;
            }
            component = 2 * component + spinor % 2;
        }
        work->common.chiralities[slot] = spinor >= 2;
        components[slot] = (uint8_t)component;
    }
    draft_piece *draft = find_draft(work);
    lorentz_product product = {.out = components[slots->open], .coefficient = coefficient};
    for (size_t input = 0; input < draft->piece.input_count; input++)
        product.in[input] = components[draft->piece.slots[input]];
    add_product(work, draft, product, 0);
}

static bool is_too_large(const expander *work)
{
    return work->steps > MAX_STEPS || work->product_count > MAX_PRODUCTS || interrupt_is_due();
}

/* Runs over the values of the indices, from a given position in a given factor on. */
static void assign(expander *work, size_t index, size_t position, double complex coefficient)
{
    work->steps++;
    if (index == work->factor_count) {
        finish_product(work, coefficient);
        return;
    }
    const bound_factor *factor = &work->factors[index];
    while (position < factor->count && work->values[factor->variables[position]] != UNSET)
        position++;
    if (position < factor->count) {
        int *value = &work->values[factor->variables[position]];
        for (*value = 0; *value < 4 && !is_too_large(work); ++*value)
            assign(work, index, position + 1, coefficient);
        *value = UNSET;
        return;
    }
    int values[4] = {0};
    for (size_t i = 0; i < factor->count; i++)
        values[i] = work->values[factor->variables[i]];
    double complex value = lorentz_factor_value(factor->kind, values);
    if (value != 0)
        assign(work, index + 1, 0, coefficient * value);
}

static int compare_products(const void *a, const void *b)
{
    return memcmp(a, b, offsetof(lorentz_product, ends_entry));
}

static void sort_momenta(lorentz_product *product)
{
    for (size_t i = 1; i < product->degree; i++) {
        for (size_t at = i; at > 0 && product->momenta[at - 1] > product->momenta[at]; at--) {
            uint8_t larger = product->momenta[at - 1];
            product->momenta[at - 1] = product->momenta[at];
            product->momenta[at] = larger;
        }
    }
}

size_t lorentz_collect(lorentz_product *products, size_t count)
{
    if (count == 0)
        return 0;
    for (size_t i = 0; i < count; i++)
        sort_momenta(&products[i]);
    qsort(products, count, sizeof *products, compare_products);
    size_t kept = 0;
    for (size_t i = 0; i < count;) {
        lorentz_product sum = products[i];
        double size = fabs(creal(sum.coefficient)) + fabs(cimag(sum.coefficient));
        while (++i < count && compare_products(&sum, &products[i]) == 0)
            sum.coefficient += products[i].coefficient;
        if (fabs(creal(sum.coefficient)) + fabs(cimag(sum.coefficient)) <= 1e-14 * size)
            continue;
        sum.ends_entry = true;
        if (kept > 0 && memcmp(&products[kept - 1], &sum, offsetof(lorentz_product, degree)) == 0)
            products[kept - 1].ends_entry = false;
        products[kept++] = sum;
    }
    return kept;
}

static lorentz_form settle_pieces(expander *work, arena *memory)
{
    lorentz_piece *pieces = arena_alloc(memory, work->drafts.count, sizeof *pieces), *next = pieces;
    for (draft_piece *draft = work->drafts.items; draft < work->drafts.items + work->drafts.count;
         draft++) {
        *next = draft->piece;
        next->product_count = lorentz_collect(draft->products.items, draft->products.count);
        next->products =
            arena_copy(memory, draft->products.items, next->product_count, sizeof(lorentz_product));
        for (size_t i = 0; i < next->product_count; i++)
            next->uses_momenta |= next->products[i].degree > 0;
        if (next->product_count > 0)
            lorentz_recognise(next++, work->slots);
    }
    return (lorentz_form){(size_t)(next - pieces), pieces};
}

int lorentz_expand(lorentz_form *out, const tensor_sum *structure, const lorentz_slots *slots,
                   arena *memory, rs_error *err)
{
    expander work = {.slots = slots};
    for (int spin = 5; spin > 0; spin--)
        for (size_t slot = 0; slot < slots->count; slot++)
            if (slots->spins[slot] == spin && slot != slots->open)
                work.common.slots[work.common.input_count++] = (uint8_t)slot;

    int rc = 0;
    for (size_t i = 0; i < structure->term_count && rc == 0; i++) {
        const tensor_term *term = &structure->terms[i];
        if (bind_term(&work, term))
            assign(&work, 0, 0, term->coefficient * pair_fermions(&work));
        else
            rc = rs_fail(err, RS_EINPUT,
                         "term %zu of its Lorentz structure does not fit the spins of its "
                         "particles, or has more than %d momenta, %d form factors or %d factors",
                         i + 1, LORENTZ_MAX_DEGREE, LORENTZ_MAX_FUNCTIONS, MAX_FACTORS);
    }
    if (rc == 0 && is_too_large(&work))
        rc = rs_fail(err, RS_EINPUT, "its Lorentz structure expands to more than %d products",
                     MAX_PRODUCTS);
    *out = rc == 0 && work.drafts.items ? settle_pieces(&work, memory) : (lorentz_form){0};
    for (size_t i = 0; i < work.drafts.count; i++)
        free(work.drafts.items[i].products.items);
    free(work.drafts.items);
    return rc;
}
