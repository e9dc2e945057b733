/* Built instead of sigrok/ when libsigrok's headers are missing or SCSISCOPE_SIGROK is OFF. */
#include "live/sigrok.h"
#include "live/source.h"
#include "os/process.h"

const char *sigrok_version(problem *why)
{
    problem_set(
        why, "%s",
        OS_IS_WINDOWS
            ? "on Windows scsiscope does not drive logic analyzers: record with "
              "PulseView, DSView or Logic 2 and decode the file, or pipe 'sigrok-cli -O binary' "
              "into 'scsiscope capture -'"
            : "this scsiscope was built without libsigrok: to drive logic analyzers, install "
              "its headers (libsigrok-dev) and build with -DSCSISCOPE_SIGROK=ON, or pipe "
              "'sigrok-cli -O binary' into 'scsiscope capture -'");
    return NULL;
}

bool sigrok_glance(sigrok_device_fn on_device, void *context, problem *why)
{
    return sigrok_list(NULL, NULL, on_device, context, why);
}

bool sigrok_list(const char *driver, const char *connection, sigrok_device_fn on_device,
                 void *context, problem *why)
{
    (void)driver, (void)connection, (void)on_device, (void)context;
    sigrok_version(why);
    return false;
}

static void *absent_open(const live_request *request, live_info *info, problem *why)
{
    (void)request, (void)info;
    sigrok_version(why);
    return NULL;
}

const live_source sigrok_source = {.open = absent_open};
