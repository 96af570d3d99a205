#include "setup/request.h"

#include <math.h>
#include <string.h>

static const json_t *lookup(const job_request *request, const char *key)
{
    const json_t *value = json_object_get(request->options, key);
    return json_is_null(value) ? NULL : value;
}

static int refuse_if_given(const json_t *found, const char *key, const char *wanted, rs_error *err)
{
    return found ? rs_fail(err, RS_EINPUT, "the request's \"%s\" must be %s", key, wanted) : 0;
}

int request_string(const job_request *request, const char *key, const char **value, rs_error *err)
{
    const json_t *found = lookup(request, key);
    if (!json_is_string(found))
        return refuse_if_given(found, key, "a string", err);
    *value = json_string_value(found);
    return 0;
}

int request_flag(const job_request *request, const char *key, bool *value, rs_error *err)
{
    const json_t *found = lookup(request, key);
    if (!json_is_boolean(found))
        return refuse_if_given(found, key, "true or false", err);
    *value = json_is_true(found);
    return 0;
}

int request_count(const job_request *request, const char *key, uint64_t *value, rs_error *err)
{
    const json_t *found = lookup(request, key);
    if (!json_is_integer(found) || json_integer_value(found) < 0)
        return refuse_if_given(found, key, "a whole number that is not negative", err);
    *value = (uint64_t)json_integer_value(found);
    return 0;
}

int request_strings(const job_request *request, const char *key, const json_t **list, rs_error *err)
{
    const json_t *found = lookup(request, key);
    bool valid = json_is_array(found);
    for (size_t i = 0; valid && i < json_array_size(found); i++)
        valid = json_is_string(json_array_get(found, i));
    if (!valid)
        return refuse_if_given(found, key, "a list of strings", err);
    *list = found;
    return 0;
}

const job_file *request_file(const job_request *request, const char *role, const char *name)
{
    for (size_t i = 0; i < request->file_count; i++) {
        const job_file *file = &request->files[i];
        if (strcmp(file->role, role) == 0 && (!name || strcmp(file->name, name) == 0))
            return file;
    }
    return NULL;
}

json_t *json_finite(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}
