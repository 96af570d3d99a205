# libdeflate is a yardstick for bench_gzip, which is otherwise left out.
pkg_check_modules(libdeflate IMPORTED_TARGET libdeflate)

file(GLOB benchmarks CONFIGURE_DEPENDS bench_*.c)
if(NOT libdeflate_FOUND)
    list(FILTER benchmarks EXCLUDE REGEX "bench_gzip")
endif()
foreach(source ${benchmarks})
    cmake_path(GET source STEM name)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE test_support $<TARGET_NAME_IF_EXISTS:PkgConfig::libdeflate>)
endforeach()
