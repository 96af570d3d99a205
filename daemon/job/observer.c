#include "job/observer.h"

int observer_open(observer **out, job_setup *setup, const job_request *request, rs_error *err)
{
    *out = NULL;
    if (setup->card.options.alternative_count || json_object_get(request->options, "weights") ||
        json_is_true(json_object_get(request->options, "report")))
        return rs_fail(err, RS_EINPUT, "this version has no alternative weights and no report");
    return 0;
}

int observer_start(observer *o, const observer_context *context, lhe_weight_group *weights,
                   rs_error *err)
{
    (void)o, (void)context, (void)weights, (void)err;
    return 0;
}

int observer_see(observer *o, job_worker *worker, const observed_event *events, size_t count,
                 double *factors, rs_buffer *records, size_t *failed, rs_error *err)
{
    (void)o, (void)worker, (void)events, (void)count, (void)factors, (void)records, (void)failed;
    (void)err;
    return 0;
}

void observer_absorb(observer *o, rs_text records)
{
    (void)o, (void)records;
}

int observer_finish(observer *o, json_t *summary, rs_error *err)
{
    (void)o, (void)summary, (void)err;
    return 0;
}

void observer_close(observer *o)
{
    (void)o;
}
