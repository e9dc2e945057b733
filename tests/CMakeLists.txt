# Each fuzz/fuzz_*.c is a libFuzzer target.
if(SCSISCOPE_FUZZ)
  file(GLOB fuzzers CONFIGURE_DEPENDS fuzz/fuzz_*.c)
  foreach(file ${fuzzers})
    get_filename_component(name ${file} NAME_WE)
    add_executable(${name} ${file})
    target_include_directories(${name} PRIVATE .)
    target_link_libraries(${name} PRIVATE capture)
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  endforeach()
  return()
endif()

pkg_check_modules(CUNIT REQUIRED IMPORTED_TARGET cunit)

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PUBLIC SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC capture PkgConfig::CUNIT)
target_link_options(test_support INTERFACE
                    LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=strdup)

# Each unit/test_*.c is a CUnit program, and each tools/*.c a program that other tests run.
file(GLOB programs CONFIGURE_DEPENDS unit/test_*.c tools/*.c)
foreach(file ${programs})
  get_filename_component(name ${file} NAME_WE)
  add_executable(${name} ${file})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  if(name MATCHES "^test_")
    target_link_libraries(${name} PRIVATE test_support)
    add_test(NAME unit/${name} COMMAND ${name})
  else()
    target_link_libraries(${name} PRIVATE capture)
  endif()
endforeach()

# Each e2e/test_*.py runs the built program. Those named test_host_* load our plugins into tshark
# or sigrok-cli, or install the build, which a sanitized build does not allow.
file(GLOB scripts CONFIGURE_DEPENDS e2e/test_*.py)
foreach(file ${scripts})
  get_filename_component(name ${file} NAME_WE)
  if(NOT (SCSISCOPE_SANITIZE AND name MATCHES "^test_host_"))
    add_test(NAME e2e/${name} COMMAND ${PROJECT_SOURCE_DIR}/scripts/env python3 ${file})
    set_tests_properties(e2e/${name} PROPERTIES TIMEOUT 900 ENVIRONMENT
      "SCSISCOPE_BUILD=${PROJECT_BINARY_DIR};SCSISCOPE_NO_BUILD=1;PYTHONDONTWRITEBYTECODE=1")
  endif()
endforeach()
