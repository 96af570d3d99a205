# Each fuzz_*.c is a libFuzzer program. Without RESPIN_FUZZ they are only compiled, which keeps them
# in step with the code.
file(GLOB fuzzers CONFIGURE_DEPENDS fuzz_*.c)
foreach(source ${fuzzers})
    cmake_path(GET source STEM name)
    if(RESPIN_FUZZ)
        add_executable(${name} ${source})
        target_link_options(${name} PRIVATE -fsanitize=fuzzer)
    else()
        add_library(${name} OBJECT ${source})
    endif()
    target_link_libraries(${name} PRIVATE test_support $<TARGET_NAME_IF_EXISTS:respin_server>)
endforeach()
