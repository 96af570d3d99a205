/* Each line of the input is read as a condition. What the flavours of an event rule out, its
 * momenta must not allow; and without momenta the two verdicts are one. */
#include <stdlib.h>

#include "condition/flavours.h"
#include "support/models.h"

static void judge_event(const condition *c, const uint8_t *data, size_t size)
{
    static const int pdgs[] = {11, -11, 13, -13, 12, -14, 5, -5, 21, 211, 111};
    lhe_particle particles[8];
    size_t count = size % (RS_COUNT(particles) + 1);
    flavour_counts multiplicity = {0};
    for (size_t i = 0; i < count; i++) {
        particles[i] = (lhe_particle){.pdg = pdgs[data[i] % RS_COUNT(pdgs)],
                                      .status = STATUS_FINAL,
                                      .momentum = {400, data[i], 0, data[size - 1 - i]}};
        flavour_counts_add_particle(&multiplicity, c, particles[i].pdg);
    }
    bool holds = condition_holds(c, particles, count),
         may_hold = condition_may_hold(c, &multiplicity);
    if (holds != may_hold && (holds || !c->uses_momenta))
        abort();

    late_outcomes groups;
    late_outcomes_of_taus(&groups, c);
    late_decay taus[] = {{PDG_TAU, TAU_ALL_MODES, 0}, {-PDG_TAU, TAU_ALL_MODES, 0}};
    random_stream random = random_open(size, 0, RANDOM_ASSIGNMENT);
    double share = condition_share(c, &groups, &multiplicity, taus, 2, &random);
    if (share > 1 + 1e-9 ||
        (share > 0 && fabs(condition_share(c, &groups, &multiplicity, taus, 2, NULL) - 1) > 1e-9))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const model *m;
    m = m ? m : test_model("sm");
    arena memory = {0};
    const label_table *labels = labels_create(m, &memory);
    char *text = arena_strndup(&memory, size ? (const char *)data : "", size);
    condition c = {0};
    rs_error err;
    int rc = 0;
    while (rc == 0 && text)
        rc = condition_add(&c, strsep(&text, "\n"), labels, &memory, &err);
    if (rc == 0)
        judge_event(&c, data, size);
    arena_free(&memory);
    return 0;
}
