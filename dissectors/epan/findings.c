#include "findings.h"

#include <string.h>

#include <epan/expert.h>

/* An expert item has one severity, and a finding may be milder than its rule: one for each. */
static expert_field ei_rules[SCS_RULE_COUNT][SCS_ERROR + 1];
static expert_field ei_bad_record = EI_INIT;
static expert_field ei_newer_record = EI_INIT;

enum { RULE, SEVERITY, TEXT, FAULT, EXPECTED, SEEN, CAUSE, TEXT_FIELDS };
static int hf_texts[TEXT_FIELDS];
static int hf_device;
static int hf_count;
static int ett_finding;

static int expert_group(scs_rule rule)
{
    const char *group = scs_rule_describe(rule)->group;
    if (rule == SCS_RULE_PARITY || rule == SCS_RULE_CRC) {
        return PI_CHECKSUM;
    }
    if (strcmp(group, "capture") == 0) {
        return PI_UNDECODED;
    }
    return strcmp(group, "sequence") == 0 ? PI_SEQUENCE : PI_PROTOCOL;
}

static void register_expert(expert_module_t *module, expert_field *id, const char *name, int group,
                            int severity, const char *summary)
{
    ei_register_info *kept = wmem_new(wmem_epan_scope(), ei_register_info);
    *id = (expert_field)EI_INIT;
    *kept = (ei_register_info){id, {name, group, severity, summary, EXPFILL}};
    expert_register_field_array(module, kept, 1);
}

static void register_rule(expert_module_t *module, scs_rule rule)
{
    static const int severities[] = {PI_NOTE, PI_WARN, PI_ERROR};
    const scs_rule_info *info = scs_rule_describe(rule);
    char *name = wmem_strdup_printf(wmem_epan_scope(), "pscsi.rule.%s", info->name);
    g_strdelimit(name, "-", '_');
    for (size_t i = 0; i < G_N_ELEMENTS(severities); i++) {
        register_expert(module, &ei_rules[rule][i], name, expert_group(rule), severities[i],
                        info->meaning);
    }
}

void findings_register(void)
{
    static const char *const names[TEXT_FIELDS][2] = {
        [RULE] = {"pscsi.finding", "Finding"},
        [SEVERITY] = {"pscsi.finding.severity", "Severity"},
        [TEXT] = {"pscsi.finding.text", "Text"},
        [FAULT] = {"pscsi.finding.fault", "At fault"},
        [EXPECTED] = {"pscsi.finding.expected", "Expected"},
        [SEEN] = {"pscsi.finding.seen", "Seen"},
        [CAUSE] = {"pscsi.finding.cause", "Likely cause"}
    };
    for (size_t i = 0; i < TEXT_FIELDS; i++) {
        hf_texts[i] = pscsi_register_field(names[i][0], names[i][1], FT_STRING, BASE_NONE, NULL);
    }
    hf_device = pscsi_register_field("pscsi.finding.device", "ID of the device at fault", FT_UINT8,
                                     BASE_DEC, NULL);
    hf_count =
        pscsi_register_field("pscsi.finding.count", "Occurrences", FT_UINT32, BASE_DEC, NULL);
    pscsi_register_subtree(&ett_finding);

    expert_module_t *module = expert_register_protocol(proto_pscsi);
    for (int rule = 0; rule < SCS_RULE_COUNT; rule++) {
        register_rule(module, (scs_rule)rule);
    }
    register_expert(module, &ei_bad_record, "pscsi.bad_record", PI_MALFORMED, PI_ERROR,
                    "The packet is not a valid record");
    register_expert(module, &ei_newer_record, "pscsi.newer_record", PI_UNDECODED, PI_WARN,
                    "The record needs a later release of scsiscope");
}

static void add_details(proto_tree *tree, tvbuff_t *tvb, const scs_finding *finding)
{
    const char *texts[TEXT_FIELDS] = {[SEVERITY] = scs_severity_name(finding->severity),
                                      [TEXT] = finding->text,
                                      [FAULT] = scs_fault_name(finding->fault),
                                      [EXPECTED] = finding->expected,
                                      [SEEN] = finding->seen,
                                      [CAUSE] = finding->cause};
    for (size_t i = SEVERITY; i < TEXT_FIELDS; i++) {
        if (texts[i][0]) {
            generated(proto_tree_add_string(tree, hf_texts[i], tvb, 0, 0, texts[i]));
        }
    }
    int device = scs_finding_device(finding);
    if (device != SCS_UNKNOWN) {
        generated(proto_tree_add_uint(tree, hf_device, tvb, 0, 0, (uint32_t)device));
    }
    generated(proto_tree_add_uint(tree, hf_count, tvb, 0, 0, finding->count));
}

void findings_add(proto_tree *tree, tvbuff_t *tvb, packet_info *pinfo, const scs_finding *finding)
{
    const char *rule = scs_rule_describe(finding->rule)->name;
    proto_item *item = generated(proto_tree_add_string(tree, hf_texts[RULE], tvb, 0, 0, rule));
    expert_add_info_format(pinfo, item, &ei_rules[finding->rule][finding->severity], "%s: %s", rule,
                           finding->text);
    if (tree) {
        proto_item_append_text(item, ": %s", finding->text);
        add_details(proto_item_add_subtree(item, ett_finding), tvb, finding);
    }
}

void findings_add_refusal(proto_item *item, packet_info *pinfo, scs_status status, const char *why)
{
    expert_add_info_format(pinfo, item,
                           status == SCS_NEWER_VERSION ? &ei_newer_record : &ei_bad_record,
                           "Not decoded: %s", why);
}
