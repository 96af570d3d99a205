# Linked to the shared library, as a user's program is.
add_executable(test_librespin test_librespin.c ../support/check.c)
target_include_directories(test_librespin PRIVATE .. ${PROJECT_SOURCE_DIR})
target_compile_definitions(test_librespin PRIVATE TEST_DATA="${PROJECT_SOURCE_DIR}/tests/data")
target_link_libraries(test_librespin PRIVATE respin::respin PkgConfig::cmocka PkgConfig::zlib m)
add_test(NAME library.test_librespin COMMAND test_librespin)

add_executable(test_gunzip test_gunzip.c ../support/check.c)
target_include_directories(test_gunzip PRIVATE ..)
target_link_libraries(test_gunzip PRIVATE respin_client PkgConfig::cmocka PkgConfig::zlib)
add_test(NAME library.test_gunzip COMMAND test_gunzip)

add_executable(stream_events ${PROJECT_SOURCE_DIR}/docs/examples/stream_events.c)
target_link_libraries(stream_events PRIVATE respin::respin)

if(RESPIN_FUZZ)
    set(cli ${PROJECT_SOURCE_DIR}/client/cli)
    target_sources(fuzz_client_input PRIVATE ${cli}/shard.c ${cli}/packer.c)
endif()
target_link_libraries(fuzz_client_input PRIVATE respin_client)
