# Wireshark's capture interface: a script that runs `scsiscope extcap`.
set(EXTCAP_PROGRAM ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/scsiscope)
configure_file(extcap.sh.in ${PROJECT_BINARY_DIR}/extcap/scsiscope @ONLY
               FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE
                                WORLD_READ WORLD_EXECUTE)

# The system's extcap folder differs between distributions and releases; Wireshark's own are in it.
if(SCSISCOPE_WIRESHARK)
  pkg_check_modules(EXTCAP_HOST QUIET wireshark)
  if(NOT EXTCAP_HOST_FOUND)
    set(EXTCAP_HOST_PREFIX /usr)
  endif()
  find_path(WIRESHARK_EXTCAP_FOLDER NAMES udpdump sshdump PATHS ${EXTCAP_HOST_PREFIX}
            PATH_SUFFIXES libexec/wireshark/extcap lib/${CMAKE_LIBRARY_ARCHITECTURE}/wireshark/extcap
                          lib64/wireshark/extcap lib/wireshark/extcap NO_DEFAULT_PATH)
  set(relative_extcap ${CMAKE_INSTALL_LIBDIR}/wireshark/extcap)
  if(WIRESHARK_EXTCAP_FOLDER)
    cmake_path(RELATIVE_PATH WIRESHARK_EXTCAP_FOLDER BASE_DIRECTORY ${EXTCAP_HOST_PREFIX}
               OUTPUT_VARIABLE relative_extcap)
  endif()
  configure_file(install.cmake.in install_extcap.cmake @ONLY)
  install(SCRIPT ${CMAKE_CURRENT_BINARY_DIR}/install_extcap.cmake COMPONENT wireshark)
endif()
