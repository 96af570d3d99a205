#include "server/server.h"

#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "proto/support/alloc.h"
#include "proto/support/platform.h"
#include "server/connection.h"
#include "server/listener.h"
#include "server/log.h"
#include "server/status.h"
#include "server/systemd.h"

enum {
    TICK_MS = 125,
    /* A step may be slow to notice that nobody waits for its result. It gets this long. */
    ABANDON_MS = 3000,
    ABANDON_FAILED_PRIVATE_JOB_MS = 200, /* its user is waiting for the prompt */
};

static job_cache_settings cache_settings(const server *srv)
{
    const config *settings = &srv->config;
    return (job_cache_settings){.memory_limit = srv->limits.cache_memory,
                                .disk_limit = settings->cache_disk,
                                .directory = settings->cache_dir,
                                .model_directory_count = settings->model_dirs.count,
                                .model_directories =
                                    (const char *const *)settings->model_dirs.items};
}

static void adopt_settings(server *srv)
{
    srv->limits = shares_choose(&srv->config, resources_read(""), srv->is_private);
    accounts_set_limit(srv->limits.all_jobs_memory);
    /* A private daemon shares its client's terminal. */
    log_set_level(srv->is_private ? LOG_LEVEL_ERROR : (log_level)srv->config.log_level);
    if (srv->limits.threads < srv->config.threads)
        log_warning("the limit on address space leaves room for %u threads", srv->limits.threads);
}

static void on_tick(uv_timer_t *timer)
{
    server *srv = timer->data;
    connections_tick(srv);
    pool_tick(srv->pool);
    status_sample(srv);
    if (srv->holds)
        return;
    uv_timer_stop(timer);
    platform_trim_heap();
}

static void on_watchdog(uv_timer_t *timer)
{
    const server *srv = timer->data;
    systemd_notify(srv->notifier, "WATCHDOG=1");
}

/* ---- Shutting down ---- */

static void abandon_workers(uv_timer_t *timer)
{
    (void)timer;
    log_warning("stopping without waiting for the workers");
    _Exit(EXIT_SUCCESS);
}

static void close_if_drained(server *srv)
{
    if (!srv->is_draining || !LIST_EMPTY(&srv->connections) || srv->is_closed)
        return;
    if (srv->holds) {
        bool is_hasty = srv->is_private && srv->totals.jobs_failed;
        uv_timer_start(&srv->deadline, abandon_workers,
                       is_hasty ? ABANDON_FAILED_PRIVATE_JOB_MS : ABANDON_MS, 0);
        return;
    }
    srv->is_closed = true;
    void *handles[] = {&srv->terminate, &srv->interrupt, &srv->hang_up,
                       &srv->tick,      &srv->watchdog,  &srv->deadline};
    for (size_t i = 0; i < RS_COUNT(handles); i++)
        uv_close(handles[i], NULL);
    pool_close(srv->pool);
}

static void on_deadline(uv_timer_t *timer)
{
    connections_abort(timer->data, "the daemon was shut down before the job ended");
}

static void drain(server *srv, uint64_t timeout_ms)
{
    srv->is_draining = true;
    listeners_close(srv);
    uv_timer_start(&srv->deadline, on_deadline, timeout_ms, 0);
    connections_drain(srv);
    close_if_drained(srv);
}

static void on_stop_signal(uv_signal_t *signal, int number)
{
    server *srv = signal->data;
    bool is_urgent = srv->is_draining || srv->is_private;
    log_info("SIG%s: %s", number == SIGINT ? "INT" : "TERM",
             is_urgent ? "stopping now" : "stopping once the running jobs have ended");
    systemd_notify(srv->notifier, "STOPPING=1");
    drain(srv, is_urgent ? 0 : srv->config.drain_timeout);
}

void server_hold(server *srv)
{
    srv->holds++;
    if (uv_is_active((uv_handle_t *)&srv->tick))
        return;
    status_sample(srv);
    uv_timer_start(&srv->tick, on_tick, TICK_MS, TICK_MS);
}

void server_release(server *srv)
{
    srv->holds--;
    close_if_drained(srv);
}

void server_note_departure(server *srv)
{
    if (srv->is_private && !srv->is_draining)
        drain(srv, 0);
}

/* ---- Reloading ---- */

/* The fresh configuration takes the value that is in force, so that the warning is repeated. */
static void keep_until_restart(const char *key, char **old, char **fresh)
{
    if (strcmp(*old ? *old : "", *fresh ? *fresh : "") != 0)
        log_warning("the change of %s needs a restart", key);
    char *in_force = *old;
    *old = *fresh;
    *fresh = in_force;
}

static int reload(server *srv, rs_error *err)
{
    config fresh;
    int rc = config_load(&fresh, srv->source, err);
    if (rc < 0) {
        config_free(&fresh);
        return rc;
    }
    keep_until_restart("socket", &srv->config.socket, &fresh.socket);
    keep_until_restart("tcp_listen", &srv->config.tcp_listen, &fresh.tcp_listen);
    config_free(&srv->config);
    srv->config = fresh;
    adopt_settings(srv);
    job_cache_settings settings = cache_settings(srv);
    job_cache_configure(srv->cache, &settings);
    pool_resize(srv->pool, srv->limits.threads, srv->limits.most_threads);
    if (listeners_set_permissions(srv, err) < 0)
        log_error("%s", err->message);
    return 0;
}

static void on_hang_up(uv_signal_t *signal, int number)
{
    (void)number;
    server *srv = signal->data;
    if (srv->is_draining)
        return;
    rs_error err;
    systemd_notify(srv->notifier, "RELOADING=1");
    if (reload(srv, &err) < 0)
        log_error("keeping the old configuration: %s", err.message);
    else
        log_info("configuration reloaded");
    systemd_notify(srv->notifier, "READY=1");
}

/* ---- Starting ---- */

static void create_handles(server *srv)
{
    uv_signal_t *signals[] = {&srv->terminate, &srv->interrupt, &srv->hang_up};
    for (size_t i = 0; i < RS_COUNT(signals); i++) {
        uv_signal_init(&srv->loop, signals[i]);
        signals[i]->data = srv;
    }
    uv_timer_t *timers[] = {&srv->tick, &srv->watchdog, &srv->deadline};
    for (size_t i = 0; i < RS_COUNT(timers); i++) {
        uv_timer_init(&srv->loop, timers[i]);
        timers[i]->data = srv;
    }
}

static int serve_own_client(server *srv, rs_error *err)
{
    /* What the terminal sends is for the client to act on. */
    signal(SIGINT, SIG_IGN);
    signal(SIGHUP, SIG_IGN);
    access_peer peer;
    if (access_identify(&peer, STDIN_FILENO, err) < 0 || peer.is_remote)
        return rs_fail(err, RS_EINPUT, "--private needs a Unix socket as standard input");
    /* libuv closes no standard descriptor. */
    int fd = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    if (fd < 0)
        return rs_fail(err, RS_ESYSTEM, "no file descriptors are left");
    return connection_open(srv, fd, peer, err);
}

static int serve_everyone(server *srv, rs_error *err)
{
    uv_signal_start(&srv->interrupt, on_stop_signal, SIGINT);
    uv_signal_start(&srv->hang_up, on_hang_up, SIGHUP);
    srv->notifier = systemd_open_notifier();
    int rc = listeners_open(srv, err);
    if (rc < 0)
        return rc;
    uint64_t watchdog_ms = systemd_watchdog_ms();
    if (watchdog_ms)
        uv_timer_start(&srv->watchdog, on_watchdog, 0, watchdog_ms / 3 + 1);
    log_info("version %s is ready, with %u threads", RESPIN_VERSION, srv->limits.threads);
    systemd_notify(srv->notifier, "READY=1");
    return 0;
}

static int serve(server *srv, rs_error *err)
{
    int rc = uv_loop_init(&srv->loop);
    if (rc < 0)
        return rs_fail(err, RS_ESYSTEM, "cannot start: %s", uv_strerror(rc));
    srv->started_ms = srv->rate.sampled_ms = uv_now(&srv->loop);
    adopt_settings(srv);
    job_cache_settings settings = cache_settings(srv);
    srv->cache = job_cache_create(&settings);
    srv->pool = pool_create(&srv->loop, srv->limits.threads, srv->limits.most_threads);
    TAILQ_INIT(&srv->jobs);
    create_handles(srv);
    uv_signal_start(&srv->terminate, on_stop_signal, SIGTERM);

    rc = srv->is_private ? serve_own_client(srv, err) : serve_everyone(srv, err);
    if (rc < 0)
        drain(srv, 0);
    uv_run(&srv->loop, UV_RUN_DEFAULT);

    uv_loop_close(&srv->loop);
    job_cache_destroy(srv->cache);
    if (srv->notifier >= 0)
        close(srv->notifier);
    if (rc == 0)
        log_info("stopped");
    return rc;
}

int server_run(const config_source *source, bool is_private, rs_error *err)
{
    server srv = {.source = source, .is_private = is_private, .notifier = -1};
    int rc = config_load(&srv.config, source, err);
    if (rc == 0)
        rc = serve(&srv, err);
    config_free(&srv.config);
    return rc;
}
