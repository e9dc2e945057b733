# add_folder(NAME [USES folder...] [LIBRARIES library...] [EXCLUDE regex])
#
# Makes the target NAME_folder of the sources in NAME/. It may include the public headers and those
# of the folders that it names, which must have been added before it: so arrows point one way.
# tests/e2e/test_layers.py holds the includes to the list that is written here.
set(folder_list ${PROJECT_BINARY_DIR}/folders.txt)
file(WRITE ${folder_list} "")

function(add_folder name)
  cmake_parse_arguments(PARSE_ARGV 1 ARG "" EXCLUDE "USES;LIBRARIES")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${name}/*.c)
  if(ARG_EXCLUDE)
    list(FILTER sources EXCLUDE REGEX ${ARG_EXCLUDE})
  endif()
  add_library(${name}_folder OBJECT ${sources})
  target_include_directories(${name}_folder PUBLIC . ${PROJECT_SOURCE_DIR}/core/include
                             PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(${name}_folder PUBLIC ${ARG_LIBRARIES})
  foreach(used ${ARG_USES})
    if(NOT TARGET ${used}_folder)
      message(FATAL_ERROR "${name} may not use ${used}, which comes after it")
    endif()
    target_link_libraries(${name}_folder PUBLIC ${used}_folder)
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY FOLDERS ${name}_folder)
  file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR}/${name})
  file(APPEND ${folder_list} "${path};${ARG_USES}\n")
endfunction()

# add_folders_library(NAME TYPE): a library of the folders added so far in this directory.
function(add_folders_library name type)
  get_property(folders DIRECTORY PROPERTY FOLDERS)
  add_library(${name} ${type})
  target_link_libraries(${name} PUBLIC ${folders})
endfunction()

# embed_texts(OUTPUT PATTERN): writes the files of the checkout that match, for an #include, as rows
# of {"name", "text"}.
function(embed_texts output pattern)
  file(GLOB files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${pattern})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  set(rows "")
  foreach(file ${files})
    get_filename_component(name ${file} NAME_WE)
    file(READ ${file} text HEX)
    string(REGEX REPLACE "(..)" "\\\\x\\1" text "${text}")
    string(APPEND rows "{\"${name}\", \"${text}\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT ${output} CONTENT "${rows}")
endfunction()
