/* How the tiles share the screen. Sizes are in character cells. */
#pragma once

#include <stddef.h>

typedef struct Area {
    int top, left, height, width;
} Area;

typedef struct Layout {
    Area area;
    int columns, rows;
    size_t shown; /* fewer than asked for when the area is too small */
} Layout;

Layout layout_choose(Area area, size_t count);
Area layout_tile(const Layout *layout, size_t index);
