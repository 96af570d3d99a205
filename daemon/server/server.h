/* The daemon as a whole: its loop, its signals and what its parts share.
 *
 *     listener -> connection -> session -> pipeline -> pool -> step -> job/job.h
 *
 * Only steps run on worker threads; all here belongs to the loop's thread. */
#ifndef SERVER_SERVER_H
#define SERVER_SERVER_H

#include <stdbool.h>
#include <sys/queue.h>
#include <uv.h>

#include "server/config.h"
#include "server/pool.h"
#include "server/shares.h"

typedef struct {
    uv_loop_t loop;
    config config;
    server_limits limits;
    bool is_private, is_draining;
    pool *pool;
    job_cache *cache;
    SLIST_HEAD(, listener) listeners;
    LIST_HEAD(, connection) connections;
    TAILQ_HEAD(, pipeline)
    jobs;              /* also those that have lost their client, until they have stopped */
    size_t held_bytes; /* what request_memory limits */

    uint64_t started_ms;
    struct {
        uint64_t jobs_started, jobs_done, jobs_failed, events, clients_refused;
    } totals;
    struct {
        uint64_t sampled_ms, sampled_events;
        double events_per_second;
    } rate;

    /* For server.c alone. */
    const config_source *source;
    int notifier;
    size_t holds;
    bool is_closed;
    uv_signal_t terminate, interrupt, hang_up;
    uv_timer_t tick, watchdog, deadline;
} server;

/* Serves until told to stop. A private daemon serves the socket on its standard input, until that
 * closes. */
int server_run(const config_source *source, bool is_private, rs_error *err);

/* A connection or a job holds the server open for as long as its memory lives. */
void server_hold(server *srv);
void server_release(server *srv);

void server_note_departure(server *srv);

#endif
