# The libraries of others, as the targets PkgConfig::ISAL, ::DEFLATE, ::ZIP and ::PCAP.
#
# They are the system's, unless SCSISCOPE_LIBRARY_SOURCES names the folder that `scripts/fetch
# sources` fills. For Windows and WebAssembly, of which Debian has no builds, the parts that read
# files are then compiled here. The libraries' own builds would spend minutes probing the compiler.

# jsmn is one header, the same for every system. A copy keeps the host's other headers out of sight.
find_file(JSMN_HEADER jsmn.h REQUIRED NO_CMAKE_FIND_ROOT_PATH PATHS /usr/include /usr/local/include)
file(COPY ${JSMN_HEADER} DESTINATION ${PROJECT_BINARY_DIR}/libraries/jsmn FOLLOW_SYMLINK_CHAIN)
include_directories(SYSTEM ${PROJECT_BINARY_DIR}/libraries/jsmn)

set(SCSISCOPE_LIBRARY_SOURCES "" CACHE PATH "Build the libraries from these source packages")
if(NOT SCSISCOPE_LIBRARY_SOURCES)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(ISAL REQUIRED IMPORTED_TARGET libisal)
  pkg_check_modules(DEFLATE REQUIRED IMPORTED_TARGET libdeflate)
  pkg_check_modules(ZIP REQUIRED IMPORTED_TARGET libzip)
  pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)
  return()
endif()

set(from ${SCSISCOPE_LIBRARY_SOURCES})
set(made ${PROJECT_BINARY_DIR}/libraries)

# compile_library(NAME PACKAGE FILES pattern... HEADERS folder... [WITHOUT regex] [DEFINE macro...])
function(compile_library name package)
  cmake_parse_arguments(PARSE_ARGV 2 ARG "" WITHOUT "FILES;HEADERS;DEFINE")
  list(TRANSFORM ARG_FILES PREPEND ${from}/${package}/)
  list(TRANSFORM ARG_HEADERS PREPEND ${from}/${package}/)
  file(GLOB sources ${ARG_FILES})
  if(ARG_WITHOUT)
    list(FILTER sources EXCLUDE REGEX "(${ARG_WITHOUT})[^/]*$")
  endif()
  add_library(${package} STATIC EXCLUDE_FROM_ALL ${sources})
  target_include_directories(${package} SYSTEM PUBLIC ${ARG_HEADERS} ${made}/${package})
  target_compile_definitions(${package} PRIVATE ${ARG_DEFINE})
  target_compile_options(${package} PRIVATE -w)
  set_target_properties(${package} PROPERTIES C_EXTENSIONS ON)
  add_library(PkgConfig::${name} ALIAS ${package})
endfunction()

compile_library(ISAL libisal HEADERS include
  FILES crc/crc_base.c crc/crc64_base.c crc/crc_base_aliases.c igzip/igzip_inflate.c
        igzip/hufftables_c.c igzip/adler32_base.c)
file(GLOB headers ${from}/libisal/include/*.h)
file(COPY ${headers} DESTINATION ${made}/libisal/isa-l)
# What igzip_base_aliases.c has for inflating, without the compressor that it would bring in.
# ISA-L's portable CRC-32 goes byte by byte, and would take longer than inflating.
file(CONFIGURE OUTPUT ${made}/libisal/aliases.c CONTENT [[
#include "igzip_lib.h"
#include "libdeflate.h"
uint32_t crc32_gzip_refl(uint32_t crc, const unsigned char *bytes, uint64_t length)
{ return bytes ? libdeflate_crc32(crc, bytes, length) : crc; }
int decode_huffman_code_block_stateless_base(struct inflate_state *, uint8_t *);
int decode_huffman_code_block_stateless(struct inflate_state *state, uint8_t *start)
{ return decode_huffman_code_block_stateless_base(state, start); }
void isal_gzip_header_init(struct isal_gzip_header *header)
{ *header = (struct isal_gzip_header){.os = 0xff}; }
uint32_t adler32_base(uint32_t, uint8_t *, uint32_t);
uint32_t isal_adler32_bam1(uint32_t sum, const unsigned char *bytes, uint64_t length)
{
    sum = adler32_base((sum & 0xffff0000) | ((sum & 0xffff) + 1) % 65521, (uint8_t *)bytes, length);
    return (sum & 0xffff0000) | ((sum & 0xffff) + 65520) % 65521;
}
]])
target_sources(libisal PRIVATE ${made}/libisal/aliases.c)
set_source_files_properties(${from}/libisal/crc/crc_base_aliases.c PROPERTIES
                            COMPILE_DEFINITIONS crc32_gzip_refl=crc32_gzip_refl_by_bytes)
target_link_libraries(libisal PRIVATE libdeflate)

compile_library(DEFLATE libdeflate HEADERS . FILES lib/*.c lib/x86/*.c WITHOUT "zlib|gzip|adler")

compile_library(Z zlib HEADERS . FILES *.c WITHOUT "gz|compr|infback")

set(other_system "win32|uwp")
if(WIN32)
  set(other_system "uwp|unix|mkstempm|stdio_named")
endif()
compile_library(ZIP libzip HEADERS lib FILES lib/*.c DEFINE HAVE_CONFIG_H
                WITHOUT "${other_system}|crypto|aes|bzip2|xz|zstd")
target_link_libraries(libzip PRIVATE zlib)
# Its hundred small files go as one, but for those whose names would clash.
set_target_properties(libzip PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
file(GLOB apart ${from}/libzip/lib/zip_source_file_*.c ${from}/libzip/lib/*_encode.c)
set_source_files_properties(${apart} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
function(configure_libzip)
  foreach(feature FILENO FSEEKO FTELLO SNPRINTF STRCASECMP STRDUP STRTOLL STRTOULL STDBOOL_H
                  STRINGS_H UNISTD_H)
    set(HAVE_${feature} ON)
  endforeach()
  foreach(bits 8 16 32 64)
    set(ZIP_INT${bits}_T int${bits}_t)
    set(ZIP_UINT${bits}_T uint${bits}_t)
  endforeach()
  set(ZIP_STATIC ON)
  set(SIZEOF_OFF_T 8)
  set(SIZEOF_SIZE_T __SIZEOF_SIZE_T__)
  set(LIBZIP_TYPES_INCLUDE "#include <inttypes.h>")
  set(ZIP_NULLABLE_DEFINES "#define _Nullable\n#define _Nonnull")
  configure_file(${from}/libzip/cmake-config.h.in ${made}/libzip/config.h)
  configure_file(${from}/libzip/cmake-zipconf.h.in ${made}/libzip/zipconf.h)
endfunction()
configure_libzip()
# scsiscope words its own messages, so libzip's table of them is empty.
file(CONFIGURE OUTPUT ${made}/libzip/messages.c CONTENT
     "const char *const _zip_err_str[1];\nconst int _zip_nerr_str = 0, _zip_err_type[1];\n")
target_sources(libzip PRIVATE ${made}/libzip/messages.c)

set(for_system "")
set(features HAVE_STRLCPY HAVE_STRLCAT HAVE_ASPRINTF HAVE_VASPRINTF HAVE_POSIX_STRERROR_R)
if(WIN32)
  set(for_system charconv.c missing/asprintf.c)
  set(features "")
endif()
compile_library(PCAP libpcap HEADERS .
  FILES pcap.c pcap-null.c pcap-common.c pcap-util.c savefile.c sf-pcap.c sf-pcapng.c fmtutils.c
        bpf_filter.c pcap-usb-linux-common.c ${for_system}
  DEFINE BUILDING_PCAP PACKAGE_VERSION="" HAVE_STRERROR HAVE_STRTOK_R HAVE_SOCKLEN_T ${features})
# No filter is ever compiled, which spares the parser and its generators.
file(CONFIGURE OUTPUT ${made}/libpcap/no_filters.c CONTENT [[
#include <pcap/pcap.h>
void pcap_freecode(struct bpf_program *program) {}
int install_bpf_program(pcap_t *handle, struct bpf_program *program) { return -1; }
]])
target_sources(libpcap PRIVATE ${made}/libpcap/no_filters.c)
if(WIN32)
  target_link_libraries(libpcap PUBLIC ws2_32)
endif()
