/*
 * What libsigrokdecode does not tell a decoder of the program that runs it.
 *
 * wait() looks at one sample at a time, far too slowly for a bus of 27 lines. libsigrokdecode has
 * no call that gives a decoder a whole chunk, but its public header shows where the chunk is kept.
 * Everything that is assumed about that is in this file.
 */
#include "glue.h"

#include "os/process.h"

const char *glue_host_argument(int index)
{
    return os_host_argument(index);
}

bool glue_host_has(const char *function)
{
    return os_library_symbol(NULL, function) != NULL;
}

#ifdef HAVE_LIBSIGROKDECODE

#include <string.h>

#include <libsigrokdecode/libsigrokdecode.h>

/* Looked up in the host, not linked: it may carry its own copies of both libraries. */
static bool host_version_is(const char *function, const char *expected)
{
    const char *(*get)(void) = (const char *(*)(void))os_library_symbol(NULL, function);
    return get != NULL && strcmp(get(), expected) == 0;
}

struct srd_decoder_inst *glue_instance_find(const void *python_object)
{
    if (strcmp(SRD_PACKAGE_VERSION_STRING, "0.5.3") != 0 ||
        !host_version_is("srd_package_version_string_get", SRD_PACKAGE_VERSION_STRING) ||
        !host_version_is("srd_lib_version_string_get", SRD_LIB_VERSION_STRING)) {
        return NULL;
    }
    /* decode() runs on a thread that was started with the instance as its argument. */
    GThread *(*this_thread)(void) = (GThread * (*)(void)) os_library_symbol(NULL, "g_thread_self");
    struct srd_decoder_inst *instance = this_thread != NULL ? this_thread()->data : NULL;
    if (instance == NULL || instance->py_inst != python_object ||
        instance->data_unitsize > SCS_MAX_CHANNELS / 8) {
        return NULL;
    }
    return instance;
}

int glue_instance_bit(const struct srd_decoder_inst *instance, int channel)
{
    return instance->dec_channelmap[channel];
}

int glue_instance_unit_size(const struct srd_decoder_inst *instance)
{
    return instance->data_unitsize;
}

/* The host sleeps until wait() has passed the chunk's last sample, so no lock is needed. */
const uint8_t *glue_instance_take(struct srd_decoder_inst *instance, uint64_t *count)
{
    uint64_t taken = instance->abs_cur_samplenum - instance->abs_start_samplenum;
    *count = instance->abs_end_samplenum - instance->abs_cur_samplenum;
    instance->abs_cur_samplenum = instance->abs_end_samplenum - 1;
    return instance->inbuf + taken * (uint64_t)instance->data_unitsize;
}

#else

/* Without the header no instance is ever found, and so the other functions are not called. */
struct srd_decoder_inst *glue_instance_find(const void *python_object)
{
    (void)python_object;
    return NULL;
}

#endif
