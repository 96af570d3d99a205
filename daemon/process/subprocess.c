#include "process/subprocess.h"

#include "process/rules.h"

size_t subprocess_products(const subprocess *sub, int step, subprocess_product products[MAX_LEGS])
{
    leg_set left = step >= 0 ? sub->resonances[step].legs
                             : (1U << sub->leg_count) - (1U << sub->incoming_count);
    size_t count = 0;
    while (left) {
        int leg = __builtin_ctz(left);
        subprocess_product product = {sub->particles[leg], sub->helicities[leg], 1U << leg, -1};
        /* Outer resonances come first, so the first that holds the leg is the step's product. */
        for (int r = step + 1; r < (int)sub->resonance_count && product.resonance < 0; r++) {
            const subprocess_resonance *inner = &sub->resonances[r];
            if (inner->legs >> leg & 1)
                product = (subprocess_product){inner->particle, inner->helicities, inner->legs, r};
        }
        products[count++] = product;
        left &= ~product.legs;
    }
    return count;
}

/* The finaliser of SplitMix64, applied to a running state. */
static uint64_t mix(uint64_t state, int64_t value)
{
    uint64_t x = state * 0x9e3779b97f4a7c15U + (uint64_t)value + 1;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9U;
    x = (x ^ x >> 27) * 0x94d049bb133111ebU;
    return x ^ x >> 31;
}

static uint64_t set_hash(uint64_t kind, particle_set set)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < set.count; i++)
        sum += mix(kind, set.particles[i]);
    return sum;
}

/* Sums make the order of the parts irrelevant. */
static uint64_t rules_hash(const process_rules *rules, bool with_defaults)
{
    if (!rules)
        return 0;
    uint64_t sum = mix(1, with_defaults ? rules->weight_limit : 0) + set_hash(2, rules->banned) +
                   set_hash(3, rules->banned_s) + set_hash(4, rules->vetoed_pole);
    for (size_t i = 0; i < rules->required_count; i++)
        sum += mix(set_hash(5, rules->required[i]), 0);
    for (size_t i = 0; i < rules->constraint_count; i++) {
        const order_constraint *c = &rules->constraints[i];
        sum += mix(mix(mix(mix(6, c->order), c->relation), c->value), c->squared);
    }
    return sum;
}

static uint64_t product_hash(const subprocess *sub, const subprocess_product *product,
                             bool with_defaults)
{
    uint64_t decay = product->resonance < 0
                         ? sub->tau_modes[__builtin_ctz(product->legs)]
                         : subprocess_step_hash(sub, product->resonance, with_defaults);
    return mix(mix(decay, product->particle), product->helicities);
}

uint64_t subprocess_step_hash(const subprocess *sub, int step, bool with_defaults)
{
    subprocess_product products[MAX_LEGS];
    uint64_t sum = rules_hash(step < 0 ? sub->rules : sub->resonances[step].rules, with_defaults);
    for (size_t i = subprocess_products(sub, step, products); i--;)
        sum += product_hash(sub, &products[i], with_defaults);
    for (size_t leg = 0; step < 0 && leg < sub->incoming_count; leg++)
        sum = mix(sum, sub->particles[leg]);
    return sum;
}

double subprocess_symmetry_factor(const subprocess *sub)
{
    double factor = 1;
    for (int step = -1; step < (int)sub->resonance_count; step++) {
        subprocess_product products[MAX_LEGS];
        uint64_t hashes[MAX_LEGS];
        size_t count = subprocess_products(sub, step, products);
        for (size_t i = 0; i < count; i++) {
            hashes[i] = product_hash(sub, &products[i], true);
            int alike = 1;
            for (size_t k = 0; k < i; k++)
                alike += hashes[k] == hashes[i];
            factor *= alike;
        }
    }
    return factor;
}

double subprocess_tau_share(const subprocess *sub)
{
    double share = 1;
    for (size_t leg = 0; leg < sub->leg_count; leg++)
        share *= sub->tau_modes[leg] ? tau_modes_share(sub->tau_modes[leg]) : 1;
    return share;
}

void subprocess_digest(const subprocess *sub, digest_builder *builder)
{
    int counts[] = {(int)sub->incoming_count, (int)sub->resonance_count};
    DIGEST_VALUE(builder, counts);
    digest_add(builder, sub->particles, sub->leg_count * sizeof *sub->particles);
    digest_add(builder, sub->helicities, sub->leg_count * sizeof *sub->helicities);
    for (size_t leg = 0; leg < sub->leg_count; leg++) {
        uint64_t tau[] = {leg, sub->tau_modes[leg]};
        if (sub->tau_modes[leg])
            DIGEST_VALUE(builder, tau);
    }
    process_rules_digest(builder, sub->rules);
    for (size_t i = 0; i < sub->resonance_count; i++) {
        const subprocess_resonance *r = &sub->resonances[i];
        unsigned fields[] = {(unsigned)r->particle, r->legs, r->helicities};
        DIGEST_VALUE(builder, fields);
        process_rules_digest(builder, r->rules);
    }
}

bool subprocess_is_polarised(const subprocess *decay)
{
    bool any = false;
    for (size_t leg = 1; leg < decay->leg_count; leg++)
        any |= decay->helicities[leg] != HELICITY_ANY;
    for (size_t i = 0; i < decay->resonance_count; i++)
        any |= decay->resonances[i].helicities != HELICITY_ANY;
    return any;
}
