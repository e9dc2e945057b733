/*
 * libsigrok, loaded when it is first needed. With its two dozen dependencies it would otherwise
 * add several milliseconds to the start of every subcommand, and be needed to run any of them.
 */
#ifndef LIVE_SIGROK_LIBRARY_H
#define LIVE_SIGROK_LIBRARY_H

#include <libsigrok/libsigrok.h>
#include <libusb.h>
#include <stdbool.h>

#include "io/problem.h"

#define SIGROK_FUNCTIONS(X)                                                                        \
    X(g_array_free)                                                                                \
    X(g_slist_free)                                                                                \
    X(g_source_remove)                                                                             \
    X(g_timeout_add)                                                                               \
    X(g_variant_get)                                                                               \
    X(g_variant_get_fixed_array)                                                                   \
    X(g_variant_get_uint64)                                                                        \
    X(g_variant_lookup_value)                                                                      \
    X(g_variant_new)                                                                               \
    X(g_variant_ref_sink)                                                                          \
    X(g_variant_unref)                                                                             \
    X(libusb_exit)                                                                                 \
    X(libusb_free_device_list)                                                                     \
    X(libusb_get_bus_number)                                                                       \
    X(libusb_get_device_address)                                                                   \
    X(libusb_get_device_descriptor)                                                                \
    X(libusb_get_device_list)                                                                      \
    X(libusb_init)                                                                                 \
    X(sr_config_get)                                                                               \
    X(sr_config_list)                                                                              \
    X(sr_config_set)                                                                               \
    X(sr_dev_channel_enable)                                                                       \
    X(sr_dev_close)                                                                                \
    X(sr_dev_config_capabilities_list)                                                             \
    X(sr_dev_inst_channel_groups_get)                                                              \
    X(sr_dev_inst_channels_get)                                                                    \
    X(sr_dev_inst_driver_get)                                                                      \
    X(sr_dev_inst_model_get)                                                                       \
    X(sr_dev_inst_vendor_get)                                                                      \
    X(sr_dev_open)                                                                                 \
    X(sr_dev_options)                                                                              \
    X(sr_driver_init)                                                                              \
    X(sr_driver_list)                                                                              \
    X(sr_driver_scan)                                                                              \
    X(sr_driver_scan_options_list)                                                                 \
    X(sr_exit)                                                                                     \
    X(sr_init)                                                                                     \
    X(sr_key_info_name_get)                                                                        \
    X(sr_log_callback_set)                                                                         \
    X(sr_package_version_string_get)                                                               \
    X(sr_session_datafeed_callback_add)                                                            \
    X(sr_session_destroy)                                                                          \
    X(sr_session_dev_add)                                                                          \
    X(sr_session_new)                                                                              \
    X(sr_session_run)                                                                              \
    X(sr_session_start)                                                                            \
    X(sr_session_stop)

typedef struct {
#define MEMBER(name) __typeof__(name) *name; /* NOLINT(bugprone-macro-parentheses) */
    SIGROK_FUNCTIONS(MEMBER)
#undef MEMBER
} sigrok_functions;

/* Good once sigrok_begin() has succeeded. */
extern sigrok_functions lib;

/* Loads the library and makes a context, to be ended with lib.sr_exit(). */
struct sr_context *sigrok_begin(problem *why);

/* As problem_set(), with the errors that libsigrok has logged since they were last forgotten. */
bool sigrok_fail(problem *why, const char *format, ...) __attribute__((format(printf, 2, 3)));
void sigrok_forget_errors(void);
/* True, with the remedy, if any device so far has lacked permission or its firmware. */
bool sigrok_was_hindered(problem *why);

/* Whether a list of keys, which may be NULL, holds this one. Frees the list. */
bool sigrok_lists_key(GArray *keys, uint32_t key);

#endif
