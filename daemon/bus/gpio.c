#include "daemon/bus/gpio.h"

#include <fcntl.h>
#include <glob.h>
#include <linux/gpio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "lib/base/alloc.h"
#include "lib/base/file.h"
#include "lib/base/text.h"

enum {
    /* From an adapter up to its USB interface, past muxes and a HID device. */
    LEVELS_TO_USB = 4
};

/* The kernel keeps the lines for as long as the requests stay open. */
typedef struct Gpio {
    Lines lines;
    LineSet outputs;
    int output_request, input_request; /* or -1 */
} Gpio;

/* The kernel numbers the lines of a request from 0, in their order. */
static uint64_t request_bits(LineSet requested, LineSet chosen) {
    uint64_t bits = 0;
    unsigned index = 0;
    for (Line line = 0; line < LINE_COUNT; line++)
        if (requested & LINE_BIT(line))
            bits |= (uint64_t)((chosen & LINE_BIT(line)) != 0) << index++;
    return bits;
}

static int gpio_set(Lines *lines, LineSet mask, LineSet levels) {
    const Gpio *gpio = (Gpio *)lines;
    struct gpio_v2_line_values values = {.bits = request_bits(gpio->outputs, levels),
                                         .mask = request_bits(gpio->outputs, mask)};
    if (values.mask == 0)
        return 0;
    return ioctl(gpio->output_request, GPIO_V2_LINE_SET_VALUES_IOCTL, &values) < 0
               ? negative_errno()
               : 0;
}

static int gpio_is_closed(Lines *lines) {
    struct gpio_v2_line_values values = {.mask = 1};
    if (ioctl(((Gpio *)lines)->input_request, GPIO_V2_LINE_GET_VALUES_IOCTL, &values) < 0)
        return negative_errno();
    return (int)(values.bits & 1);
}

static bool gpio_has_opened(Lines *lines) {
    struct gpio_v2_line_event events[16];
    bool has_opened = false;
    while (read(((Gpio *)lines)->input_request, events, sizeof(events)) > 0)
        has_opened = true;
    return has_opened;
}

static void gpio_close(Lines *lines) {
    Gpio *gpio = (Gpio *)lines;
    closep(&gpio->output_request);
    closep(&gpio->input_request);
    free(gpio);
}

/* A descriptor, or a negative errno. */
static int request_lines(int chip, const Wiring *wiring, LineSet lines, uint64_t flags) {
    struct gpio_v2_line_request request = {.consumer = "edidd", .config.flags = flags};
    struct gpio_v2_line_config *config = &request.config;
    for (Line line = 0; line < LINE_COUNT; line++)
        if (lines & LINE_BIT(line))
            request.offsets[request.num_lines++] = wiring->offsets[line];
    if (lines & wiring->active_low)
        config->attrs[config->num_attrs++] = (struct gpio_v2_line_config_attribute){
            {GPIO_V2_LINE_ATTR_ID_FLAGS, .flags = flags | GPIO_V2_LINE_FLAG_ACTIVE_LOW},
            request_bits(lines, wiring->active_low)};
    if (flags & GPIO_V2_LINE_FLAG_OUTPUT)
        config->attrs[config->num_attrs++] = (struct gpio_v2_line_config_attribute){
            {GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES, .values = request_bits(lines, LINES_SAFE)},
            request_bits(lines, lines)};
    return ioctl(chip, GPIO_V2_GET_LINE_IOCTL, &request) < 0 ? negative_errno() : request.fd;
}

static int request_switch(int chip, const Wiring *wiring) {
    LineSet line = LINE_BIT(LINE_SEATED);
    int fd =
        request_lines(chip, wiring, line, GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_FALLING);
    /* Not every chip reports edges. */
    if (fd < 0)
        fd = request_lines(chip, wiring, line, GPIO_V2_LINE_FLAG_INPUT);
    if (fd >= 0)
        fcntl(fd, F_SETFL, O_NONBLOCK);
    return fd;
}

static char *find_chip_beside(const char *folder) {
    AUTO_FREE char *pattern = xasprintf("%s/gpiochip[0-9]*", folder);
    CLEANUP(globfree) glob_t found = {0};
    if (glob(pattern, 0, NULL, &found) != 0)
        return NULL;
    return xasprintf("/dev%s", strrchr(found.gl_pathv[0], '/'));
}

/* Never a chip further up, whose lines would be the computer's own. */
static char *find_adapters_chip(const Bus *bus) {
    AUTO_FREE char *folder = xstrdup(bus->path);
    char *chip = NULL;
    for (int level = 0; !chip && level < LEVELS_TO_USB && strrchr(folder, '/'); level++) {
        *strrchr(folder, '/') = '\0';
        chip = strstr(folder, "/usb") ? find_chip_beside(folder) : NULL;
    }
    return chip;
}

static int explain(int code, const char *path, Error *error) {
    return error_set(error, code, "%s: %s", path,
                     code == -EBUSY    ? "another program or port holds one of the lines"
                     : code == -EINVAL ? "it has no line of such a number"
                                       : strerror(-code));
}

int gpio_open(const Bus *bus, const Wiring *wiring, Lines **ret, Error *error) {
    static const LinesOps ops = {gpio_set, gpio_is_closed, gpio_has_opened, gpio_close};
    AUTO_FREE char *path =
        !wiring->chip ? find_adapters_chip(bus)
                      : xasprintf("%s%s", wiring->chip[0] == '/' ? "" : "/dev/", wiring->chip);
    if (!path)
        return error_set(error, -ENOENT,
                         "the adapter of i2c-%u has no gpiochip, so name one in lines.chip",
                         bus->number);
    AUTO_CLOSE int chip = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY);
    if (chip < 0)
        return explain(negative_errno(), path, error);
    Gpio *gpio = NEW(Gpio);
    *gpio = (Gpio){{&ops}, wiring->present & ~LINE_BIT(LINE_SEATED), -1, -1};
    int r = 0;
    if (gpio->outputs)
        r = gpio->output_request =
            request_lines(chip, wiring, gpio->outputs, GPIO_V2_LINE_FLAG_OUTPUT);
    if (r >= 0 && wiring->present & LINE_BIT(LINE_SEATED))
        r = gpio->input_request = request_switch(chip, wiring);
    if (r < 0) {
        gpio_close(&gpio->lines);
        return explain(r, path, error);
    }
    *ret = &gpio->lines;
    return 0;
}
