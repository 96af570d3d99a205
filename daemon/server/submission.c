#include "server/submission.h"

#include <stdlib.h>
#include <string.h>

#include "proto/gzip/gzip.h"
#include "proto/support/alloc.h"
#include "proto/wire/protocol.h"

int submission_add_file(submission *sub, const json_t *frame, size_t size, rs_error *err)
{
    const char *role = json_string_value(json_object_get(frame, "role"));
    const char *name = json_string_value(json_object_get(frame, "name"));
    if (!role || !name)
        return rs_fail(err, RS_ESYSTEM, "a \"file\" frame needs the strings \"role\" and \"name\"");
    if (strlen(role) > SUBMISSION_MAX_NAME || strlen(name) > SUBMISSION_MAX_NAME)
        return rs_fail(err, RS_EINPUT, "a file's role or name passes the limit of %d bytes",
                       SUBMISSION_MAX_NAME);
    if (sub->files.count == SUBMISSION_MAX_FILES)
        return rs_fail(err, RS_EINPUT, "%s: the job passes the limit of %d files", name,
                       SUBMISSION_MAX_FILES);
    if (sub->file_bytes + size > SUBMISSION_MAX_FILE_BYTES)
        return rs_fail(err, RS_EINPUT, "%s: the job's files pass the limit of %d MiB", name,
                       SUBMISSION_MAX_FILE_BYTES >> 20);
    RS_PUSH(sub->files, (submission_file){.role = rs_strdup(role), .name = rs_strdup(name)});
    sub->file_bytes += strlen(role) + strlen(name);
    return 0;
}

void submission_add_content(submission *sub, rs_text content)
{
    rs_buffer_append(&sub->files.items[sub->files.count - 1].content, content.data, content.size);
    sub->file_bytes += content.size;
}

int submission_set_options(submission *sub, json_t *frame, rs_error *err)
{
    const json_t *reads_events = json_object_get(frame, "reads_events");
    if (reads_events && !json_is_boolean(reads_events))
        return rs_fail(err, RS_EINPUT, "\"reads_events\" must be true or false");
    sub->reads_events = !json_is_false(reads_events);

    const json_t *gzip = json_object_get(frame, "gzip");
    json_int_t level = json_integer_value(gzip);
    if (gzip && !json_is_boolean(gzip) && (level < 1 || level > PROTOCOL_MAX_GZIP_LEVEL))
        return rs_fail(err, RS_EINPUT, "\"gzip\" must be true, false or a level from 1 to %d",
                       PROTOCOL_MAX_GZIP_LEVEL);
    sub->gzip_level = json_is_true(gzip) ? GZIP_FAST : (int)level;
    sub->options = json_incref(frame);
    return 0;
}

void submission_clear(submission *sub)
{
    for (size_t i = 0; i < sub->files.count; i++) {
        free(sub->files.items[i].role);
        free(sub->files.items[i].name);
        rs_buffer_free(&sub->files.items[i].content);
    }
    free(sub->files.items);
    json_decref(sub->options);
    *sub = (submission){0};
}
