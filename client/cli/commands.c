#include "client/cli/commands.h"

#include "client/cli/job.h"
#include "client/lib/request.h"
#include "client/madgraph/install.h"
#include "proto/wire/secure.h"

static const char *output_of(const invocation *call)
{
    return call->output ? call->output : "-";
}

static int command_listing(invocation *call, rs_error *err)
{
    return job_run(call, call->operands[0], output_of(call), err);
}

static int command_reweight(invocation *call, rs_error *err)
{
    if (!call->output)
        return rs_fail(err, RS_EINPUT, "reweight needs -o OUT; - is standard output");
    return job_run(call, call->operands[0], call->output, err);
}

static int command_widths(invocation *call, rs_error *err)
{
    for (size_t i = 0; i < call->operand_count; i++)
        request_append(call->request, "particles", call->operands[i]);
    return job_run(call, call->events, output_of(call), err);
}

static int command_keygen(invocation *call, rs_error *err)
{
    return secure_key_generate(call->operands[0], err);
}

static int command_madgraph(invocation *call, rs_error *err)
{
    if (!call->install == !call->remove)
        return rs_fail(err, RS_EINPUT, "usage: respin madgraph %s", call->command->operands);
    rs_buffer account = {0};
    int rc = call->install ? madgraph_install(call->install, &account, err)
                           : madgraph_remove(call->remove, &account, err);
    say("%s", rs_buffer_string(&account));
    rs_buffer_free(&account);
    return rc;
}

const command commands[] = {
    {"decay", FOR_DECAY, command_decay, 1, 1, "IN (-c CARD | -d LINE...) [-o OUT]",
     "decay the heavy particles in an event file",
     "IN is a Les Houches or HepMC file, plain or gzipped, or - for standard input. Without -o, "
     "X.lhe[.gz] gives X_decayed.lhe.gz and standard input gives standard output. An account of "
     "the branching ratios and the cross section goes to standard error.",
     "respin decay tt.lhe.gz -d 't > w+ b, w+ > l+ vl' -d 't~ > w- b~, w- > j j'"},
    {"CARD", FOR_CARD, command_card, 1, 1, "", "run a MadSpin card, as `madspin CARD` does",
     "Each `launch` decays the file of the last `import` before it, with the settings made so far. "
     "X.lhe[.gz] gives X_decayed.lhe.gz beside it.",
     "respin madspin_card.dat"},
    {"reweight", FOR_REWEIGHT, command_reweight, 1, 1, "IN -o OUT --weight SPEC...",
     "add weights to events that are already decayed",
     "The decays are read from the record's status-2 lines, and how they were made from the "
     "header. Nothing but the weights is added. --weight spin puts spin correlations into a sample "
     "that has none. Polarisation weights are asked for with --set, as in `respin decay`.",
     "respin reweight decayed.lhe.gz -o out.lhe.gz --weight nospin --weight 'width t=1.3'"},
    {"me2", FOR_ME2, command_listing, 1, 1, "IN", "print the squared matrix element of each event",
     "One number a line, summed over final and averaged over initial helicities and colours.",
     "respin me2 events.lhe --process 'p p > t t~ QED=2'"},
    {"density", FOR_DENSITY, command_listing, 1, 1, "IN",
     "print the spin-density matrix of each event",
     "One JSON object a line, with polarisations, correlations and measures of entanglement.",
     "respin density tt.lhe.gz --basis krn --mass-bins 340,400,600"},
    {"widths", FOR_WIDTHS, command_widths, 0, SIZE_MAX, "[PARTICLE...]",
     "print partial widths and branching ratios",
     "The model and its parameters come from --model and --param-card, or from the banner of "
     "--events.",
     "respin widths t w+ --model sm"},
    {"check", FOR_CHECK, command_listing, 1, 1, "IN [-c CARD]",
     "validate events, and say what a card would do",
     "Checks momentum, mass shells, colour, charge, mothers and weights. Nothing is decayed.",
     "respin check events.lhe.gz -c madspin_card.dat"},
    {"merge", FOR_MERGE, command_merge, 1, SIZE_MAX, "-o OUT SHARD...",
     "join the outputs of --shard into the file of a single run",
     "The shards may come in any order. Missing, repeated, mismatched and truncated shards are "
     "refused. No daemon is needed.",
     "respin merge -o all.lhe.gz shard_*.lhe.gz"},
    {"madgraph", FOR_MADGRAPH, command_madgraph, 0, 0, "(--install DIR | --remove DIR)",
     "make a MadGraph use Respin as its MadSpin",
     "DIR is MadGraph's top folder. Then `launch` with madspin=ON, `decay_events`, gridpacks and "
     "DIR/MadSpin/madspin run this program. MadSpin's files are kept, and --remove puts them back.",
     "respin madgraph --install ~/MG5_aMC_v3_5_7"},
    {"status", FOR_STATUS, command_status, 0, 0, "", "show a daemon's jobs, memory and cache",
     "Fails if no daemon answers.", "respin status --json"},
    {"keygen", FOR_KEYGEN, command_keygen, 1, 1, "FILE", "make a key for connections over TCP",
     "Only its owner can read FILE. Give it to the daemon, and to clients with --key.",
     "respin keygen respin.key"},
    {0},
};
