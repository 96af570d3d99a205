file(GLOB benchmarks CONFIGURE_DEPENDS bench_*.c)
foreach(source ${benchmarks})
    cmake_path(GET source STEM name)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE test_support PkgConfig::libisal PkgConfig::libdeflate
                                          $<TARGET_NAME_IF_EXISTS:respin_server>)
endforeach()
