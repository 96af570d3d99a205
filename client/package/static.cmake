# respin and respind linked again, from the same objects, with every library inside. Only
# client/package/archive builds them, after it has made the static ISA-L that Debian lacks.
set(static_folder ${PROJECT_BINARY_DIR}/static)

function(link_statically_as library)
    get_target_property(shared PkgConfig::${library} INTERFACE_LINK_LIBRARIES)
    set_property(TARGET PkgConfig::${library} PROPERTY INTERFACE_LINK_LIBRARIES
                 "$<IF:$<BOOL:$<TARGET_PROPERTY:IS_STATIC_PROGRAM>>,${ARGN},${shared}>")
endfunction()

link_statically_as(libuv uv_a)
link_statically_as(jansson jansson)
link_statically_as(zlib z)
link_statically_as(gsl gsl gslcblas m)
link_statically_as(libsodium sodium)
link_statically_as(libisal ${static_folder}/libisal.a)

foreach(program respin respind)
    add_executable(${program}_static EXCLUDE_FROM_ALL $<TARGET_OBJECTS:${program}>
                   ${CMAKE_CURRENT_LIST_DIR}/name_services.c)
    foreach(property LINK_LIBRARIES LINK_OPTIONS)
        get_target_property(value ${program} ${property})
        set_property(TARGET ${program}_static PROPERTY ${property} ${value})
    endforeach()
    target_link_options(${program}_static PRIVATE -static-pie)
    set_target_properties(${program}_static PROPERTIES IS_STATIC_PROGRAM ON OUTPUT_NAME ${program}
                          RUNTIME_OUTPUT_DIRECTORY ${static_folder})
endforeach()
