#include "amplitude/loop/higgs.h"

#include <stdlib.h>

#include "amplitude/loop/components.h"

/* The form factors cancel as the photon gets soft. */
#define PRECISION_EXTENDED
#include "amplitude/loop/scalar_integrals.h"

enum {
    PDG_GLUON = 21,
    PDG_PHOTON = 22,
    PDG_Z = 23,
    PDG_W = 24
};

bool higgs_coupling_applies(const model *m, const int bosons[3])
{
    const model_particle *scalar = &m->particles[bosons[0]];
    int first = m->particles[bosons[1]].pdg, second = m->particles[bosons[2]].pdg;
    if (scalar->anti != bosons[0] || scalar->colour != 1)
        return false;
    if (second == PDG_GLUON)
        return first == PDG_GLUON && m->r2_vertex_count == 0;
    return second == PDG_PHOTON && (first == PDG_PHOTON || first == PDG_Z);
}

/* What one charged particle's couplings to the three bosons add up to. */
typedef struct {
    double complex to[3], pseudoscalar;
    const model_coupling *sample[3];
} loop_couplings;

static int slot_of(const model_vertex *v, int particle)
{
    for (size_t slot = 0; slot < v->particle_count; slot++)
        if (v->particles[slot] == particle)
            return (int)slot;
    return -1;
}

/* The coefficient of g^{+-}, or for a vector that of g^{+-} (p+ - p-)^mu, up to one common sign. */
static bool read_w_coupling(double complex *value, const branch_table *f, const model_vertex *v,
                            const model_term *term, int w, int boson)
{
    const model *m = f->model;
    int plus = slot_of(v, w), minus = slot_of(v, m->particles[w].anti), third = slot_of(v, boson);
    bool is_vector = m->particles[boson].spin == 3;
    component_sum sum;
    rs_error ignored;
    if (m->couplings[term->coupling].refusal ||
        components_of_term(&sum, m, v, term, f->memory, &ignored) < 0)
        return false;
    *value = 0;
    for (const component_product *p = sum.products; p < sum.products + sum.count; p++) {
        if (p->momentum_count != is_vector)
            return false;
        if (p->components[plus] != 0 || p->components[minus] != 0 ||
            p->components[third] != is_vector)
            continue;
        int carrier = p->momenta[0].slot;
        *value +=
            p->coefficient * (!is_vector ? 1 : ((carrier == plus) - (carrier == minus)) / 2.0);
    }
    *value *= m->couplings[term->coupling].value;
    return true;
}

static bool add_term(loop_couplings *sums, const branch_table *f, const model_vertex *v,
                     const model_term *term, int particle, int boson, size_t role)
{
    double complex value;
    fermion_vertex corner;
    if (f->model->particles[particle].pdg == PDG_W) {
        if (!read_w_coupling(&value, f, v, term, particle, boson))
            return false;
    } else {
        if (!fermion_vertex_read(&corner, f->model, v, term, f->memory))
            return false;
        value = (corner.chiral[0] + corner.chiral[1]) / 2;
        sums->pseudoscalar += role == 0 ? corner.chiral[1] - corner.chiral[0] : 0;
    }
    sums->to[role] += value;
    sums->sample[role] = &f->model->couplings[term->coupling];
    return true;
}

/* False if the particle has a vertex with the scalar that the known formulae do not describe. */
static bool read_couplings(loop_couplings *sums, const branch_table *f, int particle,
                           const int bosons[3])
{
    const model *m = f->model;
    int anti = m->particles[particle].anti;
    for (size_t role = 0; role < 3 && (role == 0 || sums->sample[0]); role++)
        for (const model_vertex *v = m->vertices; v < m->vertices + m->vertex_count; v++) {
            if (v->particle_count != 3 || slot_of(v, bosons[role]) < 0 || slot_of(v, particle) < 0)
                continue;
            if (slot_of(v, anti) < 0) {
                /* A change of flavour at the scalar can be undone by a Z boson only. */
                if (role == 0 && m->particles[bosons[1]].pdg == PDG_Z)
                    return false;
                continue;
            }
            for (size_t i = 0; i < v->term_count; i++)
                if (!add_term(sums, f, v, &v->terms[i], particle, bosons[role], role))
                    return false;
        }
    return cabs(sums->pseudoscalar) <= 1e-12 * cabs(sums->to[0]);
}

int higgs_coupling_read(const higgs_coupling **out, step_orders *orders, const branch_table *f,
                        const int bosons[3], rs_error *err)
{
    const model *m = f->model;
    bool gluons = m->particles[bosons[2]].pdg == PDG_GLUON;
    higgs_coupling *coupling = arena_alloc(f->memory, 1, sizeof *coupling);
    coupling->gs_power = gluons ? 2 : 0;
    for (int index = 0; index < (int)m->particle_count; index++) {
        const model_particle *p = &m->particles[index];
        if (p->pdg < 0 || (gluons ? p->colour == 1 : p->charge == 0) || p->mass == 0 ||
            rules_ban(f->process->rules, m, index))
            continue;
        loop_couplings sums = {0};
        if (!read_couplings(&sums, f, index, bosons) || coupling->count == HIGGS_MAX_LOOPS)
            return rs_fail(err, RS_EINPUT,
                           "the loop of %s is not covered: the effective coupling knows only the "
                           "W boson and Dirac fermions, with couplings of the standard form",
                           p->name);
        if (!sums.sample[0] || !sums.sample[1] || !sums.sample[2])
            continue;
        for (size_t role = 0; role < 3 && coupling->count == 0; role++)
            orders_add_coupling(orders, sums.sample[role], 1);
        /* In the Standard Model the first factor is 1 / v, and the UFO's couplings carry an i. */
        bool is_w = p->pdg == PDG_W;
        double complex per_vev =
            is_w ? -I * sums.to[0] / (2 * p->mass * p->mass) : I * sums.to[0] / p->mass;
        double colours = gluons ? 1 : abs(p->colour);
        coupling->loops[coupling->count++] =
            (struct higgs_loop){is_w, fabs(p->mass), -per_vev * colours * sums.to[1] * sums.to[2]};
    }
    *out = coupling->count > 0 ? coupling : NULL;
    return 0;
}

/* I1 and I2 are those of Gunion, Haber, Kane and Dawson, The Higgs Hunter's Guide, App. C. */
static cplx loop_function(const struct higgs_loop *loop, real scalar, real vector)
{
    real mass = (real)loop->mass * (real)loop->mass, gap = vector - scalar;
    edge at_scalar = edge_between(scalar, mass, mass), at_vector = edge_between(vector, mass, mass);
    cplx b_scalar[BUBBLE_TERMS], b_vector[BUBBLE_TERMS];
    scalar_bubble(b_scalar, &at_scalar);
    scalar_bubble(b_vector, &at_vector);
    cplx i2 = mass * (square(at_scalar.log[0]) - square(at_vector.log[0])) / (2 * gap);
    cplx i1 = 2 * mass / gap * (1 - 2 * i2 + vector * (b_vector[B0] - b_scalar[B0]) / gap);
    if (!loop->is_w)
        return 4 * (i2 - i1);
    real tangent = vector / mass - 1, ratio = scalar / (2 * mass); /* tan^2(theta_W) on the pole */
    return (5 + ratio - (1 + ratio) * tangent) * i1 - 4 * (3 - tangent) * i2;
}

double complex higgs_form_factor(const higgs_coupling *coupling, double scalar, double vector)
{
    double complex sum = 0;
    for (size_t i = 0; i < coupling->count && scalar != vector; i++)
        sum += coupling->loops[i].strength *
               (double complex)loop_function(&coupling->loops[i], scalar, vector);
    return -I * sum / (8 * M_PI * M_PI);
}

const tensor_sum *higgs_structure(void)
{
    static const tensor_factor along[] = {{TENSOR_MOMENTUM, 2, {-1, 2}, NULL},
                                          {TENSOR_MOMENTUM, 2, {-1, 3}, NULL},
                                          {TENSOR_METRIC, 2, {2, 3}, NULL}};
    static const tensor_factor across[] = {{TENSOR_MOMENTUM, 2, {2, 3}, NULL},
                                           {TENSOR_MOMENTUM, 2, {3, 2}, NULL}};
    static const tensor_term terms[] = {{1, 3, along}, {-1, 2, across}};
    static const tensor_sum structure = {2, terms};
    return &structure;
}
