#include "server/status.h"

#include <math.h>
#include <sys/resource.h>
#include <unistd.h>

#include "proto/support/platform.h"
#include "server/pipeline.h"

static const double RATE_MEMORY_S = 2;

void status_sample(server *srv)
{
    uint64_t now = uv_now(&srv->loop);
    double seconds = 1e-3 * (double)(now - srv->rate.sampled_ms);
    if (seconds <= 0)
        return;
    double latest = (double)(srv->totals.events - srv->rate.sampled_events) / seconds;
    srv->rate.events_per_second =
        latest + (srv->rate.events_per_second - latest) * exp(-seconds / RATE_MEMORY_S);
    srv->rate.sampled_ms = now;
    srv->rate.sampled_events = srv->totals.events;
}

static double seconds_of(struct timeval time)
{
    return (double)time.tv_sec + 1e-6 * (double)time.tv_usec;
}

json_t *status_describe(server *srv)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    status_sample(srv);

    json_t *status =
        json_pack("{ss si ss sf sf si}", "version", RESPIN_VERSION, "pid", (int)getpid(), "state",
                  srv->is_draining ? "draining" : "serving", "uptime_seconds",
                  1e-3 * (double)(uv_now(&srv->loop) - srv->started_ms), "cpu_seconds",
                  seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime), "threads",
                  (int)srv->limits.threads);
    json_object_set_new(status, "clients", json_count(connections_count(srv, NULL).clients));
    json_object_set_new(status, "clients_refused", json_count(srv->totals.clients_refused));
    json_object_set_new(status, "jobs_done", json_count(srv->totals.jobs_done));
    json_object_set_new(status, "jobs_failed", json_count(srv->totals.jobs_failed));
    json_object_set_new(status, "events", json_count(srv->totals.events));
    json_object_set_new(status, "events_per_second",
                        json_count((uint64_t)srv->rate.events_per_second));
    json_object_set_new(status, "memory_bytes", json_count(platform_resident_bytes()));
    json_object_set_new(status, "memory_limit", json_count(srv->limits.memory));
    json_object_set_new(status, "job_memory", json_count(srv->limits.job_memory));
    json_object_set_new(status, "all_jobs_memory", json_count(srv->limits.all_jobs_memory));
    json_object_set_new(status, "all_jobs_bytes", json_count(accounts_bytes()));
    json_object_set_new(status, "jobs", pipelines_status(srv));
    json_object_set_new(status, "cache", job_cache_status(srv->cache));
    return status;
}
