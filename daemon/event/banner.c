#include "event/banner.h"

#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#include "event/run_card.h"
#include "proto/text/banner_blocks.h"
#include "proto/text/markup.h"

static int refuse(const lhe_banner *banner, const char *at, const char *cause, rs_error *err)
{
    return rs_fail(err, RS_EINPUT, "line %" PRIu64 ": %s", 1 + count_lines(banner->text.data, at),
                   cause);
}

static const char *read_process(const char *at, const char *end, lhe_process *process)
{
    at = read_real_field(at, end, &process->cross_section);
    at = read_real_field(at, end, &process->error);
    at = read_real_field(at, end, &process->max_weight);
    return read_int_field(at, end, &process->id);
}

static int read_init(lhe_banner *banner, arena *memory, rs_error *err)
{
    banner_block block = banner_find_block(banner->text, "init");
    if (!block.start)
        return 0;
    const char *end = block.inside_end, *line = banner_init_line(block.inside, end), *at = line;
    int count = 0, pdf;
    for (int i = 0; i < 2; i++)
        at = read_int_field(at, end, &banner->beams[i]);
    for (int i = 0; i < 2; i++)
        at = read_real_field(at, end, &banner->beam_energies[i]);
    for (int i = 0; i < 4; i++)
        at = read_int_field(at, end, &pdf);
    at = read_int_field(at, end, &banner->weight_strategy);
    if (!(at = read_int_field(at, end, &count)))
        return refuse(banner, line, "the first line of <init> must hold 10 numbers", err);
    if (count < 0 || count > LHE_MAX_PROCESSES)
        return refuse(banner, line, "<init> must announce from 0 to 10000 processes, the limit",
                      err);

    lhe_process *processes = arena_alloc(memory, (size_t)count + 1, sizeof *processes);
    for (int i = 0; i <= count; i++) {
        line = banner_init_line(next_line(at, end), end);
        at = read_process(line, end, &processes[i]);
        if (i < count && !at)
            return refuse(banner, line,
                          "<init> must hold a line of 4 numbers for each process that it announces",
                          err);
    }
    if (at)
        return refuse(banner, line, "<init> lists more processes than it announces", err);
    banner->has_init = true;
    banner->process_count = (size_t)count;
    banner->processes = processes;
    return 0;
}

static int read_shower_masses(lhe_banner *banner, arena *memory, rs_error *err)
{
    rs_text block = banner_block_text(banner->text, "MonteCarloMasses");
    if (!block.data)
        return 0;
    struct lhe_shower_mass masses[1000];
    size_t count = 0;
    for (const char *end = text_end(block), *at = banner_init_line(block.data, end); at < end;
         at = banner_init_line(next_line(at, end), end), count++) {
        if (count == RS_COUNT(masses) ||
            !read_real_field(read_int_field(at, end, &masses[count].pdg), end, &masses[count].mass))
            return refuse(banner, at,
                          "<MonteCarloMasses> must hold a PDG code and a mass on each line", err);
        masses[count].pdg = abs(masses[count].pdg);
    }
    banner->shower_mass_count = count;
    banner->shower_masses = count ? arena_copy(memory, masses, count, sizeof *masses) : NULL;
    return 0;
}

rs_text banner_generation_value(rs_text header, const char *label)
{
    banner_block block = banner_find_block(header, "MGGenerationInfo");
    size_t length = strlen(label);
    for (const char *at = block.inside; at && at + length < block.inside_end; at++) {
        if (strncasecmp(at, label, length) != 0)
            continue;
        const char *stop = find_byte(at, block.inside_end, '\n'), *colon = find_byte(at, stop, ':');
        if (colon == stop)
            break;
        at = skip_blanks(colon + 1, stop);
        return text_between(at, word_end(at, stop));
    }
    return (rs_text){0};
}

static int64_t read_event_count(const lhe_banner *banner)
{
    rs_text text = banner_generation_value(banner->text, "Number of Events");
    banner_block info = banner_find_block(banner->text, "xsecinfo");
    if (!text.data && info.start)
        text = markup_attribute(text_between(info.start, info.inside), "neve");
    double value;
    bool is_read = read_real_field(text.data, text_end(text), &value);
    return is_read && value >= 0 && value < 1e18 ? (int64_t)value : -1;
}

static int check_hepmc_header(const lhe_banner *banner, rs_error *err)
{
    if (banner->format == FORMAT_HEPMC3 || strstr(banner->text.data, "HepMC::IO_GenEvent-START"))
        return 0;
    return rs_fail(err, RS_EINPUT,
                   "line 1: of HepMC's formats only IO_GenEvent and Asciiv3 can be read");
}

/* An XML library saves "g g > t t~" as "g g &gt; t t~". */
static rs_text read_card(const lhe_banner *banner, const char *name, arena *memory)
{
    rs_text text = banner_block_text(banner->text, name);
    if (!text.size || !memchr(text.data, '&', text.size))
        return text;
    rs_buffer plain = {0};
    markup_unescape(text, &plain);
    text = (rs_text){arena_strndup(memory, plain.data, plain.size), plain.size};
    rs_buffer_free(&plain);
    return text;
}

static int check_after_init(const lhe_banner *banner, rs_error *err)
{
    const char *after = banner_find_block(banner->text, "init").end;
    const char *stray =
        after ? lhe_find_stray_particle(text_between(after, text_end(banner->text))) : NULL;
    return stray ? refuse(banner, stray,
                          "a particle outside any event; <event> and </event> are missing", err)
                 : 0;
}

int lhe_banner_read(lhe_banner *banner, rs_text header, arena *memory, rs_error *err)
{
    header.data = arena_strndup(memory, header.size ? header.data : "", header.size);
    *banner = (lhe_banner){
        .format = format_of(header), .text = header, .event_count = -1, .time_of_flight = -1};
    if (!event_formats[banner->format].has_banner)
        return check_hepmc_header(banner, err);
    banner->proc_card = read_card(banner, "MG5ProcCard", memory);
    banner->run_card = read_card(banner, "MGRunCard", memory);
    rs_text toml = read_card(banner, "MG7RunCard", memory);
    if (toml.data && !banner->run_card.data)
        banner->run_card = run_card_from_toml(toml, memory);
    banner->slha = read_card(banner, "slha", memory);
    banner->madspin = banner_block_text(banner->text, "madspin");
    banner->initrwgt = banner_block_text(banner->text, "initrwgt");
    banner->weight_count = markup_count(banner->initrwgt, "weight");
    banner->event_count = read_event_count(banner);
    rs_text matching = run_card_value(banner->run_card, "ickkw");
    banner->is_matched = matching.size == 1 && matching.data[0] == '1';
    if (run_card_number(banner->run_card, "time_of_flight", &banner->time_of_flight, err) ||
        read_init(banner, memory, err) || check_after_init(banner, err))
        return RS_EINPUT;
    return read_shower_masses(banner, memory, err);
}

double lhe_banner_cross_section(const lhe_banner *banner)
{
    double sum = 0;
    for (size_t i = 0; i < banner->process_count; i++)
        sum += banner->processes[i].cross_section;
    return sum;
}

static bool declares(rs_text text, const char *tag, const char *attribute, const char *id)
{
    markup_cursor cursor = markup_start(text);
    for (const char *at; (at = markup_next(&cursor, tag));) {
        const char *after = markup_tag_end(at, cursor.end);
        rs_text found = after ? markup_attribute(text_between(at, after), attribute) : (rs_text){0};
        if (found.data && found.size == strlen(id) && !memcmp(found.data, id, found.size))
            return true;
    }
    return false;
}

bool lhe_banner_has_weight(const lhe_banner *banner, const char *id)
{
    return declares(banner->initrwgt, "weight", "id", id) ||
           declares(banner->text, "weightinfo", "name", id);
}
