/* A pcap file, through the record reader and everything above it. */
#include "formats/pcap_reader.h"
#include "fuzz/consume.h"

static void take_record(void *context, const scs_record *record)
{
    static uint8_t packed[SCS_RECORD_MAX_PACKED];
    static scs_record_storage storage;
    scs_record again;
    size_t size = scs_record_pack(record, packed, sizeof packed);
    if (scs_record_unpack(packed, size, &again, &storage, NULL) != SCS_OK) {
        abort();
    }
    scs_record_walk(packed, size, &(scs_visitor){0});
    scs_analyzer_feed(((consumer *)context)->analyzer, record);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    problem why;
    FILE *stream = size > 0 ? fmemopen((void *)data, size, "rb") : NULL;
    pcap_reader *reader = stream ? pcap_reader_open(stream, "fuzz", &why) : NULL;
    if (!reader) {
        return 0;
    }
    consumer self;
    consumer_open(&self, NULL);
    while (pcap_reader_step(reader, take_record, &self, &why) == TRACE_MORE) {
    }
    consumer_close(&self);
    pcap_reader_close(reader);
    return 0;
}
