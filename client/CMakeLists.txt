set(public_headers ${PROJECT_SOURCE_DIR}/include)

file(GLOB library_sources CONFIGURE_DEPENDS lib/*.c)
add_library(respin_client OBJECT ${library_sources})
set_target_properties(respin_client PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(respin_client PUBLIC ${public_headers})
target_link_libraries(respin_client PUBLIC respin_proto Threads::Threads ${CMAKE_DL_LIBS})

set(exports ${CMAKE_CURRENT_SOURCE_DIR}/lib/exports.map)
add_library(librespin SHARED)
add_library(respin::respin ALIAS librespin)
target_link_libraries(librespin PRIVATE respin_client)
target_include_directories(librespin INTERFACE $<BUILD_INTERFACE:${public_headers}>)
target_link_options(librespin PRIVATE LINKER:--version-script=${exports})
set_target_properties(librespin PROPERTIES OUTPUT_NAME respin EXPORT_NAME respin
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
                      LINK_DEPENDS ${exports})

# The program holds the library's objects, so that it runs wherever it is copied with respind.
file(GLOB program_sources CONFIGURE_DEPENDS cli/*.c madgraph/*.c)
include(madgraph/embed.cmake)
add_executable(respin ${program_sources} ${python_files})
target_link_libraries(respin PRIVATE respin_client)

# Under this name it takes MadSpin's command line.
set(madspin_link ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/madspin)
add_custom_command(TARGET respin POST_BUILD BYPRODUCTS ${madspin_link}
                   COMMAND ${CMAKE_COMMAND} -E create_symlink respin ${madspin_link})

include(package/install.cmake)
