file(GLOB sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")
add_library(respin_server STATIC ${sources})
target_link_libraries(respin_server PUBLIC respin_physics PkgConfig::libuv PkgConfig::zlib
                                           PkgConfig::libisal)

add_executable(respind main.c)
target_link_libraries(respind PRIVATE respin_server)
