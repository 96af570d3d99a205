/* Finds a model's tables by name, and keeps tables and models warm. */
#include <stdlib.h>
#include <sys/stat.h>

#include "base/account.h"
#include "proto/support/alloc.h"
#include "store/store.h"

typedef struct {
    const char *name;
    const model_file *files; /* NULL for a built-in model */
    size_t count;
} tables_source;

static void release_tables(void *tables)
{
    model_tables_free(tables);
}

static int build_tables(cache_product *out, const void *context, rs_error *err)
{
    const tables_source *source = context;
    account_doing(ACTIVITY_MODEL);
    model_tables *tables = NULL;
    int rc = source->files
                 ? model_tables_parse(&tables, source->name, source->files, source->count, err)
                 : model_tables_builtin(&tables, source->name, err);
    if (rc < 0)
        return rc;
    *out = (cache_product){tables, model_tables_bytes(tables), release_tables, false};
    return 0;
}

static int obtain_tables(cache_handle *handle, tables_source source, const model_tables **tables,
                         rs_error *err)
{
    cache_recipe recipe = {.build = build_tables, .context = &source};
    if (source.files) {
        recipe.key = model_files_key(source.name, source.files, source.count);
    } else {
        digest_builder builder;
        digest_begin(&builder, "built-in tables");
        digest_add_string(&builder, source.name);
        recipe.key = digest_end(&builder);
    }
    return cache_obtain(handle, &recipe, (void *)tables, err);
}

static int from_sent_files(cache_handle *handle, const job_file *sent, size_t sent_count,
                           const char *name, const model_tables **tables, rs_error *err)
{
    model_file *files = rs_alloc(sent_count + 1, sizeof *files);
    size_t count = 0, length = strlen(name);
    for (size_t i = 0; i < sent_count; i++) {
        const job_file *file = &sent[i];
        if (strcmp(file->role, "model") == 0 && strncmp(file->name, name, length) == 0 &&
            file->name[length] == '/')
            files[count++] = (model_file){file->name + length + 1, file->content};
    }
    int rc = count ? obtain_tables(handle, (tables_source){name, files, count}, tables, err) : 0;
    free(files);
    return rc;
}

static int from_directory(cache_handle *handle, const char *directory, const char *name,
                          const model_tables **tables, rs_error *err)
{
    rs_buffer path = {0};
    rs_buffer_printf(&path, "%s/%s", directory, name);
    struct stat status;
    int rc = 0;
    if (stat(rs_buffer_string(&path), &status) == 0 && S_ISDIR(status.st_mode)) {
        model_directory read = {0};
        rc = model_directory_read(&read, rs_buffer_string(&path), err);
        if (rc == 0 && read.count)
            rc = obtain_tables(handle, (tables_source){name, read.files, read.count}, tables, err);
        model_directory_free(&read);
    }
    rs_buffer_free(&path);
    return rc;
}

/* `name` has no "/", and one that starts with "." could leave the daemon's directories. */
static int find_tables(cache_handle *handle, const job_file *sent, size_t sent_count,
                       const char *name, const model_tables **tables, rs_error *err)
{
    if (name[0] == '\0' || name[0] == '.')
        return 0;
    int rc = from_sent_files(handle, sent, sent_count, name, tables, err);
    const job_cache_settings *settings = cache_settings_of(handle);
    for (size_t i = 0; i < settings->model_directory_count && rc == 0 && !*tables; i++)
        rc = from_directory(handle, settings->model_directories[i], name, tables, err);
    if (rc == 0 && !*tables && model_is_builtin(name))
        rc = obtain_tables(handle, (tables_source){.name = name}, tables, err);
    return rc;
}

int store_tables(cache_handle *handle, const job_file *sent, size_t sent_count, const char *name,
                 const model_tables **tables, const char **restriction, rs_error *err)
{
    size_t end = strlen(name);
    while (end > 0 && name[end - 1] == '/')
        end--;
    size_t start = end;
    while (start > 0 && name[start - 1] != '/')
        start--;

    *tables = NULL;
    *restriction = NULL;
    char *stem = rs_strndup(name + start, end - start);
    int rc = find_tables(handle, sent, sent_count, stem, tables, err);
    char *dash;
    while (rc == 0 && !*tables && (dash = strrchr(stem, '-'))) {
        *dash = '\0';
        *restriction = name + start + (dash - stem) + 1;
        rc = find_tables(handle, sent, sent_count, stem, tables, err);
    }
    free(stem);
    return rc;
}

typedef struct {
    const model_tables *tables;
    const model_settings *settings;
} model_source;

static void release_model(void *m)
{
    model_free(m);
}

static int build_model(cache_product *out, const void *context, rs_error *err)
{
    const model_source *source = context;
    account_doing(ACTIVITY_MODEL);
    model *m = NULL;
    int rc = model_create(&m, source->tables, source->settings, err);
    if (rc < 0)
        return rc;
    *out = (cache_product){m, model_bytes(m), release_model, false};
    return 0;
}

int store_model(cache_handle *handle, const model_tables *tables, const model_settings *settings,
                const model **out, rs_error *err)
{
    model_source source = {tables, settings};
    cache_recipe recipe = {model_settings_key(tables, settings), tables, build_model, &source};
    return cache_obtain(handle, &recipe, (void *)out, err);
}
