# Install rules for the client, the library and the manual, and the Debian package of everything.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(here ${CMAKE_CURRENT_LIST_DIR})
set(made ${CMAKE_CURRENT_BINARY_DIR})

install(TARGETS respin)
install(PROGRAMS ${madspin_link} TYPE BIN)
install(TARGETS librespin EXPORT respin INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${public_headers}/respin TYPE INCLUDE)

# Both package files find the library relative to themselves, so the prefix may move.
set(cmake_package ${CMAKE_INSTALL_LIBDIR}/cmake/respin)
install(EXPORT respin NAMESPACE respin:: FILE respinConfig.cmake DESTINATION ${cmake_package})
write_basic_package_version_file(${made}/respinConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${made}/respinConfigVersion.cmake DESTINATION ${cmake_package})
file(RELATIVE_PATH pkgconfig_to_headers ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(${here}/respin.pc.in ${made}/respin.pc @ONLY)
install(FILES ${made}/respin.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

add_custom_command(OUTPUT ${made}/respin.1 COMMAND respin --manual > ${made}/respin.1 DEPENDS respin)
add_custom_target(respin_manual ALL DEPENDS ${made}/respin.1)
install(FILES ${made}/respin.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${here}/completion.bash RENAME respin
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ TYPE DOC USE_SOURCE_PERMISSIONS
        PATTERN man EXCLUDE PATTERN __pycache__ EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Respin project")
set(CPACK_PACKAGE_DESCRIPTION
    "Respin decays heavy particles in Les Houches event files, with full spin
correlations and off-shell effects, and reads MadSpin's cards. This package
holds the client, the daemon with its systemd units, and the C library.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${here}/conffiles)
include(CPack)
