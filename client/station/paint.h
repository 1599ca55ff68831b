/* Text and shapes on the ncurses screen, in the current attributes and never outside their area. */
#pragma once

#include <stdbool.h>

#include "client/station/layout.h"

typedef enum Alignment {
    ALIGN_LEFT,
    ALIGN_CENTRE,
    ALIGN_RIGHT
} Alignment;

/* Otherwise only ASCII is drawn. */
bool paint_has_unicode(void);
void paint_fill(Area area, const char *character);
void paint_frame(Area area);
/* In columns. All text must be printable. */
int paint_text_width(const char *text);
/* On the area's first row. What does not fit is cut from the end, or with ALIGN_RIGHT from the
 * start, and the cut is marked. */
void paint_text(Area area, Alignment alignment, const char *text);
/* Broken at spaces over the area's rows. */
void paint_paragraph(Area area, Alignment alignment, const char *text);
/* The rows that paint_paragraph() would need. */
int paint_paragraph_height(int width, const char *text);
