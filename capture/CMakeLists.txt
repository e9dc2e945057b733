pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)
pkg_check_modules(ZIP REQUIRED IMPORTED_TARGET libzip)
pkg_check_modules(DEFLATE REQUIRED IMPORTED_TARGET libdeflate)

# libsigrok is loaded at run time, so only its headers are needed here.
if(SCSISCOPE_SIGROK)
  pkg_check_modules(SIGROK libsigrok>=0.5)
endif()
set(unused_live_sources live/sigrok_absent)
if(NOT (SCSISCOPE_SIGROK AND SIGROK_FOUND))
  message(STATUS "Without libsigrok: capture takes only standard input and the emulator")
  set(unused_live_sources live/sigrok/)
endif()

add_folder(os LIBRARIES Threads::Threads ${CMAKE_DL_LIBS})
add_folder(io USES base os LIBRARIES PkgConfig::ZIP PkgConfig::DEFLATE)
add_folder(formats USES base os io LIBRARIES PkgConfig::PCAP)
add_folder(output USES base os io formats)
add_folder(pages USES base os io)
add_folder(emulator USES base os io)
add_folder(live USES base os io formats emulator EXCLUDE ${unused_live_sources})
target_include_directories(live_folder SYSTEM PRIVATE ${SIGROK_INCLUDE_DIRS})
add_folder(reports USES base os io output)

# Everything but the command line, so that tests and the plugins can link it.
add_folders_library(capture STATIC)
target_link_libraries(capture PUBLIC core)

add_folder(cli USES base os io formats output pages emulator live reports)
add_executable(scsiscope)
target_link_libraries(scsiscope PRIVATE cli_folder capture)

file(GLOB commands CONFIGURE_DEPENDS cli/commands/*.c)
list(TRANSFORM commands REPLACE ".*/(.*)\\.c" "COMMAND(\\1)\n")
string(JOIN "" command_list ${commands})
file(CONFIGURE OUTPUT command_list.inc CONTENT "${command_list}")

# The scenarios in samples/ are built into the program.
file(GLOB scenarios CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/samples/*.scenario)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${scenarios})
set(builtin_scenarios "")
foreach(scenario ${scenarios})
  get_filename_component(name ${scenario} NAME_WE)
  file(READ ${scenario} text HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" text "${text}")
  string(APPEND builtin_scenarios "{\"${name}\", \"${text}\"},\n")
endforeach()
file(CONFIGURE OUTPUT builtin_scenarios.inc CONTENT "${builtin_scenarios}")
