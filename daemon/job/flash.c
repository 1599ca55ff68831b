/* The bytes that a profile wants for this panel, with the serial that it is due. */
#include <time.h>

#include "daemon/job/choose.h"
#include "daemon/job/judge.h"
#include "lib/base/alloc.h"
#include "lib/base/text.h"
#include "lib/profile/unit.h"

void job_use_profile(Job *job, const Profile *profile) {
    job->profile = profile;
    free(job->record->profile);
    job->record->profile = xstrdup(profile->name);
    job->record->image_sha256 = image_sha256(profile->image);
}

int job_render(Job *job, Error *error) {
    bytes_clear(&job->record->wanted);
    return profile_render(job->profile, &job->target->settings->set, job_panel(job), &job->unit,
                          &job->record->wanted, error);
}

int job_wait_for_label(Job *job, const char *why) {
    job->wants_label = true;
    if (job_is_automatic(job))
        return -EAGAIN;
    return job_refuse(job, "%s; scan the panel's label, or give it to 'edidctl flash --serial'",
                      why);
}

typedef struct SerialQuestion {
    EdidIdentity own, after;
    bool is_issued, is_issued_after;
} SerialQuestion;

static int ask_about_serial(Db *db, void *context, UNUSED Error *error) {
    SerialQuestion *question = context;
    question->is_issued = serials_issued_by(db, &question->own) > 0;
    question->is_issued_after = serials_issued_by(db, &question->after) > 0;
    return 0;
}

int job_serial_may_stay(Job *job, const EdidIdentity *own) {
    SerialQuestion question = {.own = *own};
    AUTO_BYTES Bytes after = {0};
    Error error;
    if (own->serial == 0 ||
        profile_render(job->profile, &job->target->settings->set, job_panel(job),
                       &(Unit){.serial = own->serial, .label = "1"}, &after, &error) < 0 ||
        !edid_identity(after, &question.after))
        return 0;
    if (store_read(job->target->store, ask_about_serial, &question, &error) < 0)
        return job_refuse(job, "%s", error.text);
    /* Under a new identity the same number may be another panel's. */
    if (!streq(own->manufacturer, question.after.manufacturer) ||
        own->product_code != question.after.product_code)
        return question.is_issued && !question.is_issued_after;
    const UnitRules *rules = &job->profile->unit;
    return question.is_issued ||
           (own->serial >= rules->accept_first && own->serial <= rules->accept_last);
}

/* A job that was cut short has passed its checks, and knows its profile. */
static bool continues_unfinished(Job *job) {
    const Record *unfinished = job->target->unfinished;
    const char *asked = job->request->profile;
    Profile *profile = NULL;
    Error ignored;
    if (!unfinished || !unfinished->profile || (asked && !streq(asked, unfinished->profile)) ||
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
    return job_refuse(job,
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
    return job_refuse(job, "%s", error.text);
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
        return job_refuse(job, "profile %s takes a given date; add --date, such as 2026-W12",
                          job->profile->name);
    if (job->unit.date.year == 0 && source == DATE_TODAY)
        job->unit.date = this_week();
    return 0;
}

static int check_arguments(Job *job) {
    const Profile *profile = job->profile;
    if (job->request->date.year > 0 && profile->unit.date == DATE_NONE)
        return job_refuse(job, "profile %s sets no date; drop --date, or give it a unit.date",
                          profile->name);
    if (!job->unit.label)
        return 0;
    if (profile->unit.serial != SERIAL_GIVEN)
        return profile->label_pattern
                   ? 0
                   : job_refuse(job,
                                "profile %s takes no given serial; drop --serial, or give it "
                                "unit.serial = \"given\"",
                                profile->name);
    Error error;
    if (profile_parse_serial(profile, job->unit.label, &job->unit.serial, &error) < 0)
        return job_refuse(job, "%s", error.text);
    return 0;
}

/* 1 when the panel keeps the serial that it has. */
static int choose_serial(Job *job) {
    const UnitRules *rules = &job->profile->unit;
    if (rules->serial == SERIAL_NONE)
        return 1;
    EdidIdentity own;
    bool has_own = edid_is_intact(job_panel(job)) && edid_identity(job_panel(job), &own);
    job->serial_use = SERIAL_ISSUED;
    if (job->unit.serial > 0) {
        job->record->serial_source = xstrdup("given");
        return has_own && own.serial == job->unit.serial;
    }
    int stays = has_own ? job_serial_may_stay(job, &own) : 0;
    if (stays > 0)
        job->unit.serial = own.serial;
    if (stays != 0)
        return stays;
    if (rules->serial == SERIAL_GIVEN)
        return job_wait_for_label(job, "this profile takes a given serial");
    job->serial_use = SERIAL_COUNTED;
    job->record->serial_source = xstrdup("counter");
    /* A stand-in until the intent's transaction reserves one. */
    job->unit.serial = rules->first;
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
    Unit unit = {own.serial, job->unit.label, {own.week, own.year}};
    AUTO_BYTES Bytes labelled = {0};
    Error ignored;
    return profile_render(job->profile, set, panel, &unit, &labelled, &ignored) == 0 &&
           bytes_equal(labelled, panel);
}

int choose_for_flash(Job *job) {
    job->unit.label = job->request->label;
    if (choose_profile(job) < 0 || check_arguments(job) < 0)
        return -ECANCELED;
    int keeps_serial = choose_serial(job);
    if (keeps_serial < 0)
        return keeps_serial;
    if (keeps_serial && is_done(job)) {
        job->record->wanted = bytes_copy(job_panel(job));
        return 0;
    }
    if (!job->unit.label && unit_text_has_label(&job->profile->unit))
        return job_wait_for_label(job, "this profile writes the label into the EDID");
    if (choose_date(job) < 0)
        return -ECANCELED;
    Error error;
    return job_render(job, &error) < 0 ? job_refuse(job, "%s", error.text) : 0;
}
