#include "client/station/letters.h"

#include <curses.h>
#include <string.h>

#include "client/station/paint.h"
#include "lib/base/macro.h"

#define ALPHABET "ACFILNPS"

enum {
    WORD_LENGTH = 4
};

typedef struct Font {
    int pitch, height; /* the pitch includes the gap after a letter */
    const char *rows[7];
} Font;

static const Font coarse = {
    4,
    5,
    {
        " #  ### ### ### #   ### ### ### ",
        "# # #   #    #  #   # # # # #   ",
        "### #   ##   #  #   # # ### ### ",
        "# # #   #    #  #   # # #     # ",
        "# # ### #   ### ### # # #   ### ",
    },
};

static const Font fine = {
    6,
    7,
    {
        " ###   #### ##### ##### #     #   # ####   #### ",
        "#   # #     #       #   #     ##  # #   # #     ",
        "#   # #     #       #   #     ##  # #   # #     ",
        "##### #     ####    #   #     # # # ####   ###  ",
        "#   # #     #       #   #     #  ## #         # ",
        "#   # #     #       #   #     #  ## #         # ",
        "#   #  #### #     ##### ##### #   # #     ####  ",
    },
};

/* A pixel is so many columns wide and so many half rows high, which makes it about square. */
typedef struct Size {
    const Font *font;
    int columns, half_rows;
} Size;

static int word_width(const Font *font) {
    return WORD_LENGTH * font->pitch - 1;
}

static Size largest_size(const Font *font, Area area) {
    int columns = MAX(area.width, 0) / word_width(font);
    int half_rows = MIN(MAX(area.height, 0) * 2 / font->height, 2 * columns);
    if (!paint_has_unicode())
        half_rows -= half_rows % 2;
    return (Size){font, MIN(columns, 2 * half_rows), half_rows};
}

static Size choose_size(Area area) {
    Size size = largest_size(&fine, area);
    return size.columns >= 2 && size.half_rows >= 2 ? size : largest_size(&coarse, area);
}

bool letters_fit(Area area) {
    return choose_size(area).half_rows > 0;
}

static bool is_inked(Size size, const char *word, int half_row, int column) {
    const Font *font = size.font;
    int y = half_row / size.half_rows;
    int x = column / size.columns;
    const char *letter = strchr(ALPHABET, word[x / font->pitch]);
    return y < font->height && letter && *letter &&
           font->rows[y][(int)(strlen(ALPHABET) - strlen(letter)) * font->pitch +
                         x % font->pitch] == '#';
}

void letters_paint(Area area, const char *word) {
    static const char *const blocks[2][2] = {{" ", "▄"}, {"▀", "█"}};
    Size size = choose_size(area);
    if (size.half_rows == 0 || size.columns == 0)
        return;
    bool unicode = paint_has_unicode();
    int width = word_width(size.font) * size.columns;
    int height = (size.font->height * size.half_rows + 1) / 2;
    for (int row = 0; row < height; row++) {
        move(area.top + (area.height - height + 1) / 2 + row, area.left + (area.width - width) / 2);
        for (int column = 0; column < width; column++) {
            bool upper = is_inked(size, word, 2 * row, column);
            bool lower = is_inked(size, word, 2 * row + 1, column);
            addstr(unicode || !upper ? blocks[upper][lower] : "#");
        }
    }
}
