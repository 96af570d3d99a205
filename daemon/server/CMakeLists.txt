file(GLOB sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/(main|heap)\\.c$")
add_library(respin_server STATIC ${sources})
target_link_libraries(respin_server PUBLIC respin_job PkgConfig::libuv)

add_executable(respind main.c heap.c)
target_link_libraries(respind PRIVATE respin_server)
target_link_options(respind PRIVATE
                    LINKER:--wrap=malloc,--wrap=calloc,--wrap=aligned_alloc,--wrap=realloc,--wrap=free)

include(GNUInstallDirs)
set(root ${PROJECT_SOURCE_DIR})
install(TARGETS respind)
install(FILES ${root}/docs/man/respind.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
install(FILES ${root}/docs/man/respind.conf.5 DESTINATION ${CMAKE_INSTALL_MANDIR}/man5)
install(DIRECTORY ${root}/systemd/system DESTINATION lib/systemd)
# systemd looks for user units in share/ under /usr, /usr/local and ~/.local alike.
install(DIRECTORY ${root}/systemd/user DESTINATION ${CMAKE_INSTALL_DATADIR}/systemd)
install(FILES ${root}/conf/respind.conf DESTINATION ${CMAKE_INSTALL_DATADIR}/respin)

# Only an installation into /usr, such as the package's, writes to /etc, and never over a file.
install(CODE "set(example \"${root}/conf/respind.conf\")")
install(CODE [[
    if(CMAKE_INSTALL_PREFIX MATCHES "^(.*)/usr$")
        set(folder "${CMAKE_MATCH_1}/etc/respin")
        if(NOT EXISTS "$ENV{DESTDIR}${folder}/respind.conf")
            file(INSTALL "${example}" DESTINATION "${folder}")
        endif()
    endif()
]])
