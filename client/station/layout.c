#include "client/station/layout.h"

#include "lib/base/macro.h"

enum {
    /* Room for a name of six characters, "SCAN LABEL" and a gap. */
    TILE_MIN_WIDTH = 18,
    /* The shape that a large word with a line of text beneath it fills best. */
    COLUMNS_PER_ROW = 4,
};

Layout layout_choose(Area area, size_t count) {
    int most_columns = MAX(area.width / TILE_MIN_WIDTH, 1);
    size_t room =
        area.width > 0 && area.height > 0 ? (size_t)most_columns * (size_t)area.height : 0;
    Layout best = {area, .columns = 1, .rows = 1, .shown = MIN(count, room)};
    int shown = (int)best.shown;
    int best_size = 0;
    for (int columns = 1; columns <= MIN(most_columns, shown); columns++) {
        int rows = (shown + columns - 1) / columns;
        int size = MIN(area.width / columns, area.height / rows * COLUMNS_PER_ROW);
        if (size > best_size) {
            best_size = size;
            best.columns = columns;
            best.rows = rows;
        }
    }
    return best;
}

Area layout_tile(const Layout *layout, size_t index) {
    int height = layout->area.height / layout->rows;
    int width = layout->area.width / layout->columns;
    return (Area){layout->area.top + (int)index / layout->columns * height,
                  layout->area.left + (int)index % layout->columns * width, height, width};
}
