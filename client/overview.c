/* list, status, profiles and reload: the daemon itself, with no bus traffic. */
#include <stdio.h>

#include "client/call.h"
#include "client/daemon_verbs.h"
#include "client/describe.h"
#include "client/print.h"
#include "client/table.h"
#include "lib/base/alloc.h"
#include "lib/base/json.h"

static void print_ports(const json_t *ports) {
    AUTO_TABLE Table table = TABLE("PORT", "KIND", "BUS", "STATE", "PANEL", "SERIAL", "NOTE");
    for (size_t i = 0; i < json_array_size(ports); i++) {
        const json_t *port = json_array_get(ports, i);
        AUTO_FREE char *panel = describe_panel(port);
        AUTO_FREE char *serial = describe_serial(port);
        AUTO_FREE char *remark = describe_port_remark(port);
        table_add(&table, json_get_text(port, "name"));
        table_add(&table, json_get_text(port, "kind"));
        if (json_has(port, "bus"))
            table_addf(&table, "%jd", (intmax_t)json_get_int(port, "bus"));
        else
            table_add(&table, NULL);
        table_add(&table, json_get_text(port, "state"));
        table_add(&table, panel);
        table_add(&table, serial);
        table_add(&table, remark);
    }
    table_print(&table);
}

/* What a `ports` entry can select each bus by. */
static void print_selectors(const json_t *ports) {
    static const char *const keys[] = {"name", "adapter", "path"};
    AUTO_TABLE Table table = TABLE("PORT", "ADAPTER", "PATH");
    for (size_t i = 0; i < json_array_size(ports); i++)
        for (size_t key = 0; key < ARRAY_SIZE(keys); key++)
            table_add(&table, json_get_text(json_array_get(ports, i), keys[key]));
    putchar('\n');
    table_print(&table);
}

static ExitCode run_list(const Options *options) {
    bool all = option_given(options, OPTION_ALL);
    json_auto_t *parameters = must_have(json_pack("{s:b}", "all", all));
    json_auto_t *reply = NULL;
    ExitCode code = call_once(options, (Call){"List", parameters, .is_instant = true}, &reply);
    if (code != EXIT_OK)
        return code;
    const json_t *ports = json_object_get(reply, "ports");
    if (option_given(options, OPTION_JSON)) {
        print_json_lines(ports);
    } else if (json_array_size(ports) > 0) {
        print_ports(ports);
        if (all)
            print_selectors(ports);
    }
    if (json_has(reply, "message") || json_array_size(ports) == 0)
        note("%s", json_get_text_or(reply, "message",
                                    "no ports; 'edidctl list --all' shows every bus and why"));
    return EXIT_OK;
}

static void print_counter(const json_t *counter) {
    printf("Serials    %s: %jd remain of %jd to %jd", json_get_text_or(counter, "profile", "?"),
           (intmax_t)json_get_int(counter, "remaining"), (intmax_t)json_get_int(counter, "first"),
           (intmax_t)json_get_int(counter, "last"));
    if (json_has(counter, "next"))
        printf("; next %jd\n", (intmax_t)json_get_int(counter, "next"));
    else
        puts("; the range is spent");
}

static void print_status(const json_t *status) {
    printf("edidd %s, pid %jd%s\n", json_get_text_or(status, "version", "?"),
           (intmax_t)json_get_int(status, "pid"),
           json_get_bool(status, "simulated") ? ", on simulated buses" : "");
    printf("Station    %s\n", json_get_text_or(status, "station", "-"));
    printf("Config     %s\n", json_get_text_or(status, "config", "-"));
    printf("Store      %s\n", json_get_text_or(status, "store", "-"));
    if (json_get_text(status, "store_error"))
        printf("Writing    impossible: %s\n", json_get_text(status, "store_error"));
    else
        printf("Writing    %s\n", json_get_bool(status, "read_only") ? "off (read_only)" : "on");
    printf("Ports      %jd\n", (intmax_t)json_get_int(status, "ports"));
    printf("Profiles   %jd\n", (intmax_t)json_get_int(status, "profiles"));
    if (json_has(status, "last_job"))
        printf("Last job   %jd\n", (intmax_t)json_get_int(status, "last_job"));
    const json_t *counters = json_object_get(status, "counters");
    for (size_t i = 0; i < json_array_size(counters); i++)
        print_counter(json_array_get(counters, i));
    if (json_get_text(status, "message"))
        printf("Note       %s\n", json_get_text(status, "message"));
}

static ExitCode run_status(const Options *options) {
    json_auto_t *status = NULL;
    ExitCode code = call_once(options, (Call){"Status", .is_instant = true}, &status);
    if (code != EXIT_OK)
        return code;
    if (option_given(options, OPTION_JSON))
        print_json(status);
    else
        print_status(status);
    return EXIT_OK;
}

static void print_profiles(const json_t *profiles) {
    AUTO_TABLE Table table = TABLE("PROFILE", "IMAGE", "USED", "SERIAL", "DESCRIPTION");
    for (size_t i = 0; i < json_array_size(profiles); i++) {
        const json_t *profile = json_array_get(profiles, i);
        table_add(&table, json_get_text(profile, "name"));
        if (json_has(profile, "image_size"))
            table_addf(&table, "%jd bytes", (intmax_t)json_get_int(profile, "image_size"));
        else
            table_add(&table, "patch");
        table_add(&table, json_get_bool(profile, "has_match") ? "by match" : "by name");
        table_add(&table, json_get_text(profile, "serial_source"));
        table_add(&table, json_get_text_or(profile, "description", ""));
    }
    table_print(&table);
}

static ExitCode run_profiles(const Options *options) {
    json_auto_t *reply = NULL;
    ExitCode code = call_once(options, (Call){"Profiles", .is_instant = true}, &reply);
    if (code != EXIT_OK)
        return code;
    const json_t *profiles = json_object_get(reply, "profiles");
    if (option_given(options, OPTION_JSON))
        print_json_lines(profiles);
    else if (json_array_size(profiles) > 0)
        print_profiles(profiles);
    else
        note("no profiles; put NAME.conf in profile_dir, then run 'edidctl reload'");
    return EXIT_OK;
}

static ExitCode run_reload(const Options *options) {
    json_auto_t *reply = NULL;
    ExitCode code = call_once(options, (Call){.method = "Reload"}, &reply);
    if (code == EXIT_OK)
        puts(option_given(options, OPTION_JSON) ? "{\"reloaded\":true}" : "reloaded");
    return code;
}

const Verb verb_list = {
    .name = "list",
    .arguments = "",
    .summary = "list the ports and their panels",
    .details =
        "From the daemon's memory, with no bus traffic. --all adds the buses that are never\n"
        "opened, with the reason, and every bus's adapter name and path.\n",
    .options = TAKES(OPTION_ALL),
    .run = run_list,
};

const Verb verb_status = {
    .name = "status",
    .arguments = "",
    .summary = "show the daemon, its store and the serials that remain",
    .run = run_status,
};

const Verb verb_profiles = {
    .name = "profiles",
    .arguments = "",
    .summary = "list the profiles that the daemon has loaded",
    .run = run_profiles,
};

const Verb verb_reload = {
    .name = "reload",
    .arguments = "",
    .summary = "load the configuration and the profiles again",
    .details = "After an error the old configuration stays. Jobs in progress finish.\n",
    .run = run_reload,
};
