#include "support/job_setup.h"

#include <stdlib.h>

#include "support/check.h"

static job_cache *cache;
static job_setup setup;

static void free_all(void)
{
    setup_free(&setup);
    job_cache_destroy(cache);
}

job_setup *test_setup(const char *lines, const char *card_text, const char *slha)
{
    if (cache) {
        setup_free(&setup);
    } else {
        cache = job_cache_create(&(job_cache_settings){.memory_limit = 1 << 28});
        assert_int_equal(atexit(free_all), 0);
    }
    job_file files[] = {{"card", "card", rs_text_of(card_text)},
                        {"param_card", "parameters", rs_text_of(slha)}};
    json_t *options = json_pack("{s[s*]}", "process", lines);
    job_request request = {.options = options, .file_count = *slha ? 2 : 1, .files = files};
    rs_error err;
    assert_ok(setup_read(&setup, cache, &request, &err), &err);
    assert_ok(models_load_decay(&setup.models, &request, &err), &err);
    assert_ok(models_load_production(&setup.models, &request, &err), &err);
    json_decref(options);
    return &setup;
}
