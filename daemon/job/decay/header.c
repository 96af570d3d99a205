#include "job/decay/stages.h"

#include <inttypes.h>
#include <stdlib.h>

static const char weighted_text[] =
    "Decay orientations were drawn evenly. Each event's weights hold its spin weight, which may be "
    "negative.\n";

static const char interference_text[] =
    "Interference between helicity states alone: the weights are signed, and the cross section is "
    "zero.\n";

/* Weights that differ in size or sign need the strategy that says so. */
static int new_weight_strategy(const decay_job *self)
{
    int old = self->setup->inputs.banner.weight_strategy;
    bool is_signed = self->spin_weights == SPIN_WEIGHT_SIGN || self->plan->has_signed_channels ||
                     self->normalisation.ratio == 0 || (self->survey && self->survey->has_signed);
    bool varies = self->spin_weights == SPIN_WEIGHT_WRITTEN || !self->normalisation.is_uniform;
    int size = abs(old) == 3 && varies ? 4 : abs(old);
    int strategy = old < 0 || is_signed ? -size : size;
    if (strategy == old)
        return 0;
    job_note(&self->setup->notes, "IDWTUP changed from %d to %d, as the weights now differ", old,
             strategy);
    return strategy;
}

static void write_shard_line(const decay_job *self, rs_text header, rs_buffer *out)
{
    digest_builder builder;
    digest_begin(&builder, "shard");
    digest_add_string(&builder, RESPIN_VERSION);
    digest_add(&builder, header.data, header.size);
    DIGEST_VALUE(&builder, self->survey->checksum);
    DIGEST_VALUE(&builder, self->survey->all.count);
    DIGEST_VALUE(&builder, self->setup->models.decay.model->key.bytes);
    DIGEST_VALUE(&builder, self->setup->models.production.model->key.bytes);
    channel_settings_digest(&self->plan->settings, &builder);
    for (size_t i = 0; i < self->setup->inputs.proc_card.processes.count; i++)
        digest_add_string(&builder, self->setup->inputs.proc_card.processes.items[i]);
    digest run = digest_end(&builder);
    char hex[33];
    sodium_bin2hex(hex, sizeof hex, run.bytes, sizeof hex / 2);
    rs_buffer_printf(out,
                     "<!-- respin-shard version=1 index=%" PRIu64 " count=%" PRIu64 " run=%s -->\n",
                     self->shard.index, self->shard.count, hex);
}

void header_write(const decay_job *self, rs_buffer *out)
{
    const job_setup *setup = self->setup;
    const normalisation *n = &self->normalisation;

    rs_buffer commands = {0};
    card_record(&setup->inputs.card, self->seed, &commands);
    lhe_named_text blocks[2] = {{"madspin", rs_buffer_string(&commands)}};
    size_t block_count = 1;
    if (n->ratio == 0)
        blocks[block_count++] = (lhe_named_text){"MGPureInterference", interference_text};
    else if (self->spin_weights == SPIN_WEIGHT_WRITTEN)
        blocks[block_count++] = (lhe_named_text){"MGWeightedDecay", weighted_text};

    lhe_banner_edit edit = {.factor = n->ratio,
                            .processes = setup->inputs.banner.process_count ? n->processes : NULL,
                            .weight_strategy = new_weight_strategy(self),
                            .set_event_count = n->drops,
                            .event_count = n->kept_count,
                            .block_count = block_count,
                            .blocks = blocks,
                            .group_count = self->weights.group_count,
                            .groups = self->weights.groups,
                            .slha = setup->models.new_slha};
    size_t start = out->size;
    lhe_banner_write(&setup->inputs.banner, &edit, out);
    rs_buffer_free(&commands);
    if (self->shard.count)
        write_shard_line(self, (rs_text){out->data + start, out->size - start}, out);
}
