#include "support/models.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "proto/support/alloc.h"
#include "support/check.h"

typedef struct loaded {
    struct loaded *older;
    char *name;
    model_tables *tables; /* either these, under `name` */
    model *m;             /* or this, under `key` */
    digest key;
} loaded;

static loaded *newest;

static void release_all(void)
{
    while (newest) {
        loaded *entry = newest;
        newest = entry->older;
        model_free(entry->m);
        model_tables_free(entry->tables);
        free(entry->name);
        free(entry);
    }
}

static loaded *remember(void)
{
    if (!newest)
        assert_int_equal(atexit(release_all), 0);
    loaded *entry = rs_alloc(1, sizeof *entry);
    entry->older = newest;
    return newest = entry;
}

static bool is_directory(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

/* NULL if there is no such model. */
static const model_tables *tables_named(const char *name)
{
    for (const loaded *entry = newest; entry; entry = entry->older)
        if (entry->name && strcmp(entry->name, name) == 0)
            return entry->tables;
    char path[4096];
    (void)snprintf(path, sizeof path, "%s%s", strchr(name, '/') ? "" : TEST_DATA "/models/", name);
    model_tables *tables = NULL;
    rs_error err;
    if (model_is_builtin(name)) {
        assert_ok(model_tables_builtin(&tables, name, &err), &err);
    } else if (is_directory(path)) {
        model_directory directory = {0};
        assert_ok(model_directory_read(&directory, path, &err), &err);
        int rc = model_tables_parse(&tables, strrchr(path, '/') + 1, directory.files,
                                    directory.count, &err);
        model_directory_free(&directory);
        assert_ok(rc, &err);
    } else {
        return NULL;
    }
    loaded *entry = remember();
    entry->name = rs_strdup(name);
    return entry->tables = tables;
}

const model_tables *test_tables(const char *name)
{
    const model_tables *tables = tables_named(name);
    if (!tables)
        fail_msg("no model %s", name);
    return tables;
}

const model *test_model_from(const char *name, const model_settings *settings)
{
    model_settings chosen = *settings;
    const model_tables *tables = tables_named(name);
    const char *dash = strrchr(name, '-');
    if (!tables) {
        char stem[4096];
        (void)snprintf(stem, sizeof stem, "%.*s", dash ? (int)(dash - name) : 4000, name);
        tables = test_tables(stem);
        chosen.restriction = dash + 1;
    }
    digest key = model_settings_key(tables, &chosen);
    for (const loaded *entry = newest; entry; entry = entry->older)
        if (entry->m && memcmp(&entry->key, &key, sizeof key) == 0)
            return entry->m;
    model *m;
    rs_error err;
    assert_ok(model_create(&m, tables, &chosen, &err), &err);
    loaded *entry = remember();
    entry->key = key;
    return entry->m = m;
}

const model *test_model(const char *name)
{
    return test_model_from(name, &(model_settings){0});
}

const model *test_model_with(const char *name, const char *slha)
{
    model_card card = {"the test's card", rs_text_of(slha)};
    return test_model_from(name, &(model_settings){.card_count = 1, .cards = &card});
}

int test_particle(const model *m, const char *name)
{
    int particle = model_find_name(m, name);
    if (particle < 0)
        fail_msg("no particle %s in %s", name, m->name);
    return particle;
}
