/* Stands in for the profiles' interface until the library has it. */
#ifndef DEVICE_INTERIM_H
#define DEVICE_INTERIM_H
#if __has_include("scsiscope/profile.h")
#include "scsiscope/profile.h"
#else
#include "scsiscope/commands.h"
#include <stdlib.h>
#include <strings.h>
#define SCS_DOES_READ_TOC ((scs_purpose)30)
#define SCS_DOES_POLL_EVENTS ((scs_purpose)31)
typedef struct scs_profiles scs_profiles;
typedef int scs_profile_choice;
#define scs_profiles_new() malloc(1)
#define scs_profiles_free free
#define scs_profiles_pick(set, choice, command) NULL
#define scs_profiles_learn(set, choice, command) (void)(set)
#define scs_profiles_force(set, choice, name) ((set) == (void *)(choice))
#define scs_profile_device_type(profile) SCS_UNKNOWN
#define scs_command_types(command) UINT32_MAX
#define scs_device_type_name(type) ((const char *)"other")
#define scs_device_type_named(name)                                                                \
    (!strcasecmp(name, "disk")   ? 0                                                               \
     : !strcasecmp(name, "tape") ? 1                                                               \
     : !strcasecmp(name, "cd")   ? 5                                                               \
                                 : SCS_UNKNOWN)
#define scs_request_cdb_length(request) scs_cdb_length((request)->cdb, (request)->length)
#define scs_command_status(command) ((command)->status)
#define scs_command_succeeded(command)                                                             \
    (((command)->status & ~0x14) == 0 && (command)->failure_code <= 0)
#define scs_command_status_name(command, text, size)                                               \
    scs_scsi_status_name((uint8_t)(command)->status, text, size)
#define scs_command_describe_sense(command, ...) scs_sense_describe(__VA_ARGS__)
#endif
#endif
