# The viewer's engine: the program's subcommands that work on files, and `load`, as WebAssembly.
# scripts/viewer builds it, and build.js puts it into the page.
file(GLOB sources CONFIGURE_DEPENDS engine/*.c)
add_library(engine_folder OBJECT ${sources})
target_link_libraries(engine_folder PUBLIC reports_folder)
if(NOT EMSCRIPTEN)
  return() # compiled all the same, so that every build and clang-tidy check it
endif()

set(cli ${PROJECT_SOURCE_DIR}/capture/cli)
set(commands convert decode probe stats)
file(GLOB sources CONFIGURE_DEPENDS ${cli}/*.c)
set(command_list "COMMAND(load)\n")
foreach(command ${commands})
  list(APPEND sources ${cli}/commands/${command}.c)
  string(APPEND command_list "COMMAND(${command})\n")
endforeach()
file(CONFIGURE OUTPUT command_list.inc CONTENT "${command_list}")
file(CONFIGURE OUTPUT version.txt CONTENT "${PROJECT_VERSION}")

get_property(folders DIRECTORY ${PROJECT_SOURCE_DIR}/capture PROPERTY FOLDERS)
list(FILTER folders EXCLUDE REGEX "^(cli|emulator|live|pages)_")
add_executable(engine ${sources})
target_include_directories(engine PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(engine PRIVATE engine_folder ${folders} core workerfs.js)
set(imports ${CMAKE_CURRENT_SOURCE_DIR}/engine/page.js)
set_target_properties(engine PROPERTIES LINK_DEPENDS ${imports})
target_link_options(engine PRIVATE --js-library=${imports} -sMODULARIZE -sENVIRONMENT=worker
                    -sINVOKE_RUN=0 -sEXPORTED_RUNTIME_METHODS=FS,callMain -sDYNAMIC_EXECUTION=0
                    -sWASM_BIGINT -sALLOW_MEMORY_GROWTH -sINITIAL_MEMORY=64MB -sTOTAL_STACK=8MB)
