#include <fcntl.h>
#include <getopt.h>
#include <signal.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "proto/support/platform.h"
#include "server/log.h"
#include "server/server.h"

static const char HELP[] =
    "Usage: respind [OPTION...]\n"
    "The Respin daemon. It decays the events that `respin` sends, and keeps models,\n"
    "amplitudes and tables warm between jobs. It stays in the foreground.\n"
    "\n"
    "  --socket PATH    listen there (default: $RESPIN_SOCKET, else\n"
    "                   $XDG_RUNTIME_DIR/respin.sock, else /tmp/respin-UID.sock)\n"
    "  --threads N      worker threads (default: one for each processor that the\n"
    "                   affinity mask and the cgroup's quota allow)\n"
    "  --cache-dir DIR  keep costly tables there between runs\n"
    "  --config FILE    read settings from FILE; the options above win over it\n"
    "  --config-if-present FILE\n"
    "                   the same, but FILE may be missing\n"
    "  --check          check the settings and exit\n"
    "  --private        serve only the socket on standard input, and exit with it\n"
    "  --version        print the version\n"
    "  --help           print this text\n"
    "\n"
    "SIGHUP reloads FILE. SIGTERM or SIGINT lets running jobs end, and a second one\n"
    "stops them. See respind(8) and respind.conf(5).\n";

typedef struct {
    config_source source;
    int check, is_private, version, help;
} arguments;

static void take_option(arguments *a, int letter, const char *value)
{
    if (letter == 's') {
        a->source.socket = value;
    } else if (letter == 't') {
        a->source.threads = value;
    } else if (letter == 'd') {
        a->source.cache_dir = value;
    } else if (letter == 'c' || letter == 'C') {
        a->source.file = value;
        a->source.file_is_optional = letter == 'C';
    } else if (letter == 'h') {
        a->help = 1;
    }
}

static int parse_arguments(arguments *a, int argc, char **argv, rs_error *err)
{
    const struct option options[] = {{"socket", required_argument, NULL, 's'},
                                     {"threads", required_argument, NULL, 't'},
                                     {"cache-dir", required_argument, NULL, 'd'},
                                     {"config", required_argument, NULL, 'c'},
                                     {"config-if-present", required_argument, NULL, 'C'},
                                     {"check", no_argument, &a->check, 1},
                                     {"private", no_argument, &a->is_private, 1},
                                     {"version", no_argument, &a->version, 1},
                                     {"help", no_argument, &a->help, 1},
                                     {0}};
    for (int letter, word = 1; (letter = getopt_long(argc, argv, "+:h", options, NULL)) != -1;
         word = optind) {
        if (letter == '?')
            return rs_fail(err, RS_EINPUT, "unknown option '%s'; see respind --help", argv[word]);
        if (letter == ':' || (optarg && !*optarg))
            return rs_fail(err, RS_EINPUT, "%s needs a value", argv[word]);
        take_option(a, letter, optarg);
    }
    if (optind < argc)
        return rs_fail(err, RS_EINPUT, "unexpected '%s'; see respind --help", argv[optind]);
    if (a->is_private && (a->source.socket || a->source.file))
        return rs_fail(err, RS_EINPUT, "--private takes neither --socket nor --config");
    return 0;
}

static int check_settings(const config_source *source, rs_error *err)
{
    config settings;
    int rc = config_load(&settings, source, err);
    config_free(&settings);
    if (rc == 0)
        puts("The settings are valid.");
    return rc;
}

static int prepare_process(rs_error *err)
{
    /* A socket must not take the place of a closed standard descriptor. */
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) < 0)
            return rs_fail(err, RS_ESYSTEM, "cannot open /dev/null");
    struct rlimit descriptors;
    if (getrlimit(RLIMIT_NOFILE, &descriptors) == 0) {
        descriptors.rlim_cur = descriptors.rlim_max;
        setrlimit(RLIMIT_NOFILE, &descriptors);
    }
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a cache entry that cannot be written is not worth the daemon */

    /* Buffers of a few hundred KiB come and go with every step. Kept on the heap, they are reused
     * without page faults. Each thread has a heap, and trimming leaves the top of those, so
     * no more than that is kept. */
    platform_tune_heap(4 << 20, 2 << 20);
    shares_fit_heaps(resources_read(""));

    json_set_alloc_funcs(malloc, free); /* those of heap.c */
    json_object_seed(0);
    return sodium_init() < 0 ? rs_fail(err, RS_ESYSTEM, "cannot start libsodium") : 0;
}

static int run(const arguments *a, rs_error *err)
{
    if (a->help || a->version) {
        fputs(a->help ? HELP : "respind " RESPIN_VERSION "\n", stdout);
        return 0;
    }
    if (a->check)
        return check_settings(&a->source, err);
    int rc = prepare_process(err);
    return rc < 0 ? rc : server_run(&a->source, a->is_private, err);
}

int main(int argc, char **argv)
{
    arguments a = {0};
    rs_error err;
    int rc = parse_arguments(&a, argc, argv, &err);
    if (rc == 0)
        rc = run(&a, &err);
    if (rc < 0)
        log_error("%s", err.message);
    return -rc;
}
