# One library a folder, subfolders included. A folder may use only those listed before it, which
# .ci/layers checks; server/ comes last. A file named *.simd.c is compiled once for each vector path:
# see base/simd.h.
set(layers base kinematics tau pdf event model process condition card amplitude spin channel decay
           store setup match plan weight report job)

function(add_simd_path layer path sources)
    set(name respin_${layer}_${path})
    add_library(${name} OBJECT ${sources})
    target_link_libraries(${name} PRIVATE respin_proto)
    target_include_directories(${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    target_compile_options(${name} PRIVATE -ffp-contract=fast ${ARGN})
    set_target_properties(${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
    target_sources(respin_${layer} PRIVATE $<TARGET_OBJECTS:${name}>)
endfunction()

set(below respin_proto PkgConfig::gsl Threads::Threads)
foreach(layer ${layers})
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${layer}/*.c)
    add_library(respin_${layer} STATIC ${sources})
    target_include_directories(respin_${layer} PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
    target_link_libraries(respin_${layer} PUBLIC ${below})
    set(below respin_${layer})

    list(FILTER sources INCLUDE REGEX "\\.simd\\.c$")
    if(sources AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
        add_simd_path(${layer} avx2 "${sources}" -DSIMD_BUILD_AVX2 -mavx2 -mfma)
        add_simd_path(${layer} avx512 "${sources}" -DSIMD_BUILD_AVX512 -mavx512f -mavx512dq -mfma)
    endif()
endforeach()

add_subdirectory(server)
