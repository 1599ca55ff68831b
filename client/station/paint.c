#include "client/station/paint.h"

#include <curses.h>
#include <langinfo.h>
#include <string.h>
#include <wchar.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"

bool paint_has_unicode(void) {
    return streq(nl_langinfo(CODESET), "UTF-8");
}

void paint_fill(Area area, const char *character) {
    for (int row = 0; row < area.height; row++)
        for (int column = 0; column < area.width; column++)
            mvaddstr(area.top + row, area.left + column, character);
}

static void paint_edge(Area row, const char *const pieces[3]) {
    paint_fill(row, pieces[1]);
    mvaddstr(row.top, row.left, pieces[0]);
    mvaddstr(row.top, row.left + row.width - 1, pieces[2]);
}

void paint_frame(Area area) {
    static const char *const pieces[2][3][3] = {
        {{"+", "-", "+"}, {"|", " ", "|"}, {"+", "-", "+"}},
        {{"┌", "─", "┐"}, {"│", " ", "│"}, {"└", "─", "┘"}},
    };
    bool unicode = paint_has_unicode();
    for (int row = 0; row < area.height; row++)
        paint_edge((Area){area.top + row, area.left, 1, area.width},
                   pieces[unicode][(row > 0) + (row == area.height - 1)]);
}

typedef struct Glyph {
    size_t bytes;
    int width;
    bool is_drawable; /* otherwise a question mark stands in */
} Glyph;

static Glyph first_glyph(const char *text) {
    uint32_t point = 0;
    size_t bytes = utf8_decode(text, &point);
    int width = bytes == 1 || (bytes > 1 && paint_has_unicode()) ? wcwidth((wchar_t)point) : -1;
    return (Glyph){MAX(bytes, 1), width < 0 ? 1 : width, width >= 0};
}

int paint_text_width(const char *text) {
    int width = 0;
    for (; *text; text += first_glyph(text).bytes)
        width += first_glyph(text).width;
    return width;
}

/* The number of bytes that fill at most that many columns. */
static size_t fitting_length(const char *text, int width) {
    const char *end = text;
    for (; *end && first_glyph(end).width <= width; end += first_glyph(end).bytes)
        width -= first_glyph(end).width;
    return (size_t)(end - text);
}

static char *cut_to_width(const char *text, int width, bool keep_end) {
    const char *mark = paint_has_unicode() ? "…" : "~";
    int excess = paint_text_width(text) - width;
    if (excess <= 0)
        return xstrdup(text);
    if (!keep_end)
        return xasprintf("%.*s%s", (int)fitting_length(text, width - 1), text, mark);
    for (; *text && excess >= 0; text += first_glyph(text).bytes)
        excess -= first_glyph(text).width;
    return xasprintf("%s%s", mark, text);
}

void paint_text(Area area, Alignment alignment, const char *text) {
    if (area.width <= 0 || area.height <= 0)
        return;
    AUTO_FREE char *cut = cut_to_width(text, area.width, alignment == ALIGN_RIGHT);
    int spare = area.width - paint_text_width(cut);
    int indent = alignment == ALIGN_LEFT ? 0 : alignment == ALIGN_CENTRE ? spare / 2 : spare;
    if (move(area.top, area.left + indent) == ERR)
        return;
    for (const char *at = cut; *at; at += first_glyph(at).bytes) {
        Glyph glyph = first_glyph(at);
        addnstr(glyph.is_drawable ? at : "?", glyph.is_drawable ? (int)glyph.bytes : 1);
    }
}

/* Gives the length of the first row, and moves *text to the start of the second. */
static size_t take_row(const char **text, int width) {
    const char *start = *text;
    size_t length = MAX(fitting_length(start, width), first_glyph(start).bytes);
    const char *space = start[length] ? memrchr(start, ' ', length + 1) : NULL;
    if (space && space > start)
        length = (size_t)(space - start);
    *text += length + strspn(start + length, " ");
    return length;
}

void paint_paragraph(Area area, Alignment alignment, const char *text) {
    for (; *text && area.height > 0; area.top++, area.height--) {
        const char *start = text;
        size_t length = area.height > 1 ? take_row(&text, area.width) : strlen(text);
        AUTO_FREE char *row = must_have(strndup(start, length));
        paint_text(area, alignment, row);
    }
}

int paint_paragraph_height(int width, const char *text) {
    int height = 0;
    for (; *text; height++)
        take_row(&text, width);
    return height;
}
