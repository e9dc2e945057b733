/* In a file of its own, so that only what asks for the arguments carries the constructor. */
#include <stdlib.h>
#include <string.h>

#include "os/process.h"

static char **arguments;
static int argument_count;

/*
 * These systems give main's arguments to a library too. By the time it is loaded, an option parser
 * may have taken most of them out of the list, but the strings still lie in a row after the first.
 */
#if defined __GLIBC__ || defined __APPLE__ || defined __FreeBSD__
__attribute__((constructor)) static void keep_arguments(int count, char **words)
{
    arguments = calloc((size_t)count + 1, sizeof *arguments);
    const char *word = count > 0 ? words[0] : NULL;
    for (; arguments && word && argument_count < count; word += strlen(word) + 1) {
        arguments[argument_count++] = strdup(word);
    }
}
#endif

const char *os_host_argument(int index)
{
    return index >= 0 && index < argument_count ? arguments[index] : NULL;
}
