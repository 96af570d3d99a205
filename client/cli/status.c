/* `respin status`. docs/operations.md describes the object. */
#include "client/cli/commands.h"
#include "client/cli/job.h"
#include "client/cli/messages.h"
#include "client/lib/connection.h"
#include "proto/wire/fields.h"

static double mebibytes(const json_t *object, const char *key)
{
    return number_at(object, key) / (1 << 20);
}

static void write_jobs(rs_buffer *out, const json_t *jobs)
{
    if (json_array_size(jobs))
        rs_buffer_printf(out, "\n%8s  %-9s  %12s  %9s  %9s  %7s  %s\n", "job", "stage", "events",
                         "events/s", "seconds", "MiB", "set-up");
    for (size_t i = 0; i < json_array_size(jobs); i++) {
        const json_t *job = json_array_get(jobs, i);
        rs_buffer_printf(out, "%8.0f  %-9s  %12.0f  %9.0f  %9.1f  %7.1f  %s\n",
                         number_at(job, "id"), text_at(job, "stage"), number_at(job, "events"),
                         number_at(job, "events_per_second"), number_at(job, "seconds"),
                         mebibytes(job, "memory_bytes"), text_at(job, "setup"));
    }
}

static void write_cache(rs_buffer *out, const json_t *cache)
{
    rs_buffer_printf(
        out, "Cache    %.0f entries, %.1f of %.0f MiB; %.0f hits, %.0f built, %.0f evicted\n",
        number_at(cache, "entries"), mebibytes(cache, "bytes"), mebibytes(cache, "limit"),
        number_at(cache, "hits"), number_at(cache, "builds"), number_at(cache, "evictions"));
    if (*text_at(cache, "directory"))
        rs_buffer_printf(out, "         %.0f read from %s\n", number_at(cache, "disk_reads"),
                         text_at(cache, "directory"));
}

static void write_for_people(rs_buffer *out, const json_t *status)
{
    const json_t *jobs = json_object_get(status, "jobs");
    rs_buffer_printf(out, "Daemon   respind %s, pid %.0f, %s on %.0f threads\n",
                     text_at(status, "version"), number_at(status, "pid"), text_at(status, "state"),
                     number_at(status, "threads"));
    rs_buffer_puts(out, "Time     up ");
    write_duration(out, number_at(status, "uptime_seconds"));
    rs_buffer_printf(out, ", %.1f s of CPU\n", number_at(status, "cpu_seconds"));
    rs_buffer_printf(out, "Clients  %.0f connected, %.0f refused\n", number_at(status, "clients"),
                     number_at(status, "clients_refused"));
    rs_buffer_printf(out, "Jobs     %zu running, %.0f done, %.0f failed\n", json_array_size(jobs),
                     number_at(status, "jobs_done"), number_at(status, "jobs_failed"));
    rs_buffer_printf(out, "Events   %.0f in all, %.0f a second now\n", number_at(status, "events"),
                     number_at(status, "events_per_second"));
    rs_buffer_printf(out, "Memory   %.1f MiB\n", mebibytes(status, "memory_bytes"));
    if (json_object_get(status, "job_memory"))
        rs_buffer_printf(out, "         jobs hold %.1f of %.0f MiB; one may hold %.0f\n",
                         mebibytes(status, "all_jobs_bytes"), mebibytes(status, "all_jobs_memory"),
                         mebibytes(status, "job_memory"));
    write_cache(out, json_object_get(status, "cache"));
    write_jobs(out, jobs);
}

int command_status(invocation *call, rs_error *err)
{
    respin_connection *connection = NULL;
    /* The state of a daemon started just to be asked would mislead. */
    bool chosen = call->socket || call->tcp || call->private_daemon || call->threads;
    int rc = chosen ? connect_as_asked(&connection, call, &(rs_card_paths){0})
                    : connection_open_default(&connection, err);
    json_t *status = NULL;
    if (rc == 0)
        rc = connection_status(connection, &status, err);
    respin_disconnect(connection);
    if (rc < 0)
        return rc;
    rs_buffer text = {0};
    if (call->json)
        write_json(&text, status);
    else
        write_for_people(&text, status);
    json_decref(status);
    return print_result(&text, err);
}
