/* The baseline: byte_writer NODE IMAGE writes each byte and then sleeps 10 ms, as the usual scripts
 * do. It keeps no backup and reads nothing back. */
#include <fcntl.h>
#include <i2c/smbus.h>
#include <linux/i2c-dev.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

int main(int argc, char **argv) {
    /* On a real machine that would be somebody's panel. */
    if (argc != 3 || !getenv("EDIDD_TEST_MACHINE")) {
        fputs("byte_writer is only for tests/bench/run\n", stderr);
        return 2;
    }
    int node = open(argv[1], O_RDWR | O_CLOEXEC);
    FILE *image = fopen(argv[2], "rbe");
    bool is_well = node >= 0 && image && ioctl(node, I2C_SLAVE, 0x50UL) == 0;
    for (int offset = 0, byte; is_well && (byte = fgetc(image)) != EOF; offset++) {
        is_well = i2c_smbus_write_byte_data(node, (__u8)offset, (__u8)byte) == 0;
        usleep(10000);
    }
    if (!is_well)
        perror("byte_writer");
    return !is_well;
}
