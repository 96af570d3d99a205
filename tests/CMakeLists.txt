pkg_check_modules(cmocka REQUIRED IMPORTED_TARGET cmocka)
find_program(PYTHON python3 REQUIRED)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_support PUBLIC TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(test_support PUBLIC respin_job PkgConfig::cmocka)

# unit/test_*.c call the libraries directly.
file(GLOB unit_tests CONFIGURE_DEPENDS unit/test_*.c)
foreach(source ${unit_tests})
    cmake_path(GET source STEM name)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE test_support respin_server)
    add_test(NAME unit.${name} COMMAND ${name})
endforeach()

# system/test_*.py run the built programs over a real socket.
file(GLOB system_tests CONFIGURE_DEPENDS system/test_*.py)
foreach(source ${system_tests})
    cmake_path(GET source STEM name)
    add_test(NAME system.${name} COMMAND ${PYTHON} -B -m unittest -v ${name}
             WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/system)
    set_tests_properties(system.${name} PROPERTIES TIMEOUT 600 ENVIRONMENT
                         "RESPIN_BIN=${PROJECT_BINARY_DIR}/bin;RESPIN_SANITIZE=${RESPIN_SANITIZE}")
endforeach()

# Folders with programs of their own: benchmarks, fuzzers, examples.
file(GLOB parts CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(part ${parts})
    cmake_path(GET part PARENT_PATH folder)
    add_subdirectory(${folder})
endforeach()
