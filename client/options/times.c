#include "client/options/times.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/text.h"

#define DIGITS "0123456789"

enum {
    /* Fewer would let a year, or a date without dashes, pass for seconds from 1970. */
    EPOCH_MIN_DIGITS = 9,
    SPAN_MAX_DIGITS = 9,
    DAY = 24 * 3600,
};

static int parse_epoch(const char *text, time_t *ret) {
    bool marked = *text == '@';
    uint64_t seconds = 0;
    if (parse_unsigned(text + marked, INT64_MAX / 1000000, &seconds) < 0 ||
        (!marked && seconds > 0 && strspn(text, DIGITS) < EPOCH_MIN_DIGITS))
        return -EINVAL;
    *ret = (time_t)seconds;
    return 0;
}

/* "m", "min" and "minutes" alike. 0 for no unit. */
static time_t unit_seconds(const char *word, size_t length) {
    static const struct {
        const char *name;
        time_t seconds;
    } units[] = {{"seconds", 1},  {"secs", 1},   {"minutes", 60}, {"mins", 60},
                 {"hours", 3600}, {"hrs", 3600}, {"days", DAY},   {"weeks", 7 * DAY}};
    for (size_t i = 0; length > 0 && i < ARRAY_SIZE(units); i++)
        if (strncmp(units[i].name, word, length) == 0)
            return units[i].seconds;
    return 0;
}

/* "8h", "-8h", "1h30m", "2 days ago". */
static int parse_span(const char *text, time_t now, time_t *ret) {
    text += *text == '-';
    do {
        size_t digits = strspn(text, DIGITS);
        if (digits == 0 || digits > SPAN_MAX_DIGITS)
            return -EINVAL;
        time_t count = strtol(text, NULL, 10);
        text += digits + strspn(text + digits, " ");
        size_t letters = strcspn(text, DIGITS " ");
        time_t unit = unit_seconds(text, letters);
        if (unit == 0)
            return -EINVAL;
        now = MAX(now - count * unit, 0);
        text += letters + strspn(text + letters, " ");
    } while (*text && !streq(text, "ago"));
    *ret = now;
    return 0;
}

/* These two give what follows the part that they read, or NULL. */
static const char *read_day(const char *text, struct tm *time) {
    if (strncasecmp(text, "today", strlen("today")) == 0)
        return text + strlen("today");
    if (strncasecmp(text, "yesterday", strlen("yesterday")) == 0) {
        time->tm_mday--;
        return text + strlen("yesterday");
    }
    struct tm day = *time;
    const char *rest = strspn(text, DIGITS) == 4 ? strptime(text, "%Y-%m-%d", &day) : NULL;
    struct tm normalised = day;
    timegm(&normalised);
    if (!rest || normalised.tm_mday != day.tm_mday)
        return NULL;
    *time = day;
    return rest;
}

static const char *read_clock(const char *text, struct tm *time) {
    const char *rest = strptime(text, "%H:%M", time);
    if (rest && *rest == ':')
        rest = strptime(rest, ":%S", time);
    if (rest && *rest == '.' && isdigit((unsigned char)rest[1]))
        rest += 1 + strspn(rest + 1, DIGITS);
    return rest;
}

static int apply_zone(const char *zone, struct tm time, time_t *ret) {
    if (!*zone) {
        time.tm_isdst = -1;
        *ret = mktime(&time);
        return 0;
    }
    struct tm offset = {0};
    if (!streq(zone, " UTC") && !streq(strptime(zone, "%z", &offset), ""))
        return -EINVAL;
    *ret = timegm(&time) - offset.tm_gmtoff;
    return 0;
}

static int parse_calendar(const char *text, time_t now, time_t *ret) {
    struct tm time;
    localtime_r(&now, &time);
    time.tm_hour = time.tm_min = time.tm_sec = 0;
    const char *rest = read_day(text, &time);
    bool has_day = rest;
    if (!has_day)
        rest = read_clock(text, &time);
    else if (*rest == ' ' || *rest == 'T')
        rest = read_clock(rest + 1, &time);
    if (!rest || apply_zone(rest, time, ret) < 0)
        return -EINVAL;
    if (has_day || *ret <= now)
        return 0;
    /* The night shift's 22:00, asked for after midnight. */
    time.tm_mday--;
    return apply_zone(rest, time, ret);
}

int since_parse(const char *text, time_t now, time_t *ret) {
    time_t since = now;
    if (!streq(text, "now") && parse_epoch(text, &since) < 0 && parse_span(text, now, &since) < 0 &&
        parse_calendar(text, now, &since) < 0)
        return -EINVAL;
    *ret = MAX(since, 0);
    return 0;
}

TimeText utc_now(void) {
    time_t now = time(NULL);
    struct tm utc;
    TimeText iso = {""};
    strftime(iso.text, sizeof(iso.text), "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &utc));
    return iso;
}

TimeText local_time(const char *iso_time) {
    struct tm time = {0};
    time_t seconds = 0;
    TimeText local;
    if (!iso_time || parse_calendar(iso_time, 0, &seconds) < 0 || !localtime_r(&seconds, &time) ||
        strftime(local.text, sizeof(local.text), "%Y-%m-%d %H:%M:%S", &time) == 0)
        return (TimeText){"-"};
    return local;
}
