#include "client/station/tile.h"

#include <curses.h>

#include "client/station/letters.h"
#include "client/station/paint.h"
#include "lib/base/alloc.h"

enum {
    FRAMED_MIN_HEIGHT = 4,
    /* The share of a tile's rows that text may take from the large letters. */
    TEXT_SHARE = 4,
};

/* A face's number is also that of its colour pair; FACE_OFFLINE is 0, the terminal's own. */
static const struct {
    attr_t attributes;
    short colour;
    bool is_large;
} styles[] = {
    [FACE_OFFLINE] = {A_DIM, -1, false},
    [FACE_ERROR] = {A_BOLD, COLOR_RED, false},
    [FACE_EMPTY] = {A_DIM, -1, false},
    [FACE_SEATED] = {A_NORMAL, -1, false},
    [FACE_SCAN] = {A_BOLD, COLOR_YELLOW, true},
    [FACE_WORKING] = {A_BOLD, COLOR_CYAN, false},
    [FACE_PASS] = {A_BOLD, COLOR_GREEN, true},
    [FACE_FAIL] = {A_BOLD | A_REVERSE, COLOR_RED, true},
    [FACE_LOT_COMPLETE] = {A_BOLD | A_REVERSE, COLOR_YELLOW, false},
};

static bool in_colour;

void tile_start_colours(void) {
    const char *declined = getenv("NO_COLOR");
    in_colour = !(declined && *declined) && has_colors() && start_color() == OK &&
                use_default_colors() == OK;
    for (short face = 1; in_colour && face < (short)ARRAY_SIZE(styles); face++)
        init_pair(face, styles[face].colour, -1);
}

static Area rows_of(Area area, int first, int count) {
    return (Area){area.top + first, area.left, count, area.width};
}

static void paint_bar(Area area, const Fixture *fixture) {
    bool unicode = paint_has_unicode();
    paint_fill(area, unicode ? "░" : ".");
    area.width = (int)((double)area.width * (double)fixture->done / (double)MAX(fixture->total, 1));
    paint_fill(area, unicode ? "█" : "#");
}

/* The name on the left and the word on the right. Names differ at the end, so that is kept. */
static void paint_title(Area row, const char *name, const char *word) {
    paint_text(row, ALIGN_RIGHT, word);
    row.width = MIN(row.width - paint_text_width(word), paint_text_width(name));
    paint_text(row, ALIGN_RIGHT, name);
}

static void paint_compact(Area area, const Fixture *fixture, const char *name, const char *detail) {
    Face face = fixture_face(fixture);
    area.width--;
    paint_fill(area, " ");
    AUTO_FREE char *word = xasprintf(" %s", face == FACE_WORKING ? "" : face_word(face));
    Area title = rows_of(area, 0, 1);
    title.width = MIN(area.width, paint_text_width(name) + paint_text_width(word));
    paint_title(title, name, word);

    Area beside = {area.top, area.left + title.width, 1, area.width - title.width};
    if (face == FACE_WORKING)
        paint_bar(beside, fixture);
    else if (area.height > 1)
        paint_paragraph(rows_of(area, 1, area.height - 1), ALIGN_LEFT, detail);
    else
        paint_text((Area){beside.top, beside.left + 1, 1, beside.width - 1},
                   face == FACE_PASS && paint_text_width(detail) >= beside.width ? ALIGN_RIGHT
                                                                                 : ALIGN_LEFT,
                   detail);
}

/* False where the letters do not fit. In a low tile the text moves down into the frame. */
static bool paint_large(Area inside, const char *word, const char *detail) {
    int text_rows = MAX(inside.height / TEXT_SHARE, 1);
    while (text_rows > 0 && !letters_fit(rows_of(inside, 0, inside.height - text_rows)))
        text_rows--;
    Area letters = rows_of(inside, 0, inside.height - text_rows);
    if (!letters_fit(letters))
        return false;
    letters_paint(letters, word);
    paint_paragraph(rows_of(inside, letters.height, MAX(text_rows, 1)), ALIGN_CENTRE, detail);
    return true;
}

static void paint_small(Area inside, const Fixture *fixture, const char *detail) {
    Face face = fixture_face(fixture);
    int wanted = face == FACE_WORKING ? MAX(inside.height / 3, 1)
                                      : paint_paragraph_height(inside.width, detail);
    int rows = MIN(wanted, inside.height - 1);
    int first = (inside.height - 1 - rows) / 2;
    paint_text(rows_of(inside, first, 1), ALIGN_CENTRE, face_word(face));
    if (face == FACE_WORKING)
        paint_bar(rows_of(inside, first + 1, rows), fixture);
    else
        paint_paragraph(rows_of(inside, first + 1, rows), ALIGN_CENTRE, detail);
}

static void paint_framed(Area area, const Fixture *fixture, const char *name, const char *detail) {
    Face face = fixture_face(fixture);
    Area inside = {area.top + 1, area.left + 2, area.height - 2, area.width - 4};
    paint_frame(area);
    bool is_large = styles[face].is_large && paint_large(inside, face_word(face), detail);
    if (!is_large)
        paint_small(inside, fixture, detail);
    AUTO_FREE char *padded_name = xasprintf(" %s ", name);
    AUTO_FREE char *padded_word = xasprintf(" %s ", face_word(face));
    Area title = {area.top, area.left + 1, 1, area.width - 2};
    bool is_roomy = paint_text_width(padded_name) + paint_text_width(padded_word) <= title.width;
    const char *word = is_roomy ? padded_word : face_word(face);
    paint_title(title, padded_name, is_large ? word : "");
}

void tile_paint(Area area, const Fixture *fixture, bool is_chosen) {
    Face face = fixture_face(fixture);
    AUTO_FREE char *name = xasprintf("%s%s", is_chosen ? ">" : "", fixture->name);
    /* The full reason is for engineers, and is in `edidctl list`. */
    const char *advice = fixture_advice(fixture);
    AUTO_FREE char *detail = advice ? xstrdup(advice) : fixture_detail(fixture);
    attr_set(styles[face].attributes, (short)(in_colour ? face : 0), NULL);
    if (area.height >= FRAMED_MIN_HEIGHT && area.width >= FRAMED_MIN_HEIGHT)
        paint_framed(area, fixture, name, detail);
    else
        paint_compact(area, fixture, name, detail);
    attr_set(A_NORMAL, 0, NULL);
}
