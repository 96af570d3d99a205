#include "amplitude/colour.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    SECOND = COLOUR_PORTS, /* where the ports of a product's second factor begin */
};

/* Two monomials side by side, while their common indices are summed. */
typedef struct {
    uint8_t mate[2 * COLOUR_PORTS];
    bool suppressed;
    double coefficient;
} network;

typedef struct {
    colour_algebra *algebra; /* NULL if every index is summed: the result is then `number` */
    const uint8_t *summed_dimensions, *result_dimensions;
    int summed[COLOUR_INDICES];
    size_t summed_count;
    RS_ARRAY(colour_term) terms;
    double number;
} contraction;

colour_monomial colour_monomial_empty(void)
{
    colour_monomial monomial = {.suppressed = false};
    memset(monomial.mate, COLOUR_NO_MATE, sizeof monomial.mate);
    return monomial;
}

void colour_tie(colour_monomial *monomial, int first, int second)
{
    monomial->mate[first] = (uint8_t)second;
    monomial->mate[second] = (uint8_t)first;
}

static void swap_ports(colour_monomial *monomial, int first, int second)
{
    int first_mate = monomial->mate[first], second_mate = monomial->mate[second];
    if (first_mate == second)
        return;
    colour_tie(monomial, first, second_mate);
    colour_tie(monomial, second, first_mate);
}

/* Brings a term to the one spelling that its equals have. Returns false if it vanishes. */
static bool normalise(colour_term *term, const uint8_t *dimensions)
{
    colour_monomial *monomial = &term->monomial;
    uint8_t *mate = monomial->mate;
    for (int end = 0; end < COLOUR_ENDS; end += 2) {
        if (dimensions[end / 2] == 8 && mate[end] == end + 1)
            return false;
        if (dimensions[end / 2] == 6 && mate[end] > mate[end + 1])
            swap_ports(monomial, end, end + 1);
    }
    for (int port = COLOUR_ENDS; port < COLOUR_PORTS && mate[port] != COLOUR_NO_MATE; port += 3) {
        for (int step = 0; step < 3; step++) {
            int at = port + step % 2;
            if (mate[at] > mate[at + 1]) {
                swap_ports(monomial, at, at + 1);
                term->coefficient = -term->coefficient;
            }
        }
        for (int at = port; at > COLOUR_ENDS && mate[at - 3] > mate[at]; at -= 3)
            for (int i = 0; i < 3; i++)
                swap_ports(monomial, at - 3 + i, at + i);
    }
    return true;
}

static void join(network *net, int first, int second)
{
    uint8_t first_mate = net->mate[first], second_mate = net->mate[second];
    if (first_mate == second) {
        net->coefficient *= 3;
    } else {
        net->mate[first_mate] = second_mate;
        net->mate[second_mate] = first_mate;
    }
    net->mate[first] = net->mate[second] = COLOUR_NO_MATE;
}

static void collect(contraction *job, const network *net)
{
    if (!job->algebra) {
        job->number += net->coefficient;
        return;
    }
    uint8_t name[2 * COLOUR_PORTS];
    int next_epsilon_port = COLOUR_ENDS;
    for (int port = 0; port < 2 * COLOUR_PORTS; port++) {
        int local = port < SECOND ? port : port - SECOND;
        if (net->mate[port] != COLOUR_NO_MATE)
            name[port] = (uint8_t)(local < COLOUR_ENDS ? local : next_epsilon_port++);
    }
    if (next_epsilon_port > COLOUR_PORTS) {
        job->algebra->overflowed = true;
        return;
    }
    colour_term term = {colour_monomial_empty(), net->coefficient};
    term.monomial.suppressed = net->suppressed && job->algebra->marks_suppressed;
    for (int port = 0; port < 2 * COLOUR_PORTS; port++)
        if (net->mate[port] != COLOUR_NO_MATE)
            term.monomial.mate[name[port]] = name[net->mate[port]];
    if (!normalise(&term, job->result_dimensions))
        return;
    for (size_t i = 0; i < job->terms.count; i++) {
        if (memcmp(&job->terms.items[i].monomial, &term.monomial, sizeof term.monomial) == 0) {
            double sum = job->terms.items[i].coefficient + term.coefficient;
            job->terms.items[i].coefficient = fabs(sum) > 1e-12 * fabs(term.coefficient) ? sum : 0;
            return;
        }
    }
    RS_PUSH(job->terms, term);
}

/* The first port of the epsilon that `port` belongs to, or -1. */
static int epsilon_of(int port)
{
    int local = port < SECOND ? port : port - SECOND;
    return local < COLOUR_ENDS ? -1 : port - (local - COLOUR_ENDS) % 3;
}

/* Two epsilons that share a line become a determinant of deltas. */
static void resolve_epsilons(contraction *job, const network *net)
{
    for (int i = 0; i < 6 * COLOUR_EPSILONS; i++) {
        int port = COLOUR_ENDS + i + (i < 3 * COLOUR_EPSILONS ? 0 : COLOUR_ENDS);
        if (net->mate[port] == COLOUR_NO_MATE || epsilon_of(net->mate[port]) < 0)
            continue;
        int first = epsilon_of(port), second = epsilon_of(net->mate[port]);
        for (int order = 0; order < 6 && first != second; order++) {
            network term = *net;
            term.coefficient *= order < 3 ? 1 : -1;
            for (int k = 0; k < 3; k++)
                join(&term, first + k, second + (order < 3 ? order + k : order - k) % 3);
            resolve_epsilons(job, &term);
        }
        return;
    }
    collect(job, net);
}

static void sum_indices(contraction *job, network *net, size_t from)
{
    for (size_t i = from; i < job->summed_count; i++) {
        int dimension = job->summed_dimensions[job->summed[i]];
        int mine = 2 * job->summed[i], theirs = SECOND + mine;
        if (dimension == 3) {
            join(net, mine, theirs);
            continue;
        }
        if (dimension == 6)
            net->coefficient /= 2;
        network other = *net;
        if (dimension == 6) {
            join(&other, mine, theirs);
            join(&other, mine + 1, theirs + 1);
        } else {
            other.coefficient /= -3;
            other.suppressed = true;
            join(&other, mine, mine + 1);
            join(&other, theirs, theirs + 1);
        }
        sum_indices(job, &other, i + 1);
        join(net, mine, theirs + 1);
        join(net, mine + 1, theirs);
    }
    resolve_epsilons(job, net);
}

static void contract(contraction *job, const colour_monomial *a, const colour_monomial *b,
                     double coefficient)
{
    network net = {.suppressed = a->suppressed || b->suppressed, .coefficient = coefficient};
    memcpy(net.mate, a->mate, COLOUR_PORTS);
    for (int port = 0; port < COLOUR_PORTS; port++) {
        uint8_t mate = b->mate[port];
        net.mate[SECOND + port] = mate == COLOUR_NO_MATE ? mate : (uint8_t)(SECOND + mate);
    }
    sum_indices(job, &net, 0);
}

colour_tensor colour_product(colour_algebra *algebra, const colour_tensor *a,
                             const colour_tensor *b)
{
    colour_tensor result = {0};
    contraction job = {.algebra = algebra,
                       .summed_dimensions = a->dimensions,
                       .result_dimensions = result.dimensions};
    for (int index = 0; index < COLOUR_INDICES; index++) {
        if (a->dimensions[index] && b->dimensions[index])
            job.summed[job.summed_count++] = index;
        else
            result.dimensions[index] = a->dimensions[index] | b->dimensions[index];
    }
    for (const colour_term *x = a->terms; x < a->terms + a->count; x++)
        for (const colour_term *y = b->terms; y < b->terms + b->count; y++)
            contract(&job, &x->monomial, &y->monomial, x->coefficient * y->coefficient);

    colour_term *terms = arena_alloc(algebra->memory, job.terms.count, sizeof *terms);
    for (size_t i = 0; i < job.terms.count; i++)
        if (job.terms.items[i].coefficient != 0)
            terms[result.count++] = job.terms.items[i];
    result.terms = terms;
    free(job.terms.items);
    return result;
}

double colour_overlap(const uint8_t *dimensions, const colour_monomial *a, const colour_monomial *b)
{
    contraction job = {.summed_dimensions = dimensions};
    colour_monomial conjugate = *a;
    for (int index = 0; index < COLOUR_INDICES; index++) {
        if (dimensions[index])
            job.summed[job.summed_count++] = index;
        if (dimensions[index] == 8)
            swap_ports(&conjugate, 2 * index, 2 * index + 1);
    }
    contract(&job, &conjugate, b, 1);
    return job.number;
}

colour_tensor colour_relabel(colour_algebra *algebra, const colour_tensor *tensor, const int *names,
                             size_t count)
{
    colour_tensor result = {0};
    uint8_t name[COLOUR_PORTS];
    for (size_t port = 0; port < COLOUR_PORTS; port++) {
        size_t index = port / 2;
        name[port] = (uint8_t)(index < count ? 2 * (size_t)names[index] + port % 2 : port);
        if (port < COLOUR_ENDS && tensor->dimensions[index])
            result.dimensions[name[port] / 2] = tensor->dimensions[index];
    }
    colour_term *terms = arena_alloc(algebra->memory, tensor->count, sizeof *terms);
    for (size_t i = 0; i < tensor->count; i++) {
        const colour_monomial *old = &tensor->terms[i].monomial;
        colour_term term = {colour_monomial_empty(), tensor->terms[i].coefficient};
        term.monomial.suppressed = old->suppressed;
        for (int port = 0; port < COLOUR_PORTS; port++)
            if (old->mate[port] != COLOUR_NO_MATE)
                term.monomial.mate[name[port]] = name[old->mate[port]];
        if (normalise(&term, result.dimensions))
            terms[result.count++] = term;
    }
    result.terms = terms;
    return result;
}

colour_tensor colour_rename(colour_algebra *algebra, const colour_tensor *tensor, int from, int to)
{
    if (!tensor->dimensions[from])
        return *tensor;
    int names[COLOUR_INDICES];
    for (int index = 0; index < COLOUR_INDICES; index++)
        names[index] = index == from ? to : index;
    return colour_relabel(algebra, tensor, names, COLOUR_INDICES);
}

colour_tensor colour_identity(colour_algebra *algebra, int colour, int first, int second)
{
    colour_term term = {colour_monomial_empty(), 1};
    colour_tensor result = {.count = 1};
    int dimension = abs(colour);
    if (dimension > 1) {
        result.dimensions[first] = result.dimensions[second] = (uint8_t)dimension;
        colour_tie(&term.monomial, 2 * first, 2 * second + (dimension == 8));
    }
    if (dimension > 3)
        colour_tie(&term.monomial, 2 * first + 1, 2 * second + (dimension == 6));
    result.terms = arena_copy(algebra->memory, &term, 1, sizeof term);
    return result;
}
