/* In a file of its own, so that only what asks for the arguments carries the constructor. */
#include <stdlib.h>
#include <string.h>

#include "os/process.h"

static char **arguments;
static int argument_count;

/* These systems give main's arguments to a library too. The host may rearrange its own later. */
#if defined __GLIBC__ || defined __APPLE__ || defined __FreeBSD__
__attribute__((constructor)) static void keep_arguments(int count, char **words)
{
    arguments = calloc((size_t)count + 1, sizeof *arguments);
    while (arguments && argument_count < count && words[argument_count]) {
        arguments[argument_count] = strdup(words[argument_count]);
        argument_count++;
    }
}
#endif

const char *os_host_argument(int index)
{
    return index >= 0 && index < argument_count ? arguments[index] : NULL;
}
