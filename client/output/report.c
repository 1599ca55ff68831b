/* The verdict on an EDID. */
#include "client/output/report.h"

#include <stdio.h>

#include "client/output/print.h"
#include "lib/base/alloc.h"
#include "lib/base/json.h"
#include "lib/base/text.h"
#include "lib/edid/check.h"
#include "lib/edid/edid.h"

static bool is_partial(Bytes edid) {
    AUTO_FINDINGS Findings findings = {0};
    edid_check_integrity(edid, &findings);
    for (size_t i = 0; i < findings.count; i++)
        if (!streq(findings.items[i].rule, "missing-block"))
            return false;
    return edid.size >= EDID_BLOCK_SIZE;
}

const char *report_condition(Bytes edid) {
    static const char *const names[] = {
        [EDID_INTACT] = "intact",       [EDID_BLANK] = "blank",
        [EDID_CORRUPT] = "damaged",     [EDID_REPEATING] = "a repeating pattern",
        [EDID_FOREIGN] = "not an EDID",
    };
    EdidCondition condition = edid_condition(edid);
    return condition == EDID_CORRUPT && is_partial(edid) ? "partial" : names[condition];
}

static bool is_error(const json_t *finding) {
    return streq(json_get_text(finding, "level"), "error");
}

static size_t count_errors(const json_t *findings) {
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(findings); i++)
        count += is_error(json_array_get(findings, i));
    return count;
}

/* Errors come before warnings. */
static const json_t *nth_finding(const json_t *findings, size_t position) {
    for (int errors = 1; errors >= 0; errors--)
        for (size_t i = 0; i < json_array_size(findings); i++)
            if (is_error(json_array_get(findings, i)) == errors && position-- == 0)
                return json_array_get(findings, i);
    return NULL;
}

char *report_finding_line(const json_t *findings, size_t position) {
    const json_t *finding = nth_finding(findings, position);
    AUTO_FREE char *line =
        xasprintf("  %-7s 0x%02jX %s: %s", is_error(finding) ? "error" : "warning",
                  (uintmax_t)json_get_int(finding, "offset"), json_get_text_or(finding, "rule", ""),
                  json_get_text_or(finding, "message", ""));
    return printable(line);
}

void report_findings(const json_t *findings, size_t limit) {
    for (size_t i = 0; i < MIN(limit, json_array_size(findings)); i++) {
        AUTO_FREE char *line = report_finding_line(findings, i);
        puts(line);
    }
}

json_t *report_own_findings(Bytes edid) {
    AUTO_FINDINGS Findings findings = {0};
    edid_check_integrity(edid, &findings);
    edid_check_conformance(edid, &findings);
    return findings_to_json(&findings);
}

json_t *report_new_object(Source source, Bytes edid) {
    json_t *object = must_have(json_object());
    json_set_text(object, source.key, source.name);
    json_set_bool(object, "intact", edid_is_intact(edid));
    return object;
}

void report_headline(Source source, const char *outcome, Bytes edid, const json_t *findings) {
    size_t errors = count_errors(findings);
    size_t warnings = json_array_size(findings) - errors;
    AUTO_TEXT Text line = {0};
    text_addf(&line, "%s: %s%s%s", source.name, outcome ? outcome : "", outcome ? ": " : "",
              report_condition(edid));
    if (errors > 0)
        text_addf(&line, ", %zu error%s", errors, errors == 1 ? "" : "s");
    if (warnings > 0)
        text_addf(&line, ", %zu warning%s", warnings, warnings == 1 ? "" : "s");
    AUTO_FREE char *safe = printable(text_string(&line));
    puts(safe);
}

ExitCode report_verdict(const Options *options, Source source, Bytes edid, const char *profile,
                        json_t *extra) {
    json_auto_t *findings = report_own_findings(edid);
    if (extra)
        json_array_extend(findings, extra);
    bool strict = option_given(options, OPTION_STRICT);
    bool passed = (strict ? json_array_size(findings) : count_errors(findings)) == 0;

    if (option_given(options, OPTION_JSON)) {
        json_auto_t *object = report_new_object(source, edid);
        json_set_bool(object, "passed", passed);
        json_set_text(object, "profile", profile);
        json_object_set(object, "findings", findings);
        print_json(object);
    } else {
        AUTO_FREE char *outcome = xasprintf("%s%s%s", passed ? "PASS" : "FAIL",
                                            profile ? " against " : "", profile ? profile : "");
        report_headline(source, outcome, edid, findings);
        report_findings(findings, SIZE_MAX);
    }
    return passed ? EXIT_OK : EXIT_MISMATCH;
}
