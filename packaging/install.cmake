# Installing, uninstalling and the Debian package. The plugins' rules are in their own folders.

set(generated ${PROJECT_BINARY_DIR}/generated)
add_custom_command(
  OUTPUT ${generated}/scsiscope.1 ${generated}/scsiscope.bash
  COMMAND ${CMAKE_COMMAND} -E make_directory ${generated}
  COMMAND scsiscope help --man > ${generated}/scsiscope.1
  COMMAND scsiscope help --bash-completion > ${generated}/scsiscope.bash
  DEPENDS scsiscope)
add_custom_target(manual ALL DEPENDS ${generated}/scsiscope.1 ${generated}/scsiscope.bash)

file(RELATIVE_PATH PC_TO_PREFIX ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH PC_INCLUDEDIR ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(packaging/scsiscope.pc.in ${generated}/scsiscope.pc @ONLY)

install(TARGETS scsiscope core_shared)
install(DIRECTORY core/include/scsiscope TYPE INCLUDE)
install(FILES ${generated}/scsiscope.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES ${generated}/scsiscope.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${generated}/scsiscope.bash RENAME scsiscope
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs examples samples TYPE DOC)

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND}
                  -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
                  -P ${PROJECT_SOURCE_DIR}/packaging/uninstall.cmake VERBATIM)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The scsiscope maintainers")
set(CPACK_PACKAGE_DESCRIPTION
    "Turns a logic analyzer's capture into phases, messages, information units,\ncommands and mode pages, on the command line, in Wireshark and in sigrok.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# libsigrok is loaded at run time, so the dependency scan cannot see it.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libsigrok4, sigrok-cli, tshark | wireshark")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "pulseview, gtkwave, sigrok-firmware-fx2lafw")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/packaging/prerm)
include(CPack)
