#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/invocation.h"
#include "client/lib/request.h"
#include "proto/wire/protocol.h"

enum {
    MOST_THREADS = 1024,
    MOST_SHARDS = 1000000,
    SECONDS_A_DAY = 86400,

    DECAYING = FOR_DECAY | FOR_CARD,
    JOBS = DECAYING | FOR_REWEIGHT | FOR_ME2 | FOR_DENSITY | FOR_WIDTHS | FOR_CHECK,
    CONNECTING = JOBS | FOR_STATUS,
    EVERY_COMMAND = CONNECTING | FOR_MERGE | FOR_KEYGEN | FOR_MADGRAPH,
};

static void *field_of(invocation *call, const flag *f)
{
    return (char *)call + f->field;
}

static int given_twice(rs_error *err)
{
    return rs_fail(err, RS_EINPUT, "given twice");
}

static int text_field(invocation *call, const flag *f, const char *value, rs_error *err)
{
    const char **field = field_of(call, f);
    if (*field && strcmp(*field, value) != 0)
        return given_twice(err);
    *field = value;
    return 0;
}

static int switch_field(invocation *call, const flag *f, const char *value, rs_error *err)
{
    (void)value, (void)err;
    *(bool *)field_of(call, f) = true;
    return 0;
}

/* Returns what follows the digits, or NULL. */
static const char *scan_whole(const char *text, int64_t least, int64_t most, int64_t *number)
{
    char *end;
    errno = 0;
    *number = strtoll(text, &end, 10);
    bool valid = text[0] >= '0' && text[0] <= '9' && !errno && *number >= least && *number <= most;
    return valid ? end : NULL;
}

static int parse_positive(const char *text, int64_t most, int64_t *number, rs_error *err)
{
    const char *end = scan_whole(text, 1, most, number);
    if (!end || *end)
        return rs_fail(err, RS_EINPUT, "'%s' is not a whole number from 1 to %lld", text,
                       (long long)most);
    return 0;
}

static int count_field(unsigned *field, const char *value, int64_t most, rs_error *err)
{
    int64_t number;
    int rc = parse_positive(value, most, &number, err);
    *field = (unsigned)number;
    return rc;
}

static int threads(invocation *call, const flag *f, const char *value, rs_error *err)
{
    return count_field(field_of(call, f), value, MOST_THREADS, err);
}

static int gzip_level(invocation *call, const flag *f, const char *value, rs_error *err)
{
    return count_field(field_of(call, f), value, PROTOCOL_MAX_GZIP_LEVEL, err);
}

static int seconds(invocation *call, const flag *f, const char *value, rs_error *err)
{
    return count_field(field_of(call, f), value, SECONDS_A_DAY, err);
}

static int string_key(invocation *call, const flag *f, const char *value, rs_error *err)
{
    (void)err;
    return json_object_set_new(call->request->keys, f->key, json_text(value));
}

static int true_key(invocation *call, const flag *f, const char *value, rs_error *err)
{
    (void)value, (void)err;
    return json_object_set_new(call->request->keys, f->key, json_true());
}

static int list_key(invocation *call, const flag *f, const char *value, rs_error *err)
{
    (void)err;
    request_append(call->request, f->key, value);
    return 0;
}

static int positive_key(invocation *call, const flag *f, const char *value, rs_error *err)
{
    int64_t number;
    int rc = parse_positive(value, INT64_MAX, &number, err);
    return rc < 0 ? rc : json_object_set_new(call->request->keys, f->key, json_integer(number));
}

static int number_key(invocation *call, const flag *f, const char *value, rs_error *err)
{
    char *end;
    double number = strtod(value, &end);
    if (end == value || *end || !isfinite(number))
        return rs_fail(err, RS_EINPUT, "'%s' is not a number", value);
    return json_object_set_new(call->request->keys, f->key, json_real(number));
}

static int numbers_key(invocation *call, const flag *f, const char *value, rs_error *err)
{
    json_t *numbers = json_array();
    json_object_set_new(call->request->keys, f->key, numbers);
    for (const char *next = value;;) {
        char *end;
        double number = strtod(next, &end);
        if (end == next || !isfinite(number) || (*end && *end != ','))
            return rs_fail(err, RS_EINPUT, "'%s' is not a list of numbers such as 1,2.5,4", value);
        json_array_append_new(numbers, json_real(number));
        if (!*end)
            return 0;
        next = end + 1;
    }
}

static int card(invocation *call, const flag *f, const char *value, rs_error *err)
{
    (void)f;
    return call->request->card.name ? given_twice(err)
                                    : respin_request_read_card(call->request, value);
}

static int param_card(invocation *call, const flag *f, const char *value, rs_error *err)
{
    (void)f;
    return call->request->param_card.name ? given_twice(err)
                                          : respin_request_read_param_card(call->request, value);
}

static int model(invocation *call, const flag *f, const char *value, rs_error *err)
{
    (void)f, (void)err;
    respin_request_set_model(call->request, value);
    return 0;
}

static int shard(invocation *call, const flag *f, const char *value, rs_error *err)
{
    (void)f;
    int64_t index, count;
    const char *slash = scan_whole(value, 0, MOST_SHARDS, &index);
    const char *end = slash && *slash == '/' ? scan_whole(slash + 1, 1, MOST_SHARDS, &count) : NULL;
    if (!end || *end || index >= count)
        return rs_fail(err, RS_EINPUT, "'%s' is not I/N with I from 0 to N - 1 and N up to %d",
                       value, MOST_SHARDS);
    respin_request_set_shard(call->request, (uint32_t)index, (uint32_t)count);
    return 0;
}

#define KEY(name) name, 0
#define FIELD(name) NULL, offsetof(invocation, name)
#define OWN NULL, 0

const flag flags[] = {
    {"card", 'c', "CARD", FOR_DECAY | FOR_REWEIGHT | FOR_CHECK, card, OWN, "the MadSpin card"},
    {"decay", 'd', "LINE", DECAYING | FOR_REWEIGHT | FOR_CHECK, list_key, KEY("decays"),
     "a decay line, added to the card's; repeat it for more"},
    {"require", 0, "CONDITION", DECAYING | FOR_CHECK, list_key, KEY("require"),
     "what the decayed events must meet, such as 'count(l+ l-, pt > 25) >= 2'"},
    {"output", 'o', "OUT", JOBS | FOR_MERGE, text_field, FIELD(output),
     "where the result goes; - is standard output"},
    {"seed", 0, "N", DECAYING, positive_key, KEY("seed"), "the random seed; wins over the card"},
    {"set", 0, "KEY=VALUE", JOBS, list_key, KEY("set"),
     "a card option; wins over the card; repeat it for more"},
    {"weight", 0, "SPEC", DECAYING | FOR_REWEIGHT, list_key, KEY("weights"),
     "add an alternative weight, such as nospin, toponium or 'wide: width t=2'"},
    {"redecay", 0, NULL, DECAYING, true_key, KEY("redecay"),
     "undo the input's decays of these parents first"},
    {"old-branching-ratio", 0, "X", DECAYING, number_key, KEY("old_branching_ratio"),
     "of the decays that are undone, if the header does not record it"},
    {"shard", 0, "I/N", DECAYING, shard, OWN, "decay only part I, from 0, of N; needs a seed"},

    {"particles", 0, "NAMES", FOR_DENSITY | FOR_REWEIGHT, string_key, KEY("particles"),
     "whose spins, such as 't t~'; by default all unstable particles"},
    {"frame", 0, "FRAME", FOR_DENSITY, string_key, KEY("frame"), "particles, partonic or lab"},
    {"basis", 0, "BASIS", FOR_DENSITY, string_key, KEY("basis"), "helicity, krn or beam"},
    {"beam", 0, "BEAM", FOR_DENSITY, string_key, KEY("beam"),
     "which beam sets the axes: first or nearest"},
    {"average", 0, NULL, FOR_DENSITY, true_key, KEY("average"),
     "average over the sample, with errors"},
    {"mass-bins", 0, "EDGES", FOR_DENSITY, numbers_key, KEY("mass_bins"),
     "average in bins of invariant mass, such as 340,400,600"},
    {"cos-bins", 0, "EDGES", FOR_DENSITY, numbers_key, KEY("cos_bins"),
     "average in bins of the scattering angle's cosine, such as -1,0,1"},

    {"events", 0, "FILE", FOR_WIDTHS, text_field, FIELD(events),
     "take the model and parameters from this file's banner"},
    {"slha", 0, NULL, FOR_WIDTHS, true_key, KEY("slha"), "write SLHA decay tables"},

    {"install", 0, "DIR", FOR_MADGRAPH, text_field, FIELD(install),
     "make the MadGraph in this folder use Respin"},
    {"remove", 0, "DIR", FOR_MADGRAPH, text_field, FIELD(remove), "give it its MadSpin back"},

    {"model", 0, "NAME|DIR", JOBS, model, OWN,
     "the model, in place of the banner's; may end in -RESTRICTION"},
    {"param-card", 0, "FILE", JOBS, param_card, OWN, "the parameters, in place of the banner's"},
    {"process", 0, "LINE", JOBS & ~FOR_WIDTHS, list_key, KEY("process"),
     "a process line, in place of the banner's; repeat it for more"},

    {"summary", 0, "FILE", JOBS, text_field, FIELD(summary), "save the job's summary as JSON"},
    {"report", 0, "FILE", DECAYING, text_field, FIELD(report), "save an HTML page with plots"},
    {"gzip", 0, NULL, JOBS | FOR_MERGE, switch_field, FIELD(gzip),
     "compress the output even if its name does not end in .gz"},
    {"gzip-level", 0, "N", JOBS | FOR_MERGE, gzip_level, FIELD(gzip_level),
     "compress at level 1 to 9, in place of the fast default"},
    {"quiet", 'q', NULL, JOBS | FOR_MERGE, switch_field, FIELD(quiet),
     "print only warnings and errors on standard error"},
    {"progress", 0, "SECONDS", JOBS, seconds, FIELD(progress_seconds),
     "print a line of progress this often; 30 without a terminal"},
    {"json", 0, NULL, FOR_STATUS, switch_field, FIELD(json), "print JSON"},

    {"socket", 0, "PATH", CONNECTING | FOR_MERGE, text_field, FIELD(socket),
     "use the daemon on this socket, or fail"},
    {"private", 0, NULL, CONNECTING | FOR_MERGE, switch_field, FIELD(private_daemon),
     "start a daemon for this command alone"},
    {"threads", 0, "N", CONNECTING | FOR_MERGE, threads, FIELD(threads),
     "the threads of a private daemon; implies --private"},
    {"tcp", 0, "HOST:PORT", CONNECTING, text_field, FIELD(tcp), "use the daemon at this address"},
    {"key", 0, "FILE", CONNECTING, text_field, FIELD(key), "the key for --tcp"},
    {"help", 'h', NULL, EVERY_COMMAND, switch_field, FIELD(help), "show this help"},
    {0},
};
