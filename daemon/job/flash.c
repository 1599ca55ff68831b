/* The bytes that a profile wants for this panel, with the serial that it is due. */
#include <time.h>

#include "daemon/job/choose.h"
#include "daemon/job/judge.h"
#include "daemon/job/serial.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"

/* What the request names, or else the port; a port that names none leaves the choice open. */
static bool may_use(const Job *job, const char *name) {
    const ProfileSet *named = &job->target->settings->profiles;
    if (job->request->profile)
        return streq(job->request->profile, name);
    for (size_t i = 0; i < named->count; i++)
        if (streq(named->items[i]->name, name))
            return true;
    return named->count == 0;
}

/* A job that was cut short has passed its profile's checks. A write or a restore has no profile. */
static bool continues_unfinished(Job *job) {
    const Record *unfinished = job->target->unfinished;
    Profile *profile = NULL;
    Error ignored;
    if (!unfinished || !unfinished->profile || !may_use(job, unfinished->profile) ||
        profile_set_find(&job->target->config->profiles, unfinished->profile, &profile, &ignored) <
            0)
        return false;
    if (job->unit.label && profile->label_pattern &&
        !profile_accepts_label(profile, job->unit.label))
        return false;
    job_use_profile(job, profile);
    job->knows_chip = true;
    return true;
}

static int check_match(Job *job) {
    const Profile *profile = job->profile;
    const char *label = job->unit.label;
    if (job_waives(job, WAIVE_MISMATCH))
        return 0;
    Error why;
    if (label && profile->label_pattern && !profile_accepts_label(profile, label))
        error_format(&why, "its label is '%s'; wanted one that matches %s", label,
                     profile->label_pattern);
    else if (!edid_is_recognised(job_panel(job)) ||
             profile_fits(profile, &job->target->settings->set, job_panel(job), label, &why))
        return 0;
    return job_refuse(job, CODE_MISMATCH,
                      "the panel does not match profile %s: %s. Check the panel, or use --allow "
                      "mismatch",
                      profile->name, why.text);
}

static int choose_profile(Job *job) {
    if (continues_unfinished(job))
        return 0;
    const Target *target = job->target;
    const Profile *profile = NULL;
    Error error;
    int r = judge_choose_profile(target->config, target->settings, job->request->profile,
                                 job_panel(job), job->unit.label, &profile, &error);
    if (r >= 0) {
        job_use_profile(job, profile);
        return check_match(job);
    }
    job->wants_label =
        r != -EINVAL && judge_label_would_help(target->config, target->settings, job_panel(job));
    bool expects_label = target->settings->profiles.count > 0 && !job->unit.label &&
                         edid_condition(job_panel(job)) == EDID_BLANK;
    if (job->wants_label && expects_label)
        return job_wait_for_label(job, "the label chooses among this port's profiles");
    return job_refuse(job, CODE_NO_PROFILE, "%s", error.text);
}

static WeekDate this_week(void) {
    time_t now = time(NULL);
    struct tm parts = {0};
    char text[16];
    localtime_r(&now, &parts);
    strftime(text, sizeof(text), "%G %V", &parts);
    char *week = NULL;
    unsigned year = (unsigned)strtoul(text, &week, 10);
    return (WeekDate){(uint8_t)strtoul(week, NULL, 10), year};
}

static int choose_date(Job *job) {
    DateSource source = job->profile->unit.date;
    job->unit.date = job->request->date;
    if (job->unit.date.year == 0 && source == DATE_GIVEN)
        return job_refuse(job, CODE_USAGE,
                          "profile %s takes a given date; add --date, such as 2026-W12",
                          job->profile->name);
    if (job->unit.date.year == 0 && source == DATE_TODAY)
        job->unit.date = this_week();
    return 0;
}

static int check_arguments(Job *job) {
    const Profile *profile = job->profile;
    if (job->request->date.year > 0 && profile->unit.date == DATE_NONE)
        return job_refuse(job, CODE_USAGE,
                          "profile %s sets no date; drop --date, or give it a unit.date",
                          profile->name);
    if (!job->unit.label)
        return 0;
    if (!unit_takes_label(&profile->unit))
        return profile->label_pattern
                   ? 0
                   : job_refuse(job, CODE_BAD_LABEL,
                                "profile %s takes no given serial; drop --serial, or give it "
                                "unit.serial = \"given\"",
                                profile->name);
    Error error;
    AUTO_FREE char *text = NULL;
    int r = profile->unit.serial == SERIAL_GIVEN
                ? profile_parse_serial(profile, job->unit.label, &job->unit.serial, &error)
                : unit_parse_label(&profile->unit, profile->name, job->unit.label, &text, &error);
    if (r < 0)
        return job_refuse(job, CODE_BAD_LABEL, "%s", error.text);
    if (profile->unit.serial == SERIAL_TEXT)
        job_use_serial_text(job, text);
    return 0;
}

/* Whether it holds the image, the date aside. */
static bool is_done(const Job *job) {
    const EdidSettings *set = &job->target->settings->set;
    Bytes panel = job_panel(job);
    EdidIdentity own;
    if (job->target->unfinished || !profile_is_held(job->profile, set, panel) ||
        !edid_identity(panel, &own))
        return false;
    if (!job->unit.label)
        return true;
    Unit unit = job_unit(job);
    unit.date = (WeekDate){own.week, own.year};
    AUTO_BYTES Bytes labelled = {0};
    Error ignored;
    return profile_render(job->profile, set, panel, &unit, &labelled, &ignored) == 0 &&
           bytes_equal(labelled, panel);
}

int choose_for_flash(Job *job) {
    job->unit.label = job->request->label;
    if (choose_profile(job) < 0 || check_arguments(job) < 0)
        return -ECANCELED;
    int keeps_serial = serial_choose(job);
    if (keeps_serial < 0)
        return keeps_serial;
    if (keeps_serial && is_done(job) && (job->unit.label || !job->needs_label)) {
        job->record->wanted = bytes_copy(job_panel(job));
        return 0;
    }
    if (!job->unit.label && unit_text_has_label(&job->profile->unit))
        return job_wait_for_label(job, "this profile writes the label into the EDID");
    if (!job->unit.label && job->profile->unit.requires_label)
        return job_wait_for_label(job, "this profile records each panel's label");
    if (choose_date(job) < 0)
        return -ECANCELED;
    Error error;
    return job_render(job, &error) < 0 ? job_refuse(job, CODE_PROFILE, "%s", error.text) : 0;
}
