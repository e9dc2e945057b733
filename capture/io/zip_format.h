/* The parts of the zip format that are read or written without libzip. */
#ifndef IO_ZIP_FORMAT_H
#define IO_ZIP_FORMAT_H

#define ZIP_LOCAL_MARK "PK\3\4"
#define ZIP_DESCRIPTOR_MARK "PK\7\10"
#define ZIP_CENTRAL_MARK "PK\1\2"
#define ZIP_END_MARK "PK\5\6"
#define ZIP64_END_MARK "PK\6\6"
#define ZIP64_LOCATOR_MARK "PK\6\7"

/* Offsets in a local header. */
enum {
    ZIP_LOCAL_FLAGS = 6,
    ZIP_LOCAL_METHOD = 8,
    ZIP_LOCAL_CRC = 14,
    ZIP_LOCAL_STORED_SIZE = 18,
    ZIP_LOCAL_SIZE = 22,
    ZIP_LOCAL_NAME_LENGTH = 26,
    ZIP_LOCAL_EXTRA_LENGTH = 28,
    ZIP_LOCAL_LENGTH = 30
};

enum { ZIP_FLAG_ENCRYPTED = 1, ZIP_FLAG_DESCRIPTOR = 8 };
enum { ZIP_METHOD_STORE = 0, ZIP_METHOD_DEFLATE = 8 };
enum { ZIP64_EXTRA_TAG = 1 };

#define MAX_ZIP_ENTRIES 100000

#endif
