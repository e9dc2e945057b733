/* The dissector of "pscsi": one phase record a packet, as docs/pcap-format.md describes. */
#include "fields.h"
#include "findings.h"
#include "frame.h"
#include "layouts.h"
#include "port_pages.h"

#include "profiles/load.h"

#include <epan/prefs.h>
#include <wsutil/report_message.h>

PLUGIN_IDENTITY(WS_PLUGIN_DESC_DISSECTOR)

int proto_pscsi;

static int ett_pscsi;
static notes_settings settings = {SCS_DIALECT_AUTO, 1024, ""};
static host_bool use_command_sets = true;

static void refuse(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, scs_status status,
                   const char *why)
{
    if (tvb_captured_length(tvb) < tvb_reported_length(tvb)) {
        why = "the packet was cut to a snapshot length";
    }
    proto_item *item =
        proto_tree_add_item(tree, hf.bytes, tvb, 0, (int)tvb_captured_length(tvb), ENC_NA);
    findings_add_refusal(item, pinfo, status, why);
    col_add_fstr(pinfo->cinfo, COL_INFO, "Not decoded: %s", why);
}

static void show(frame_view *frame, proto_tree *root, proto_tree *tree)
{
    columns_set_addresses(frame);
    if (frame->pinfo->cinfo) {
        columns_set_info(frame);
    }
    if (proto_field_is_referenced(tree, proto_pscsi)) {
        int length = (int)frame->record->length;
        frame->bus = tvb_new_subset_length(frame->tvb,
                                           (int)tvb_captured_length(frame->tvb) - length, length);
        frame_tree_add(frame, tree);
    } else {
        for (const note *each = frame->notes->notes; each; each = each->next) {
            if (each->kind == NOTE_FINDING) {
                findings_add(tree, frame->tvb, frame->pinfo, &each->finding);
            }
        }
    }
    statistics_add(frame);
    if (use_command_sets) {
        command_sets_dissect(frame, root);
    }
}

static int dissect_pscsi(tvbuff_t *tvb, packet_info *pinfo, proto_tree *root,
                         void *data G_GNUC_UNUSED)
{
    int size = (int)tvb_captured_length(tvb);
    col_set_str(pinfo->cinfo, COL_PROTOCOL, "PSCSI");
    col_clear(pinfo->cinfo, COL_INFO);
    proto_item *item = proto_tree_add_item(root, proto_pscsi, tvb, 0, size, ENC_NA);
    proto_tree *tree = proto_item_add_subtree(item, ett_pscsi);

    scs_record record;
    scs_record_storage storage;
    const char *why = "it was skipped when the file was first read; reload the file";
    scs_status status =
        scs_record_unpack(tvb_get_ptr(tvb, 0, size), (size_t)size, &record, &storage, &why);
    frame_view frame = {.pinfo = pinfo, .tvb = tvb, .record = &record};
    if (status == SCS_OK && (frame.notes = notes_of_frame(pinfo, &record))) {
        show(&frame, root, tree);
    } else {
        refuse(tvb, pinfo, tree, status, why);
    }
    return size;
}

static void begin_file(void)
{
    notes_begin_file(&settings);
    command_sets_begin_file();
}

static void register_preferences(void)
{
    static const enum_val_t dialects[] = {{"auto", "Tell from the traffic", SCS_DIALECT_AUTO},
                                          {"spi", "Ratified (SPI-3 and later)", SCS_DIALECT_SPI},
                                          {"draft", "1997 draft", SCS_DIALECT_DRAFT},
                                          {NULL, NULL, 0}};
    module_t *module = prefs_register_protocol(proto_pscsi, NULL);
    prefs_register_enum_preference(module, "dialect", "Dialect of information units",
                                   "Whose layouts information units have", &settings.dialect,
                                   dialects, false);
    prefs_register_string_preference(
        module, "devices", "Device types",
        "What devices are, whatever they say: ID[:LUN]=TYPE or PROFILE, such as 3=cd,2:1=tape",
        &settings.devices);
    prefs_register_bool_preference(module, "command_sets", "Use the SCSI command sets",
                                   "Also hand CDBs, data and statuses to the SCSI dissector",
                                   &use_command_sets);
    prefs_register_uint_preference(module, "reassembly_mb", "Memory for reassembly (MB)",
                                   "How much of a file's data is kept for reassembly; 0 for none",
                                   10, &settings.reassembly_mb);
}

/* Fields can be registered only at the start, so the user's profiles are read once. */
static const scs_profiles *load_profiles(void)
{
    char error[1024];
    const scs_profiles *profiles = profiles_load(NULL, 0, error, sizeof error);
    if (!profiles) {
        report_failure("scsiscope: %s", error);
    }
    return profiles ? profiles : scs_profiles_new();
}

static void register_protocol(void)
{
    proto_pscsi = proto_register_protocol("Parallel SCSI", "PSCSI", "pscsi");
    pscsi_register_subtree(&ett_pscsi);
    fields_register();
    settings.profiles = load_profiles();
    layouts_register(settings.profiles);
    findings_register();
    frame_tree_register();
    statistics_register();
    port_pages_register();
    register_preferences();
    register_init_routine(begin_file);
    register_cleanup_routine(notes_end_file);
    register_dissector("pscsi", dissect_pscsi, proto_pscsi);
}

static void attach_protocol(void)
{
    command_sets_attach();
    port_pages_attach();
}

void plugin_register(void)
{
    static const proto_plugin plugin = {register_protocol, attach_protocol};
    if (plugin_is_first("scsiscope epan plugin")) {
        proto_register_plugin(&plugin);
    }
}
