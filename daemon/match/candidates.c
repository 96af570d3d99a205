#include "match/candidates.h"

#include <stdio.h>
#include <stdlib.h>

#include "process/parse.h"
#include "proto/support/alloc.h"

enum {
    MAX_CANDIDATES = 1024
};

typedef struct {
    const candidate_source *source;
    const job_inputs *inputs;
    const job_models *models;
    const model *model; /* of the production */
    const lhe_event *event;
    const spectators *aside;
    flavour_list flavours;   /* the first beam, the second, then the final lines in order */
    uint8_t lines[MAX_LEGS]; /* of each */
    candidate_list *out;
    rs_error *err;
} search;

bool event_beams_are_swapped(const lhe_event *event)
{
    const lhe_particle *first = NULL;
    for (size_t i = 0; i < event->particle_count; i++) {
        const lhe_particle *p = &event->particles[i];
        if (p->status != STATUS_INCOMING)
            continue;
        if (first)
            return first->momentum.z < p->momentum.z;
        first = p;
    }
    return false;
}

static int refuse(const lhe_event *event, const char *cause, rs_error *err)
{
    rs_buffer text = {0};
    lhe_event_describe(event, &text);
    rs_error_set(err, RS_EINPUT, "%.400s %s", rs_buffer_string(&text), cause);
    rs_buffer_free(&text);
    return RS_EINPUT;
}

int event_check_charge(const lhe_event *event, const model *m, rs_error *err)
{
    double excess = 0;
    bool has_incoming = false;
    line_set remnants = event_remnants(event);
    for (size_t i = 0; i < event->particle_count; i++) {
        const lhe_particle *p = &event->particles[i];
        if (abs(p->status) != 1 || line_set_has(remnants, i))
            continue;
        int particle = model_find_pdg(m, p->pdg);
        if (particle < 0)
            return 0;
        has_incoming |= p->status == STATUS_INCOMING;
        excess += p->status * m->particles[particle].charge;
    }
    return has_incoming && fabs(excess) > 0.01 ? refuse(event, "does not conserve charge", err) : 0;
}

/* The lines with that status are legs, but for spectators. */
static int add_flavours(search *s, int status)
{
    for (size_t i = 0; i < s->event->particle_count; i++) {
        const lhe_particle *p = &s->event->particles[i];
        if (p->status != status || line_set_has(s->aside->lines, i))
            continue;
        if (s->flavours.count == MAX_LEGS)
            return refuse(s->event, "has more than the 16 legs that an amplitude can have", s->err);
        int particle = model_find_pdg(s->model, line_set_has(s->aside->sources, i) ? 22 : p->pdg);
        if (particle < 0) {
            char cause[200];
            snprintf(cause, sizeof cause, "has the particle %d, which the model %s lacks", p->pdg,
                     s->model->name);
            return refuse(s->event, cause, s->err);
        }
        s->lines[s->flavours.count] = (uint8_t)i;
        s->flavours.particles[s->flavours.count++] = particle;
    }
    return 0;
}

static void swap_flavours(search *s, size_t a, size_t b)
{
    int particle = s->flavours.particles[a];
    uint8_t line = s->lines[a];
    s->flavours.particles[a] = s->flavours.particles[b];
    s->lines[a] = s->lines[b];
    s->flavours.particles[b] = particle;
    s->lines[b] = line;
}

static int account_for_spectators(const search *s)
{
    const matcher_settings *settings = &s->source->settings;
    for (line_set left = s->aside->lines; left; left &= left - 1)
        for (size_t i = 0; i < settings->open_count; i++)
            if (s->event->particles[__builtin_ctzll(left)].pdg == settings->open_pdgs[i])
                return refuse(s->event,
                              "has a particle to decay that is a spectator, with no spin density; "
                              "set spinmode none",
                              s->err);
    if (s->aside->lines)
        job_note(s->models->notes, "beam remnants and initial-state photons are spectators: they "
                                   "are no legs of the amplitude, and keep their momenta");
    if (s->aside->sources)
        job_note(s->models->notes, "what a beam particle that goes on has lost was taken as an "
                                   "incoming real photon");
    return 0;
}

static int read_flavours(search *s)
{
    if (account_for_spectators(s) < 0)
        return RS_EINPUT;
    int rc = add_flavours(s, STATUS_INCOMING);
    size_t incoming = s->flavours.incoming_count = s->flavours.count;
    if (rc == 0)
        rc = add_flavours(s, STATUS_FINAL);
    if (rc < 0)
        return rc;
    if (incoming < 1 || incoming > 2 || s->flavours.count < 3)
        return refuse(s->event, "is neither a scattering nor a decay", s->err);
    if (event_beams_are_swapped(s->event))
        swap_flavours(s, 0, 1);
    return event_check_charge(s->event, s->model, s->err);
}

static int frame_legs(const search *s, const subprocess *sub, leg_set *frame)
{
    unsigned id = s->inputs->frame_id;
    *frame = id == PARTONIC_FRAME_ID || id == LAB_FRAME_ID || s->source->settings.in_file_frame
                 ? 0
                 : id >> 1;
    if (*frame >> sub->leg_count)
        return rs_fail(s->err, RS_EINPUT, "frame_id %u names a leg that is not among 1 to %zu", id,
                       sub->leg_count);
    if (*frame == 0 || (*frame & (*frame - 1)))
        return 0;
    const model_particle *lone = &s->model->particles[sub->particles[__builtin_ctz(*frame)]];
    if (lone->mass == 0)
        return rs_fail(s->err, RS_EINPUT, "frame_id %u is the rest frame of %s, which is massless",
                       id, lone->name);
    return 0;
}

static bool is_open(const search *s, int particle)
{
    const matcher_settings *settings = &s->source->settings;
    for (size_t i = 0; i < settings->open_count; i++)
        if (s->model->particles[particle].pdg == settings->open_pdgs[i])
            return true;
    return false;
}

static leg_set open_legs(const search *s, const subprocess *sub)
{
    leg_set open = 0;
    for (size_t leg = sub->incoming_count; leg < sub->leg_count; leg++)
        open |= (leg_set)is_open(s, sub->particles[leg]) << leg;
    return open;
}

/* Whether exchanging the two legs leaves the subprocess, and the frame, as they are. */
static bool interchangeable(const event_match *match, size_t a, size_t b)
{
    const subprocess *sub = &match->process;
    bool same = sub->particles[a] == sub->particles[b] &&
                sub->helicities[a] == sub->helicities[b] &&
                (a < sub->incoming_count) == (b < sub->incoming_count) &&
                (match->frame >> a & 1) == (match->frame >> b & 1);
    for (size_t i = 0; same && i < sub->resonance_count; i++)
        same = (sub->resonances[i].legs >> a & 1) == (sub->resonances[i].legs >> b & 1);
    return same;
}

static bool descends_from(const lhe_event *event, size_t line, size_t ancestor)
{
    for (size_t steps = 0; steps < event->particle_count; steps++) {
        int mother = event->particles[line].mothers[0];
        if (mother < 1 || event->particles[line].status == STATUS_INCOMING)
            return false;
        line = (size_t)mother - 1;
        if (line == ancestor)
            return true;
    }
    return false;
}

static void find_resonances(event_match *match, const lhe_event *event)
{
    const subprocess *sub = &match->process;
    match->resonance_count = 0;
    for (size_t line = 0; line < event->particle_count; line++) {
        if (event->particles[line].status != STATUS_DECAYED)
            continue;
        leg_set legs = 0;
        for (size_t leg = sub->incoming_count; leg < sub->leg_count; leg++)
            if (descends_from(event, match->lines[leg], line))
                legs |= 1U << leg;
        if (legs)
            match->resonances[match->resonance_count++] =
                (struct recorded_resonance){(uint8_t)line, legs};
    }
}

/* How many of the chain's resonances the record confirms. */
static size_t confirmed_resonances(const search *s, const event_match *match)
{
    size_t count = 0;
    for (size_t i = 0; i < match->process.resonance_count; i++) {
        const subprocess_resonance *forced = &match->process.resonances[i];
        bool found = false;
        for (size_t r = 0; r < match->resonance_count; r++)
            found |= match->resonances[r].legs == forced->legs &&
                     s->event->particles[match->resonances[r].line].pdg ==
                         s->model->particles[forced->particle].pdg;
        count += found;
    }
    return count;
}

/* Keeps the readings that agree best with the record's mothers. */
static int add_candidate(search *s, event_match *match)
{
    find_resonances(match, s->event);
    candidate_list *out = s->out;
    size_t ours = confirmed_resonances(s, match);
    size_t best = out->count ? confirmed_resonances(s, &out->items[0]) : 0;
    if (ours < best)
        return 0;
    if (ours > best)
        out->count = 0;
    if (out->count == MAX_CANDIDATES)
        return refuse(s->event, "fits the process in too many ways; its record needs mothers",
                      s->err);
    RS_PUSH(*out, *match);
    return 0;
}

/* `choices` holds, for each leg that has a line, its position in s->flavours. */
static int assign_lines(search *s, event_match *match, size_t *choices, size_t leg, leg_set used,
                        long *budget)
{
    const subprocess *sub = &match->process;
    if (--*budget < 0)
        return refuse(s->event, "has too many identical particles to be matched", s->err);
    if (leg == sub->leg_count)
        return add_candidate(s, match);
    bool incoming = leg < sub->incoming_count;
    size_t first = incoming ? 0 : sub->incoming_count;
    for (size_t earlier = 0; earlier < leg; earlier++)
        if (interchangeable(match, earlier, leg))
            first = choices[earlier] + 1;

    int rc = 0;
    for (size_t i = first; rc == 0 && i < (incoming ? sub->incoming_count : sub->leg_count); i++) {
        if ((used >> i & 1) || s->flavours.particles[i] != sub->particles[leg])
            continue;
        choices[leg] = i;
        match->lines[leg] = s->lines[i];
        rc = assign_lines(s, match, choices, leg + 1, used | 1U << i, budget);
    }
    return rc;
}

static int add_template(search *s, const subprocess *sub, amplitude_kind kind)
{
    event_match match = {.process = *sub, .kind = kind, .open = open_legs(s, sub)};
    size_t choices[MAX_LEGS];
    long budget = 2000000;
    int rc = frame_legs(s, sub, &match.frame);
    return rc < 0 ? rc : assign_lines(s, &match, choices, 0, 0, &budget);
}

int recorded_beam_helicity(const candidate_source *source, const lhe_particle *line)
{
    bool is_read = line->status == STATUS_INCOMING && abs(line->pdg) > 8 && line->pdg != 21 &&
                   !source->settings.averages_beams &&
                   !source->models.inputs->states_polarisation[line->momentum.z < 0] &&
                   fabs(line->spin) <= 4 && line->spin == trunc(line->spin);
    return is_read ? (int)line->spin : NO_HELICITY;
}

/* A generator draws the incoming helicities with the weight of each, and they do not interfere. So
 * the amplitude of an event's own is exact, whatever the beams' polarisation. Returns whether any
 * leg was narrowed to one. */
static bool take_beam_helicities(const search *s, const event_match *match, amplitude_spec *spec)
{
    bool any = false;
    for (size_t leg = 0; leg < 2 && spec->process.incoming_count == 2; leg++) {
        const model_particle *p = &s->model->particles[spec->process.particles[leg]];
        const lhe_particle *line = &s->event->particles[match->lines[leg]];
        int recorded = line_set_has(s->aside->sources, match->lines[leg])
                           ? NO_HELICITY
                           : recorded_beam_helicity(s->source, line);
        int twice = p->spin % 2 ? 2 * recorded : recorded;
        helicity_set allowed = helicity_states(p) & spec->process.helicities[leg];
        if (!(allowed & (allowed - 1)))
            continue;
        if (abs(twice) <= 4 && (allowed & helicity_bit(twice))) {
            spec->process.helicities[leg] = helicity_bit(twice);
            any = true;
        } else if (p->spin == 3 && p->mass != 0 && !s->source->settings.averages_beams &&
                   !s->inputs->states_polarisation[line->momentum.z < 0]) {
            job_warn(s->models->notes,
                     "some events do not give the helicity of their incoming %s, so all were "
                     "taken as equally likely, which those radiated by a beam are not",
                     p->name);
        }
    }
    return any;
}

static int compile_for_beams(const search *s, event_match *match, const amplitude_spec *spec)
{
    amplitude_spec narrowed = *spec;
    bool is_narrowed = take_beam_helicities(s, match, &narrowed);
    int rc = store_amplitude(s->models->cache, s->model, &narrowed, &match->amplitude, s->err);
    if (rc == 0 && match->amplitude && match->amplitude->warning)
        job_warn(s->models->notes, "%s", match->amplitude->warning);
    if (rc < 0 || !is_narrowed)
        return rc;
    if (match->amplitude && match->amplitude->row_count > 0) {
        job_note(s->models->notes, "the helicities of the colourless incoming particles were taken "
                                   "from each event; 'set beampol' overrides them");
        return 0;
    }
    rc = store_amplitude(s->models->cache, s->model, spec, &match->amplitude, s->err);
    if (rc == 0 && match->amplitude)
        job_warn(s->models->notes,
                 "some events have incoming helicities for which the amplitude vanishes; these "
                 "were ignored. 'set beampol' gives the beams' polarisation");
    return rc;
}

/* A leg that stays has the model's wave function. Light ones get a shower's masses, and are spared.
 */
static void check_closed_mass(const search *s, const model_particle *p, const lhe_particle *line)
{
    bool is_light = abs(p->pdg) <= 5 || (abs(p->pdg) >= 11 && abs(p->pdg) <= 16);
    if (!is_light && p->spin != 1 && p->card_mass > 0 && line->status == STATUS_FINAL &&
        fabs(fabs(line->mass) - p->card_mass) > fmax(15 * p->width, 0.01 * p->card_mass))
        job_warn(s->models->notes,
                 "some events give %s a mass far from the %g GeV of %s, which the amplitude uses. "
                 "Give the sample's parameters with --param-card",
                 p->name, p->card_mass, s->models->production.parameters);
}

/* Returns 1, or 0 if the subprocess has no diagram. */
static int compile(const search *s, event_match *match, uint8_t first_beam)
{
    const matcher_settings *settings = &s->source->settings;
    for (size_t leg = 0; leg < match->process.leg_count; leg++) {
        const model_particle *p = &s->model->particles[match->process.particles[leg]];
        if ((match->open >> leg & 1) && p->mass == 0)
            return rs_fail(s->err, RS_EINPUT, "%s is massless in the production's model %s",
                           p->name, s->models->production.name);
        if (!(match->open >> leg & 1))
            check_closed_mass(s, p, &s->event->particles[match->lines[leg]]);
    }
    amplitude_spec spec = {.kind = match->kind,
                           .process = match->process,
                           .open = match->open,
                           .veto_widths = s->inputs->banner_bw_cut};
    for (size_t leg = 0; leg < 2 && match->process.incoming_count == 2; leg++)
        if (!line_set_has(s->aside->sources, match->lines[leg]))
            spec.beam_polarisation[leg] =
                s->inputs->beam_polarisation[match->lines[leg] != first_beam];
    if (settings->compile)
        return settings->compile(match, &spec, settings->context, s->err);
    int rc = compile_for_beams(s, match, &spec);
    return rc < 0 ? rc : match->amplitude != NULL;
}

/* Compiles the candidates, and drops those with no diagram. */
static int compile_all(const search *s, uint8_t first_beam)
{
    candidate_list *out = s->out;
    size_t kept = 0;
    int rc = 0;
    for (size_t i = 0; rc >= 0 && i < out->count; i++) {
        rc = compile(s, &out->items[i], first_beam);
        if (rc > 0)
            out->items[kept++] = out->items[i];
    }
    out->count = kept;
    return rc < 0 ? rc : 0;
}

/* The process number only decides between lines that could both have given the event. */
static int match_lines(search *s, bool of_own_number)
{
    template_list *templates = rs_alloc(1, sizeof *templates);
    int rc = 0;
    for (size_t i = 0; rc == 0 && i < s->source->line_count; i++) {
        const production_line *line = &s->source->lines[i];
        if ((line->process_id == s->event->process_id) != of_own_number)
            continue;
        templates_of_line(templates, line->stored, &s->flavours);
        for (size_t t = 0; rc == 0 && t < templates->count; t++)
            rc = add_template(s, &templates->items[t], line->stored->kind);
    }
    free(templates);
    return rc < 0 ? rc : compile_all(s, s->lines[0]);
}

static void sort_flavours(search *s, size_t begin, size_t end)
{
    for (size_t i = begin + 1; i < end; i++)
        for (size_t k = i; k > begin && s->flavours.particles[k] < s->flavours.particles[k - 1];
             k--)
            swap_flavours(s, k, k - 1);
}

/* Takes the event as its own process. Legs are sorted, so that fewer amplitudes are needed, unless
 * frame_id counts them. */
static int match_flavours(search s)
{
    uint8_t first_beam = s.lines[0];
    if (s.inputs->frame_id == PARTONIC_FRAME_ID) {
        sort_flavours(&s, 0, s.flavours.incoming_count);
        sort_flavours(&s, s.flavours.incoming_count, s.flavours.count);
    }
    subprocess sub;
    int rc = templates_of_flavours(&sub, s.models, &s.flavours, s.err);
    if (rc == 0)
        rc = add_template(&s, &sub, AMPLITUDE_TREE);
    return rc < 0 ? rc : compile_all(&s, first_beam);
}

/* Whether some generation's number of quarks minus antiquarks changes. */
static bool mixes_generations(const search *s)
{
    int change[3] = {0};
    for (size_t i = 0; i < s->flavours.count; i++) {
        int pdg = s->model->particles[s->flavours.particles[i]].pdg;
        if (pdg != 0 && abs(pdg) <= 6)
            change[(abs(pdg) - 1) / 2] += (pdg > 0) == (i < s->flavours.incoming_count) ? -1 : 1;
    }
    return change[0] || change[1] || change[2];
}

/* Generators mix quark generations where the model may not. A mixing angle is a common factor, so
 * the subprocess with up to `changes` down-type quarks renamed has the same spin density. */
static int match_unmixed(search *s, size_t from, int changes)
{
    if (changes == 0)
        return mixes_generations(s) ? 0 : match_flavours(*s);
    int rc = 0;
    for (size_t i = from; i < s->flavours.count; i++) {
        int original = s->flavours.particles[i], pdg = s->model->particles[original].pdg;
        if (abs(pdg) > 5 || pdg % 2 == 0)
            continue;
        for (int other = 1; other <= 5 && rc == 0 && s->out->count == 0; other += 2) {
            int renamed = model_find_pdg(s->model, pdg > 0 ? other : -other);
            if (renamed < 0 || renamed == original)
                continue;
            s->flavours.particles[i] = renamed;
            rc = match_unmixed(s, i + 1, changes - 1);
        }
        s->flavours.particles[i] = original;
    }
    return rc;
}

/* The first open leg that is no scalar, or NULL. */
static const model_particle *parent_with_spin(const search *s)
{
    for (size_t i = s->flavours.incoming_count; i < s->flavours.count; i++) {
        const model_particle *p = &s->model->particles[s->flavours.particles[i]];
        if (p->spin != 1 && is_open(s, s->flavours.particles[i]))
            return p;
    }
    return NULL;
}

/* Scalars carry no spin information, so they can do without the production's amplitude. */
static int match_scalars(search *s)
{
    subprocess sub;
    int rc = templates_of_flavours(&sub, s->models, &s->flavours, s->err);
    if (rc == 0 && open_legs(s, &sub))
        rc = add_template(s, &sub, AMPLITUDE_TREE);
    if (rc == 0 && s->out->count > 0)
        job_note(s->models->notes,
                 "some events have no tree diagram; their parents are scalars, and were "
                 "decayed without the production's amplitude");
    return rc;
}

static int match_without_lines(search *s)
{
    const model_particle *spinning = parent_with_spin(s);
    if (spinning && s->models->lines_refusal)
        return rs_fail(s->err, RS_EINPUT, "the spin of %s needs the process of %s", spinning->name,
                       s->models->lines_refusal);
    int rc = match_flavours(*s);
    if (rc < 0 || s->out->count > 0 || !s->source->settings.may_approximate)
        return rc;
    for (int changes = 1; changes <= 2 && mixes_generations(s) && rc == 0 && s->out->count == 0;
         changes++)
        rc = match_unmixed(s, 0, changes);
    if (rc == 0 && s->out->count > 0) {
        job_note(s->models->notes,
                 "events that mix quark generations, as the model does not, were given "
                 "the spin correlations of the unmixed subprocess");
        return 0;
    }
    return rc == 0 && !spinning ? match_scalars(s) : rc;
}

int candidates_find(candidate_list *out, const candidate_source *source, const lhe_event *event,
                    const spectators *aside, rs_error *err)
{
    search s = {.source = source,
                .inputs = source->models.inputs,
                .models = &source->models,
                .model = source->models.production.model,
                .event = event,
                .aside = aside,
                .out = out,
                .err = err};
    int rc = read_flavours(&s);
    if (rc < 0)
        return rc;
    rc = source->line_count ? match_lines(&s, true) : match_without_lines(&s);
    if (rc == 0 && out->count == 0 && source->line_count)
        rc = match_lines(&s, false);
    /* A model that stands in for the banner's may know the line's names but lack its vertices. */
    if (rc == 0 && out->count == 0 && source->line_count && s.models->has_stand_in &&
        !s.inputs->process_given && source->settings.may_approximate && !parent_with_spin(&s))
        rc = match_scalars(&s);
    if (rc < 0 || out->count > 0)
        return rc;

    char cause[500];
    const proc_card *origin = &s.inputs->proc_card;
    if (source->line_count)
        snprintf(cause, sizeof cause, "is not an event that the process %.300s%s can give",
                 origin->processes.items[0],
                 origin->processes.count > 1 ? " or any added to it" : "");
    else
        snprintf(cause, sizeof cause,
                 "has no tree diagram in the model %.100s; give the model with --model, or the "
                 "process with --process",
                 source->models.production.name);
    return refuse(event, cause, err);
}

void candidates_free(candidate_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i].data);
    free(list->items);
}
