#include "condition/condition.h"

typedef struct {
    const condition *condition;
    const lhe_particle *first, *end;
} judged_event;

bool limits_hold(const limits *l, double value)
{
    for (size_t i = 0; i < l->count; i++) {
        double number = l->items[i].number;
        unsigned outcome = value < number ? IS_BELOW : IS_ABOVE;
        if (!(l->items[i].outcomes & (value == number ? IS_EQUAL : outcome)))
            return false;
    }
    return true;
}

bool selection_has(const selection *s, int pdg)
{
    for (size_t i = 0; i < s->pdgs.count; i++)
        if (s->pdgs.items[i] == pdg)
            return true;
    return false;
}

static bool is_selected(const selection *s, const lhe_particle *p)
{
    if (p->status != STATUS_FINAL || !selection_has(s, p->pdg))
        return false;
    double pt = sqrt(p->momentum.x * p->momentum.x + p->momentum.y * p->momentum.y);
    for (size_t i = 0; i < s->cuts.count; i++) {
        const particle_cut *cut = &s->cuts.items[i];
        double slope = pt > 0 ? fabs(p->momentum.z) / pt : INFINITY;
        if (!limits_hold(&cut->limits, cut->is_pt ? pt : asinh(slope)))
            return false;
    }
    return true;
}

static bool some_pair_holds(const judged_event *event, const selection *s, const limits *l)
{
    for (const lhe_particle *a = event->first; a < event->end; a++) {
        if (!is_selected(&s[0], a))
            continue;
        for (const lhe_particle *b = event->first; b < event->end; b++)
            if (b != a && is_selected(&s[1], b) &&
                limits_hold(l, vec4_mass(vec4_add(a->momentum, b->momentum))))
                return true;
    }
    return false;
}

static bool term_holds(const judged_event *event, const condition_term *term)
{
    const selection *s = &event->condition->selections[term->selection];
    if (term->kind == TERM_NOT)
        return !term_holds(event, term->left);
    if (term->kind == TERM_AND)
        return term_holds(event, term->left) && term_holds(event, term->right);
    if (term->kind == TERM_OR)
        return term_holds(event, term->left) || term_holds(event, term->right);
    if (term->kind == TERM_MASS)
        return some_pair_holds(event, s, &term->limits);
    double count = 0;
    vec4 sum = {0};
    for (const lhe_particle *p = event->first; p < event->end; p++) {
        if (is_selected(s, p)) {
            count++;
            sum = vec4_add(sum, p->momentum);
        }
    }
    return limits_hold(&term->limits, term->kind == TERM_COUNT ? count : hypot(sum.x, sum.y));
}

bool condition_holds(const condition *c, const lhe_particle *particles, size_t count)
{
    return term_holds(&(judged_event){c, particles, particles + count}, c->root);
}
