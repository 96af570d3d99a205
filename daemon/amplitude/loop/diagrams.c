#include "amplitude/loop/diagrams.h"

#include "amplitude/loop/coverage.h"

enum {
    MAX_DIAGRAMS = 100000
};

typedef struct {
    RS_ARRAY(fermion_vertex) corners;
    RS_ARRAY(loop_diagram) diagrams;
    rs_error *err;
    int status;
} diagram_search;

static fermion_vertex charge_conjugate(const model *m, const fermion_vertex *v)
{
    fermion_vertex conjugate = *v;
    conjugate.arriving = m->particles[v->leaving].anti;
    conjugate.leaving = m->particles[v->arriving].anti;
    if (m->particles[v->boson].spin == 3) {
        conjugate.chiral[0] = -v->chiral[1];
        conjugate.chiral[1] = -v->chiral[0];
    }
    return conjugate;
}

static bool may_circulate(const branch_table *f, int particle)
{
    return is_quark(f->model, particle) && !rules_ban(f->process->rules, f->model, particle);
}

static bool same_orders(const model_coupling *a, const model_coupling *b)
{
    for (size_t i = 0; i < a->order_count && i < b->order_count; i++)
        if (a->orders[i].order != b->orders[i].order || a->orders[i].power != b->orders[i].power)
            return false;
    return a->order_count == b->order_count && a->gs_power == b->gs_power;
}

static void add_corner(diagram_search *search, const fermion_vertex *v, arena *memory)
{
    for (size_t i = 0; i < search->corners.count; i++) {
        fermion_vertex *known = &search->corners.items[i];
        if (known->arriving == v->arriving && known->leaving == v->leaving &&
            known->boson == v->boson && same_orders(known->coupling, v->coupling)) {
            known->chiral[0] += v->chiral[0];
            known->chiral[1] += v->chiral[1];
            return;
        }
    }
    ARENA_PUSH(memory, search->corners, *v);
}

/* Terms that cannot be read are left to check_coverage(). */
static void list_corners(diagram_search *search, const branch_table *f)
{
    const model *m = f->model;
    for (const model_vertex *v = m->vertices; v < m->vertices + m->vertex_count; v++) {
        size_t quarks = 0;
        for (size_t slot = 0; slot < v->particle_count; slot++)
            quarks += may_circulate(f, v->particles[slot]);
        for (size_t i = 0; i < v->term_count && quarks == 2; i++) {
            fermion_vertex corner;
            if (!fermion_vertex_read(&corner, m, v, &v->terms[i], f->memory))
                continue;
            add_corner(search, &corner, f->memory);
            corner = charge_conjugate(m, &corner);
            add_corner(search, &corner, f->memory);
        }
    }
}

static void offer(branch_table *f, diagram_search *search, const loop_diagram *diagram)
{
    f->exhausted |= search->diagrams.count == MAX_DIAGRAMS;
    if (f->exhausted || !orders_obey(&diagram->orders, f->model, f->process->rules))
        return;
    int kept = ARENA_PUSH(f->memory, search->diagrams, *diagram);
    search->diagrams.items[kept].orders.powers =
        arena_copy(f->memory, diagram->orders.powers, f->model->order_count + 1, sizeof(int));
}

static void choose_flavours(branch_table *f, diagram_search *search, loop_diagram *diagram,
                            size_t place)
{
    if (place == diagram->count) {
        if (diagram->corners[place - 1]->leaving == diagram->corners[0]->arriving)
            offer(f, search, diagram);
        return;
    }
    for (size_t i = 0; i < search->corners.count; i++) {
        const fermion_vertex *v = &search->corners.items[i];
        if (v->boson == diagram->branches[place]->particle &&
            (place == 0 || v->arriving == diagram->corners[place - 1]->leaving)) {
            diagram->corners[place] = v;
            orders_add_coupling(&diagram->orders, v->coupling, 1);
            choose_flavours(f, search, diagram, place + 1);
            orders_add_coupling(&diagram->orders, v->coupling, -1);
        }
    }
}

static void swap_branches(loop_diagram *diagram, size_t i, size_t j)
{
    branch *held = diagram->branches[i];
    diagram->branches[i] = diagram->branches[j];
    diagram->branches[j] = held;
}

/* The first branch stays put, and of two mirror images one is taken. */
static void choose_order(branch_table *f, diagram_search *search, loop_diagram *diagram,
                         size_t place)
{
    if (place == diagram->count && diagram->branches[1]->legs < diagram->branches[place - 1]->legs)
        choose_flavours(f, search, diagram, 0);
    for (size_t i = place; i < diagram->count; i++) {
        swap_branches(diagram, place, i);
        choose_order(f, search, diagram, place + 1);
        swap_branches(diagram, place, i);
    }
}

static int count_quark_loops(const branch_table *f, const model_term *term)
{
    int count = 0;
    for (size_t i = 0; i < term->loop_count; i++) {
        bool quarks_only = true;
        for (size_t k = 0; k < term->loops[i].particle_count; k++)
            quarks_only &= may_circulate(f, term->loops[i].particles[k]);
        count += quarks_only;
    }
    return count;
}

static void add_rational_terms(branch_table *f, diagram_search *search, branch *const *parts,
                               loop_diagram diagram)
{
    const model *m = f->model;
    diagram.kind = CENTRE_R2;
    for (const model_vertex *v = m->r2_vertices; v < m->r2_vertices + m->r2_vertex_count; v++) {
        if (v->particle_count != diagram.count ||
            !branches_fit_vertex(diagram.branches, v, parts, diagram.count))
            continue;
        diagram.vertex = v;
        for (diagram.term = v->terms; diagram.term < v->terms + v->term_count; diagram.term++) {
            const model_coupling *coupling = &m->couplings[diagram.term->coupling];
            diagram.multiplicity = count_quark_loops(f, diagram.term);
            orders_add_coupling(&diagram.orders, coupling, 1);
            if (diagram.multiplicity > 0)
                offer(f, search, &diagram);
            orders_add_coupling(&diagram.orders, coupling, -1);
        }
    }
}

static bool add_higgs_coupling(branch_table *f, diagram_search *search, branch *const *parts)
{
    loop_diagram diagram = {.kind = CENTRE_HIGGS, .count = 3};
    for (size_t i = 0; i < 3; i++) {
        if (parts[i]->vertex && !branches_resonance(f, parts[i]->legs))
            return false;
        const model_particle *p = &f->model->particles[parts[i]->particle];
        size_t slot = p->spin == 1 ? 0 : p->mass == 0 && !diagram.branches[2] ? 2 : 1;
        if (diagram.branches[slot])
            return false;
        diagram.branches[slot] = parts[i];
    }
    int bosons[3];
    for (size_t i = 0; i < 3; i++)
        bosons[i] = diagram.branches[i]->particle;
    if (!higgs_coupling_applies(f->model, bosons))
        return false;
    diagram.orders = orders_of_parts(f, NULL, 0);
    search->status = higgs_coupling_read(&diagram.higgs, &diagram.orders, f, bosons, search->err);
    if (search->status == 0 && diagram.higgs)
        offer(f, search, &diagram);
    return true;
}

static void add_centres(branch_table *f, branch *const *parts, size_t count, void *context)
{
    diagram_search *search = context;
    if (count == 3 && add_higgs_coupling(f, search, parts))
        return;
    size_t octets = 0;
    for (size_t i = 0; i < count; i++)
        octets += f->model->particles[parts[i]->particle].colour == 8;
    if (octets < 2) /* with one the trace vanishes, and with none it is no QCD loop */
        return;
    f->exhausted |= count > MAX_VERTEX_LEGS;
    if (f->exhausted)
        return;
    loop_diagram diagram = {.count = count, .orders = orders_of_parts(f, parts, count)};
    for (size_t i = 0; i < count; i++)
        diagram.branches[i] = parts[i];
    choose_order(f, search, &diagram, 1);
    add_rational_terms(f, search, parts, diagram);
}

/* Returns the limit on WEIGHTED that is then in force. */
static int keep_lowest_order(diagram_search *search, const branch_table *f)
{
    int limit = f->process->rules->weight_limit;
    if (f->process->rules->constraint_count > 0)
        return limit;
    for (size_t i = 0; i < search->diagrams.count; i++) {
        int weighted = orders_power(&search->diagrams.items[i].orders, f->model, ORDER_WEIGHTED);
        limit = weighted < limit ? weighted : limit;
    }
    size_t kept = 0;
    for (size_t i = 0; i < search->diagrams.count; i++)
        if (orders_power(&search->diagrams.items[i].orders, f->model, ORDER_WEIGHTED) == limit)
            search->diagrams.items[kept++] = search->diagrams.items[i];
    search->diagrams.count = kept;
    return limit;
}

/* Covered only where it takes or leaves all products of two diagrams alike. */
static int apply_squared_constraint(diagram_search *search, const branch_table *f,
                                    const order_constraint *constraint)
{
    size_t passed = 0;
    int first = 0;
    bool uniform = true;
    for (size_t i = 0; i < search->diagrams.count; i++) {
        int order = orders_power(&search->diagrams.items[i].orders, f->model, constraint->order);
        first = i == 0 ? order : first;
        uniform &= order == first;
        passed += constraint_holds(constraint, 2 * order);
    }
    if (passed < search->diagrams.count && !uniform)
        return rs_fail(search->err, RS_EINPUT,
                       "a squared order that selects among loop diagrams is not covered");
    search->diagrams.count = passed;
    return 0;
}

int loop_diagrams_list(loop_diagram_list *out, branch_table *f, rs_error *err)
{
    diagram_search search = {.err = err};
    list_corners(&search, f);
    branches_visit_centres(f, add_centres, &search);
    int rc = search.status;
    if (f->exhausted)
        rc = rs_fail(err, RS_EINPUT, "it has too many legs or diagrams for a loop amplitude");
    int weight_limit = keep_lowest_order(&search, f);
    const process_rules *rules = f->process->rules;
    for (size_t i = 0; i < rules->constraint_count && rc == 0; i++)
        if (rules->constraints[i].squared)
            rc = apply_squared_constraint(&search, f, &rules->constraints[i]);
    *out = (loop_diagram_list){search.diagrams.count, search.diagrams.items};
    return rc < 0 ? rc : check_coverage(out, f, weight_limit, err);
}
