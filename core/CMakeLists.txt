find_library(SGUTILS_LIBRARY sgutils2 REQUIRED)

add_folder(base LIBRARIES PkgConfig::ISAL m)
add_folder(protocol USES base)
add_folder(bus USES base protocol)
add_folder(commands USES base protocol LIBRARIES ${SGUTILS_LIBRARY})
add_folder(wiring USES base protocol bus commands)
add_folder(device USES base protocol commands)
add_folder(task USES base protocol commands device)
add_folder(link USES base protocol commands device task)
add_folder(rules USES base protocol commands device)
add_folder(analyzer USES base protocol commands device task link rules)
embed_texts(builtin_profiles.inc profiles/*.profile)

# The program and the plugins carry the core inside them; others use the shared library.
add_folders_library(core STATIC)
if(WIN32 OR EMSCRIPTEN)
  return()
endif()
add_folders_library(core_shared SHARED)
set_target_properties(core_shared PROPERTIES OUTPUT_NAME scsiscope
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
if(APPLE)
  target_link_options(core_shared PRIVATE LINKER:-exported_symbol,_scs_*)
else()
  target_link_options(core_shared PRIVATE
                      LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
endif()
