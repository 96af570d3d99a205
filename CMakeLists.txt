cmake_minimum_required(VERSION 3.22)
project(respin VERSION 1.1.0 LANGUAGES C
        DESCRIPTION "Spin-correlated decays of heavy particles in Les Houches events")

set(RESPIN_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined or thread")
option(RESPIN_WERROR "Treat warnings as errors" OFF)
option(RESPIN_FUZZ "Build the fuzzers, under ASan and UBSan; needs clang" OFF)
option(RESPIN_TESTS "Build the tests and benchmarks" ON)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_FLAGS_RELEASE "-O2 -g1")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

add_compile_definitions(_GNU_SOURCE RESPIN_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -fno-math-errno
                    $<$<C_COMPILER_ID:GNU>:-fcx-fortran-rules>
                    $<$<BOOL:${RESPIN_WERROR}>:-Werror>)
# The disk cache tells builds apart by it, and not every toolchain adds it unasked.
add_link_options(LINKER:--build-id)
if(RESPIN_FUZZ)
    set(RESPIN_SANITIZE address,undefined)
    add_compile_options(-fsanitize=fuzzer-no-link)
    add_link_options(-fsanitize=fuzzer-no-link)
endif()
if(RESPIN_SANITIZE)
    add_compile_options(-O1 -fsanitize=${RESPIN_SANITIZE} -fno-sanitize-recover=all
                        -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${RESPIN_SANITIZE})
endif()

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
foreach(library libuv jansson zlib gsl libsodium libisal)
    pkg_check_modules(${library} REQUIRED IMPORTED_TARGET ${library})
endforeach()

add_subdirectory(proto)
add_subdirectory(daemon)
add_subdirectory(client)
include(client/package/static.cmake)
if(RESPIN_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
