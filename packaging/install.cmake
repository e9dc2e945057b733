# Installing, uninstalling and packaging. The plugins' rules are in their own folders.

if(WIN32)
  set(CMAKE_INSTALL_BINDIR .)
  set(CMAKE_INSTALL_DOCDIR .)
  set(data .)
else()
  set(data ${CMAKE_INSTALL_DATADIR}/scsiscope)
endif()
install(TARGETS scsiscope DESTINATION ${CMAKE_INSTALL_BINDIR})
install(FILES README.md LICENSE packaging/copyright DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs examples samples profiles DESTINATION ${CMAKE_INSTALL_DOCDIR})

# What scripts/viewer and scripts/fetch have left beside this build folder, if they have run. The
# viewer and the Windows program carry these libraries inside them, and so need their notices.
cmake_path(GET PROJECT_BINARY_DIR PARENT_PATH builds)
install(FILES ${builds}/viewer/scsiscope-viewer.html DESTINATION ${data} OPTIONAL)
foreach(name libisal libdeflate libzip libpcap zlib)
  install(FILES ${builds}/debian/sources/${name}/debian/copyright RENAME ${name}.txt
          DESTINATION ${CMAKE_INSTALL_DOCDIR}/notices OPTIONAL)
endforeach()
install(FILES /usr/share/doc/libjsmn-dev/copyright RENAME jsmn.txt
        DESTINATION ${CMAKE_INSTALL_DOCDIR}/notices OPTIONAL)

set(CPACK_STRIP_FILES ON)
if(WIN32)
  install(FILES /usr/share/doc/mingw-w64-common/copyright RENAME mingw-w64.txt DESTINATION notices
          OPTIONAL)
  set(CPACK_GENERATOR ZIP)
  set(CPACK_SYSTEM_NAME windows-x64)
  include(CPack)
  return()
endif()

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

install(TARGETS core_shared)
install(DIRECTORY core/include/scsiscope TYPE INCLUDE)
install(FILES ${generated}/scsiscope.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES ${generated}/scsiscope.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${generated}/scsiscope.bash RENAME scsiscope
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND}
                  -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
                  -P ${PROJECT_SOURCE_DIR}/packaging/uninstall.cmake VERBATIM)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The scsiscope maintainers")
set(CPACK_PACKAGE_DESCRIPTION
    "Turns a logic analyzer's capture into phases, messages, information units,\ncommands and mode pages, on the command line, in Wireshark and in sigrok.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
# Another processor's libraries cannot be scanned: scripts/package passes on the native package's.
if(NOT CMAKE_CROSSCOMPILING)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
endif()
# libsigrok is loaded at run time, so the dependency scan cannot see it.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libsigrok4, sigrok-cli, tshark | wireshark")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "pulseview, gtkwave, sigrok-firmware-fx2lafw")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/packaging/prerm)
include(CPack)
