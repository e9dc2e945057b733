cmake_minimum_required(VERSION 3.20)
project(scsiscope VERSION 0.2.0 LANGUAGES C
        DESCRIPTION "Protocol analyzer for the parallel SCSI bus")

option(SCSISCOPE_WERROR "Treat warnings as errors" OFF)
option(SCSISCOPE_SANITIZE "Build with ASan and UBSan" OFF)
option(SCSISCOPE_FUZZ "Build the libFuzzer targets (needs clang; implies the sanitizers)" OFF)
option(SCSISCOPE_TESTS "Build the tests (needs CUnit)" OFF)
option(SCSISCOPE_WIRESHARK "Build the Wireshark plugins, if its headers are found" ON)
option(SCSISCOPE_SIGROK "Capture through libsigrok, if its headers are found" ON)
if(WIN32 OR EMSCRIPTEN)
  set(SCSISCOPE_SIGROK OFF)
endif()

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

add_compile_definitions(_GNU_SOURCE _DARWIN_C_SOURCE _FILE_OFFSET_BITS=64)
include(cmake/libraries.cmake)

add_compile_definitions(SCSISCOPE_VERSION="${PROJECT_VERSION}")
# Tables leave their trailing members zero, and texts are cut to their buffers on purpose.
# Clang, and so clang-tidy, does not know the flag for the second.
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
                    -Wno-missing-field-initializers -fno-semantic-interposition
                    -Wno-format-truncation -Wno-unknown-warning-option)
# So that ARM decodes as x86-64 does: there char is unsigned, and a multiply-add rounds only once.
add_compile_options(-fsigned-char -ffp-contract=off)
if(WIN32 OR APPLE)
  add_compile_options("$<$<COMPILE_LANGUAGE:C>:SHELL:-include ${PROJECT_SOURCE_DIR}/capture/os/missing_libc.h>")
endif()
# No path of the checkout ends up in what is installed.
add_compile_options(-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=)
if(SCSISCOPE_WERROR)
  add_compile_options(-Werror)
endif()
if(SCSISCOPE_SANITIZE OR SCSISCOPE_FUZZ)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -O1)
  add_link_options(-fsanitize=address,undefined)
endif()
if(SCSISCOPE_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

include(GNUInstallDirs)

include(cmake/folders.cmake)
add_subdirectory(core)
add_subdirectory(capture)
add_subdirectory(viewer)
if(EMSCRIPTEN)
  return()
endif()
if(NOT WIN32)
  add_subdirectory(dissectors)
  add_subdirectory(dissectors/extcap)
endif()
add_subdirectory(sigrok-decoders)
include(packaging/install.cmake)
if(SCSISCOPE_TESTS OR SCSISCOPE_FUZZ)
  enable_testing()
  add_subdirectory(tests)
endif()
