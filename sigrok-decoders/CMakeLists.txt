# The decoders need none of sigrok's headers. With libsigrokdecode's they read samples in bulk.
add_library(sigrok_glue MODULE glue/bus.c glue/host.c glue/link.c glue/packet.c)
target_link_libraries(sigrok_glue PRIVATE capture)
set_target_properties(sigrok_glue PROPERTIES OUTPUT_NAME scsiscope-sigrok PREFIX lib)
if(APPLE)
  target_link_options(sigrok_glue PRIVATE LINKER:-exported_symbol,_glue_*)
else()
  target_link_options(sigrok_glue PRIVATE LINKER:--as-needed
                      LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/glue/exports.map)
endif()

if(SCSISCOPE_SIGROK)
  pkg_check_modules(SRD libsigrokdecode)
endif()
if(SCSISCOPE_SIGROK AND SRD_FOUND)
  target_compile_definitions(sigrok_glue PRIVATE HAVE_LIBSIGROKDECODE)
  target_include_directories(sigrok_glue SYSTEM PRIVATE ${SRD_INCLUDE_DIRS})
endif()

# The build holds a copy laid out as it is installed, so Python writes no caches into the sources.
set(built ${CMAKE_CURRENT_BINARY_DIR}/decoders)
set(installed ${CMAKE_INSTALL_DATADIR}/libsigrokdecode/decoders)
set(shared scsi_bus/shared/scsiscope_sigrok)

file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*.py)
foreach(module ${modules})
  string(REGEX REPLACE "^scsiscope_sigrok" ${shared} place ${module})
  get_filename_component(folder ${place} DIRECTORY)
  add_custom_command(OUTPUT ${built}/${place} DEPENDS ${module}
    COMMAND ${CMAKE_COMMAND} -E copy ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${built}/${place})
  list(APPEND copies ${built}/${place})
  install(FILES ${module} DESTINATION ${installed}/${folder} COMPONENT sigrok)
endforeach()
add_custom_target(sigrok_decoders ALL DEPENDS ${copies})
add_dependencies(sigrok_decoders sigrok_glue)

if(WIN32)
  install(TARGETS sigrok_glue LIBRARY DESTINATION ${installed}/${shared} COMPONENT sigrok)
  return()
endif()

# Python finds the library through a relative link, so under any prefix and without ldconfig.
function(link_to_library link seen_from library_folder)
  file(RELATIVE_PATH target ${seen_from} ${library_folder}/libscsiscope-sigrok.so)
  get_filename_component(folder ${link} DIRECTORY)
  file(MAKE_DIRECTORY ${folder})
  file(CREATE_LINK ${target} ${link} SYMBOLIC)
endfunction()
link_to_library(${built}/${shared}/libscsiscope-sigrok.so ${built}/${shared} ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
link_to_library(${CMAKE_CURRENT_BINARY_DIR}/to-install/libscsiscope-sigrok.so
                ${CMAKE_INSTALL_FULL_DATADIR}/libsigrokdecode/decoders/${shared}
                ${CMAKE_INSTALL_FULL_LIBDIR}/scsiscope)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/to-install/libscsiscope-sigrok.so DESTINATION ${installed}/${shared}
        COMPONENT sigrok)
install(TARGETS sigrok_glue LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/scsiscope COMPONENT sigrok)
