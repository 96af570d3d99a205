# Everything but the server. A file named *.simd.c is compiled once for each vector path; see
# base/simd.h.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/daemon/server/")
set(simd_sources ${sources})
list(FILTER simd_sources INCLUDE REGEX "\\.simd\\.c$")

add_library(respin_physics STATIC ${sources})
target_include_directories(respin_physics PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(respin_physics PUBLIC respin_proto PkgConfig::gsl Threads::Threads)

function(add_simd_path name)
    add_library(respin_${name} OBJECT ${simd_sources})
    target_include_directories(respin_${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    target_link_libraries(respin_${name} PRIVATE respin_proto)
    target_compile_options(respin_${name} PRIVATE -ffp-contract=fast ${ARGN})
    set_target_properties(respin_${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
    target_sources(respin_physics PRIVATE $<TARGET_OBJECTS:respin_${name}>)
endfunction()

if(simd_sources AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
    add_simd_path(avx2 -DSIMD_BUILD_AVX2 -mavx2 -mfma)
    add_simd_path(avx512 -DSIMD_BUILD_AVX512 -mavx512f -mavx512dq -mfma)
endif()

# Folders with build steps of their own.
file(GLOB parts CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(part ${parts})
    cmake_path(GET part PARENT_PATH folder)
    add_subdirectory(${folder})
endforeach()
