#include "setup/densities.h"

#include <stdlib.h>
#include <strings.h>

#include "event/run_card.h"
#include "pdf/builtin.h"
#include "pdf/lhagrid.h"
#include "proto/text/lhapdf.h"

enum {
    LIGHTEST_HADRON = 111,
    LPP_ELASTIC_PHOTON = 2 /* in MadGraph's run card */
};

/* The files of one member. With no member, the built-in table. */
typedef struct {
    const job_file *member;
    rs_text info;
} sent_set;

static sent_set find_sent(const job_request *request, const char *role)
{
    sent_set set = {.info = rs_text_of("")};
    for (size_t i = 0; i < request->file_count; i++) {
        const job_file *file = &request->files[i];
        const char *ending = strrchr(file->name, '.');
        if (strcmp(file->role, role) != 0)
            continue;
        if (ending && strcmp(ending, ".info") == 0)
            set.info = file->content;
        else
            set.member = file;
    }
    return set;
}

static void release_grid(void *grid)
{
    pdf_grid_free(grid);
}

static int build_grid(cache_product *out, const void *context, rs_error *err)
{
    const sent_set *set = context;
    pdf_grid *grid = set->member ? NULL : pdf_builtin_create();
    if (set->member && lhagrid_read(&grid, set->member->content, set->info, err) < 0)
        return rs_fail_at(err, "%s", set->member->name);
    *out = (cache_product){grid, sizeof *grid + grid->memory.bytes, release_grid, false};
    return 0;
}

static int obtain_grid(job_setup *setup, sent_set set, const pdf_grid **grid, digest *key,
                       rs_error *err)
{
    digest_builder builder;
    digest_begin(&builder, set.member ? "parton densities" : "built-in parton densities");
    if (set.member) {
        digest_add(&builder, set.member->content.data, set.member->content.size);
        digest_add(&builder, set.info.data, set.info.size);
    }
    cache_recipe recipe = {
        .key = *key = digest_end(&builder), .build = build_grid, .context = &set};
    return cache_obtain(setup->models.cache, &recipe, (void *)grid, err);
}

/* "sets/CT18NLO/CT18NLO_0003.dat" gives "CT18NLO_0003". */
static const char *member_name(job_setup *setup, const job_file *member)
{
    const char *slash = strrchr(member->name, '/'), *name = slash ? slash + 1 : member->name;
    const char *ending = strrchr(name, '.');
    return arena_strndup(&setup->memory, name, ending ? (size_t)(ending - name) : strlen(name));
}

static bool radiates_elastically(const job_setup *setup, size_t beam)
{
    double kind = 0;
    rs_error malformed;
    run_card_number(setup->inputs.banner.run_card, beam ? "lpp2" : "lpp1", &kind, &malformed);
    return kind == LPP_ELASTIC_PHOTON || kind == -LPP_ELASTIC_PHOTON;
}

static void note_builtin(job_setup *setup, size_t beam)
{
    int ids[2];
    lhapdf_banner_ids(setup->inputs.banner.text, ids);
    const char *instead = "the built-in fit to " PDF_BUILTIN_SOURCE " gives their ratios";
    if (ids[beam])
        job_note(&setup->notes,
                 "the file's parton densities, LHAPDF id %d, were not found through "
                 "LHAPDF_DATA_PATH: %s",
                 ids[beam], instead);
    else
        job_note(&setup->notes, "the file names no parton densities: %s; 'set pdf' names a set",
                 instead);
}

static int load_beam(job_setup *setup, size_t index, sent_set set, rs_error *err)
{
    struct pdf_beam *beam = &setup->densities.beams[index];
    struct density_source *source = &setup->density_sources[index];
    const char *chosen = setup->inputs.card.options.pdf;
    if (chosen && strcasecmp(chosen, "builtin") == 0)
        set.member = NULL;
    else if (chosen && !set.member)
        return rs_fail(err, RS_EINPUT, "set pdf %s: the client sent no grid; it may be too old",
                       chosen);
    if (obtain_grid(setup, set, &beam->grid, &source->key, err) < 0)
        return err->code;
    source->name = set.member ? member_name(setup, set.member) : "built-in";
    if (pdf_describes(beam->grid, beam->pdg)) {
        if (!set.member && !chosen)
            note_builtin(setup, index);
        return 0;
    }
    return rs_fail(err, RS_EINPUT,
                   "beam %zu is the particle %d, and the %s parton densities are those of %d; name "
                   "a set for it with 'set pdf'",
                   index + 1, beam->pdg, source->name, beam->grid->particle);
}

int densities_load(job_setup *setup, const job_request *request, rs_error *err)
{
    const lhe_banner *banner = &setup->inputs.banner;
    pdf_beams *densities = &setup->densities;
    for (size_t i = 0; i < 2; i++) {
        densities->beams[i] = (struct pdf_beam){NULL, banner->beams[i], banner->beam_energies[i]};
        if (labs(banner->beams[i]) < LIGHTEST_HADRON)
            continue;
        if (radiates_elastically(setup, i)) {
            job_warn(&setup->notes,
                     "beam %zu radiates its photons elastically, with a flux that Respin lacks: it "
                     "counts as a beam with no parton densities",
                     i + 1);
            continue;
        }
        bool has_own = request_file(request, lhapdf_role(i), NULL) != NULL;
        if (load_beam(setup, i, find_sent(request, lhapdf_role(has_own ? i : 0)), err) < 0)
            return err->code;
    }
    digest key;
    if (densities->beams[0].grid || densities->beams[1].grid)
        return obtain_grid(setup, (sent_set){0}, &densities->builtin, &key, err);
    if (setup->inputs.card.options.pdf)
        job_warn(&setup->notes, "pdf has no effect: neither beam is a hadron");
    return 0;
}

void densities_summarise(const job_setup *setup, json_t *summary)
{
    if (!setup->densities.builtin)
        return;
    json_t *names = json_array();
    for (size_t i = 0; i < 2; i++) {
        const char *name = setup->density_sources[i].name;
        json_array_append_new(names, name ? json_text(name) : json_null());
    }
    json_object_set_new(summary, "pdf", names);
}
