#include "lib/profile/pattern.h"

#include <ctype.h>
#include <string.h>

#include "lib/base/alloc.h"

/* regcomp() writes out every repetition, so a short pattern can take all memory. */
enum {
    PATTERN_MAX_LENGTH = 256,
    MAX_EXPANDED_LENGTH = 512,
    MAX_ANCHORS = 8,
};

/* Gives the closing bracket, or the last character where there is none. */
static const char *skip_bracket(const char *at) {
    at += at[1] == '^' ? 2 : 1;
    at += *at == ']';
    for (; *at && *at != ']'; at++) {
        bool is_class = at[0] == '[' && at[1] && strchr(":.=", at[1]);
        const char closing[] = {at[1], ']', '\0'};
        const char *end = is_class ? strstr(at + 2, closing) : NULL;
        if (end)
            at = end + 1;
    }
    return *at ? at : at - 1;
}

/* How many copies of its operand the repetition at *at stands for. Moves to its last character. */
static size_t read_repetition(const char **at) {
    if (**at != '{')
        return **at == '+' ? 2 : 1;
    size_t most = 0;
    for (size_t count = 0; (*at)[1] && **at != '}'; ++*at) {
        count = isdigit((unsigned char)**at) ? count * 10 + (size_t)(**at - '0') : 0;
        count = MIN(count, MAX_EXPANDED_LENGTH);
        most = MAX(most, count);
    }
    return most + 1;
}

/* What a part of a pattern comes to. */
typedef struct Extent {
    size_t length;
    bool can_be_empty;
} Extent;

typedef struct Group {
    size_t length;
    bool branch_can_be_empty; /* the current branch, up to its last operand */
    bool can_be_empty;        /* by an earlier branch */
} Group;

static const char *find_fault(const char *pattern) {
    Group groups[PATTERN_MAX_LENGTH + 1] = {{.branch_can_be_empty = true}};
    Group *group = groups;
    unsigned anchors = 0;
    for (const char *at = pattern; *at; at++) {
        Extent operand = {1, *at == '^' || *at == '$'};
        anchors += operand.can_be_empty;
        if (*at == '(') {
            *++group = (Group){.length = 1, .branch_can_be_empty = true};
            continue;
        }
        if (*at == '|') {
            *group =
                (Group){group->length + 1, true, group->can_be_empty || group->branch_can_be_empty};
            continue;
        }
        if (*at == ')' && group > groups) {
            operand = (Extent){group->length, group->can_be_empty || group->branch_can_be_empty};
            group--;
        } else if (*at == '[') {
            at = skip_bracket(at);
        } else if (*at == '\\' && at[1] && (isalnum((unsigned char)*++at) || strchr("<>`'", *at))) {
            return "POSIX has no escapes such as \\d; write [0-9], [A-Z] or [[:space:]]";
        }
        while (at[1] && strchr("*+?{", at[1])) {
            if (operand.can_be_empty)
                return "it repeats a part that can be empty; take out one of the repetitions";
            at++;
            operand.can_be_empty = *at == '{' ? at[1] == '0' || at[1] == ',' : *at != '+';
            size_t copies = read_repetition(&at);
            operand.length = MIN(operand.length * copies, MAX_EXPANDED_LENGTH + 1);
        }
        group->length += operand.length;
        group->branch_can_be_empty = group->branch_can_be_empty && operand.can_be_empty;
        if (group->length > MAX_EXPANDED_LENGTH || anchors > MAX_ANCHORS)
            return "it is too intricate for a label; simplify it";
    }
    return NULL;
}

int setting_get_pattern(const Setting *group, const char *key, char **ret_source, regex_t **ret,
                        Error *error) {
    const char *source = NULL;
    int r = setting_get_string(group, key, &source, error);
    if (r <= 0)
        return r;
    const Setting *place = setting_place(group, key);
    if (!*source || strlen(source) > PATTERN_MAX_LENGTH)
        return setting_error(place, error, "%s has %zu characters; it must have 1 to %d", key,
                             strlen(source), PATTERN_MAX_LENGTH);
    const char *fault = find_fault(source);
    if (fault)
        return setting_error(place, error, "%s: %s", key, fault);

    AUTO_FREE regex_t *pattern = NEW(regex_t);
    int code = regcomp(pattern, source, REG_EXTENDED);
    if (code != 0) {
        char cause[128];
        regerror(code, pattern, cause, sizeof(cause));
        return setting_error(place, error, "%s: %s; write a POSIX extended regular expression", key,
                             cause);
    }
    *ret_source = xstrdup(source);
    *ret = TAKE(pattern);
    return 1;
}

void pattern_free(regex_t *pattern) {
    if (pattern)
        regfree(pattern);
    free(pattern);
}
