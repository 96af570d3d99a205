/* What the daemon makes of its cgroups, on made-up /proc and /sys folders. */
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "proto/support/alloc.h"
#include "server/shares.h"
#include "support/check.h"

enum {
    MIB = 1 << 20
};

static int remove_path(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

/* `files` holds paths and contents in turn, and ends with NULL. */
static resources read_with(const char *const *files)
{
    char root[] = "/tmp/respin-resources-XXXXXX", path[256];
    assert_non_null(mkdtemp(root));
    for (; *files; files += 2) {
        snprintf(path, sizeof path, "%s/%s", root, files[0]);
        for (char *slash = path + sizeof root; (slash = strchr(slash, '/')); *slash++ = '/') {
            *slash = '\0';
            mkdir(path, 0700);
        }
        FILE *file = fopen(path, "we");
        assert_non_null(file);
        fputs(files[1], file);
        fclose(file);
    }
    resources found = resources_read(root);
    assert_int_equal(nftw(root, remove_path, 8, FTW_DEPTH | FTW_PHYS), 0);
    return found;
}

#define READ_WITH(...) read_with((const char *const[]){__VA_ARGS__, NULL})

static void an_ancestor_of_version_2_binds(void **state)
{
    (void)state;
    resources found = READ_WITH(
        "proc/self/cgroup", "0::/batch/slot\n", "sys/fs/cgroup/batch/cpu.max", "50000 100000\n",
        "sys/fs/cgroup/batch/memory.max", "104857600\n", "sys/fs/cgroup/batch/slot/cpu.max",
        "max 100000\n", "sys/fs/cgroup/batch/slot/memory.max", "max\n");
    assert_int_equal(found.processors, 1);
    assert_int_equal(found.memory, 100 * MIB);
}

static void a_container_of_version_1_sees_only_the_top(void **state)
{
    (void)state;
    resources found = READ_WITH("proc/self/cgroup", "4:memory:/box/1\n2:cpu,cpuacct:/box/1\n",
                                "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "100000\n",
                                "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n",
                                "sys/fs/cgroup/memory/memory.limit_in_bytes", "52428800\n");
    assert_int_equal(found.processors, 1);
    assert_int_equal(found.memory, 50 * MIB);
}

static void what_is_no_limit_changes_nothing(void **state)
{
    (void)state;
    resources bare = READ_WITH("other", "");
    const char *const texts[] = {"", "max 100000\n", "-1\n", "0 0\n", "\xff\xfe", "1e"};
    for (size_t i = 0; i < RS_COUNT(texts); i++) {
        resources found = READ_WITH("proc/self/cgroup", "odd\n:\n0::/\n", "sys/fs/cgroup/cpu.max",
                                    texts[i], "sys/fs/cgroup/memory.max", "max\n");
        assert_int_equal(found.processors, bare.processors);
        assert_int_equal(found.memory, bare.memory);
    }
    resources rounded =
        READ_WITH("proc/self/cgroup", "0::/\n", "sys/fs/cgroup/cpu.max", "110000 100000\n");
    assert_int_equal(rounded.processors, bare.processors < 2 ? 1 : 2);
}

static void defaults_are_shares_and_settings_win(void **state)
{
    (void)state;
    config settings;
    config_init(&settings);
    resources slot = {.processors = 32, .memory = 960UL * MIB, .address_space = 960UL * MIB};
    server_limits limits = shares_choose(&settings, slot, false);
    assert_int_equal(limits.threads, 9);
    assert_int_equal(limits.job_memory, 320 * MIB);
    assert_int_equal(limits.all_jobs_memory, 480 * MIB);
    assert_int_equal(limits.cache_memory, 120 * MIB);
    assert_int_equal(shares_choose(&settings, slot, true).job_memory, 600 * MIB);

    slot.address_space = RESOURCES_UNLIMITED;
    settings.job_memory = 700UL * MIB;
    settings.cache_memory = 0;
    limits = shares_choose(&settings, slot, false);
    assert_int_equal(limits.threads, 32);
    assert_int_equal(limits.job_memory, 700 * MIB);
    assert_int_equal(limits.all_jobs_memory, 700 * MIB);
    assert_int_equal(limits.cache_memory, 0);
    config_free(&settings);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_ancestor_of_version_2_binds),
        cmocka_unit_test(a_container_of_version_1_sees_only_the_top),
        cmocka_unit_test(what_is_no_limit_changes_nothing),
        cmocka_unit_test(defaults_are_shares_and_settings_win),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
