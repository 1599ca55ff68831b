#include "daemon/bus/i2c_dev.h"

#include <fcntl.h>
#include <i2c/smbus.h>
#include <linux/i2c-dev.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "daemon/bus/turns.h"
#include "lib/base/alloc.h"
#include "lib/base/file.h"
#include "lib/base/text.h"

typedef struct Node {
    Link link;
    const Bus *bus;
    int fd;
    unsigned long functions;
    Turns *turns;
    bool locked;
} Node;

static int send_alone(int fd, const struct i2c_msg *message) {
    ssize_t done = message->flags & I2C_M_RD ? read(fd, message->buf, message->len)
                                             : write(fd, message->buf, message->len);
    if (done < 0)
        return negative_errno();
    return done == message->len ? 0 : -EIO;
}

static int node_transfer(Link *link, struct i2c_msg *messages, size_t count) {
    struct i2c_rdwr_ioctl_data request = {messages, (uint32_t)count};
    TAKE_TURN(((Node *)link)->turns);
    int done = ioctl(((Node *)link)->fd, I2C_RDWR, &request);
    /* Some NVIDIA drivers refuse every I2C_RDWR. */
    if (done < 0 && errno == EINVAL && count == 1 && messages->addr == ADDRESS_EDID)
        return send_alone(((Node *)link)->fd, messages);
    if (done < 0)
        return negative_errno();
    return (size_t)done == count ? 0 : -EIO;
}

static int node_smbus_read(Link *link, const uint8_t *offset, uint8_t *data, size_t size) {
    Node *node = (Node *)link;
    TAKE_TURN(node->turns);
    if (!offset && !(node->functions & I2C_FUNC_SMBUS_READ_BYTE))
        return -EOPNOTSUPP;
    if (!offset || (size == 1 && (node->functions & I2C_FUNC_SMBUS_READ_BYTE_DATA))) {
        int byte =
            offset ? i2c_smbus_read_byte_data(node->fd, *offset) : i2c_smbus_read_byte(node->fd);
        *data = (uint8_t)byte;
        return MIN(byte, 0);
    }
    if (size > I2C_SMBUS_BLOCK_MAX || !(node->functions & I2C_FUNC_SMBUS_READ_I2C_BLOCK))
        return -EOPNOTSUPP;
    int count = i2c_smbus_read_i2c_block_data(node->fd, *offset, (uint8_t)size, data);
    if (count < 0)
        return count;
    return (size_t)count == size ? 0 : -EIO;
}

static int node_smbus_write(Link *link, uint8_t offset, const uint8_t *data, size_t size) {
    Node *node = (Node *)link;
    TAKE_TURN(node->turns);
    if (size == 1 && (node->functions & I2C_FUNC_SMBUS_WRITE_BYTE_DATA))
        return i2c_smbus_write_byte_data(node->fd, offset, *data);
    if (!(node->functions & I2C_FUNC_SMBUS_WRITE_I2C_BLOCK))
        return -EOPNOTSUPP;
    return i2c_smbus_write_i2c_block_data(node->fd, offset, (uint8_t)size, data);
}

/* Asking also sets where read(), write() and the SMBus calls go, which must stay the EDID. */
static int node_check_address(Link *link, uint16_t address) {
    Node *node = (Node *)link;
    if (ioctl(node->fd, I2C_SLAVE, (unsigned long)address) < 0 ||
        (address != ADDRESS_EDID && ioctl(node->fd, I2C_SLAVE, (unsigned long)ADDRESS_EDID) < 0))
        return negative_errno();
    return 0;
}

/* Bus numbers get reused, and udev's word of that may still be on its way. */
static bool is_still_there(const Bus *bus) {
    char adapter[sizeof(bus->adapter)];
    return bus_read_adapter_name(bus, adapter, sizeof(adapter)) && streq(adapter, bus->adapter);
}

/* A device that is declared but has no driver passes I2C_SLAVE, and is no panel either. */
static bool has_declared_device(const Bus *bus) {
    AUTO_FREE char *path = xasprintf("%s/%u-%04x", bus->path, bus->number, ADDRESS_EDID);
    return access(path, F_OK) == 0;
}

static int node_try_lock(Link *link) {
    Node *node = (Node *)link;
    if (!is_still_there(node->bus))
        return -ENODEV;
    if (flock(node->fd, LOCK_EX | LOCK_NB) < 0)
        return negative_errno();
    node->locked = true;
    return 0;
}

static Micros node_now(UNUSED Link *link) {
    return clock_monotonic();
}

static void node_sleep_until(UNUSED Link *link, Micros deadline) {
    clock_sleep_until(deadline);
}

static void node_close(Link *link) {
    Node *node = (Node *)link;
    /* A hook being spawned for another port shares the descriptor for a moment. */
    if (node->locked)
        flock(node->fd, LOCK_UN);
    close(node->fd);
    free(node);
}

static const LinkOps node_ops = {
    .transfer = node_transfer,
    .smbus_read = node_smbus_read,
    .smbus_write = node_smbus_write,
    .check_address = node_check_address,
    .try_lock = node_try_lock,
    .now = node_now,
    .sleep_until = node_sleep_until,
    .close = node_close,
};

static int explain_open_failure(const char *path, Error *error) {
    int code = negative_errno();
    if (code == -EACCES || code == -EPERM)
        return error_set(error, code,
                         "no permission to open %s; run edidd as root or in the node's group "
                         "(i2c), and under systemd with DeviceAllow=char-i2c",
                         path);
    if (code == -ENOENT)
        return error_set(error, code, "%s does not exist; check that /dev is the host's", path);
    return error_set(error, code, "cannot open %s: %s; check the adapter", path, strerror(-code));
}

static int inspect_node(const Bus *bus, int fd, unsigned long *ret_functions, Error *error) {
    unsigned long readers =
        I2C_FUNC_I2C | I2C_FUNC_SMBUS_READ_BYTE_DATA | I2C_FUNC_SMBUS_READ_I2C_BLOCK;
    if (ioctl(fd, I2C_FUNCS, ret_functions) < 0 || !(*ret_functions & readers))
        return error_set(error, -EOPNOTSUPP,
                         "i2c-%u can do neither I2C nor SMBus reads; use another adapter",
                         bus->number);
    if (has_declared_device(bus))
        return error_set(
            error, -EBUSY,
            "a kernel driver or device owns address 0x50 on i2c-%u; if that chip really "
            "is a panel's, remove the device %u-0050 first",
            bus->number, bus->number);
    return 0;
}

/* The folder of an adapter that has gone has nothing in it, and a declared device adds a link. */
static bool is_unchanged(const BusMemo *memo) {
    struct stat now;
    const struct stat *then = &memo->status;
    return memo->is_filled && fstatat(memo->folder, "i2c-dev/..", &now, 0) == 0 &&
           now.st_nlink == then->st_nlink && now.st_ctim.tv_sec == then->st_ctim.tv_sec &&
           now.st_ctim.tv_nsec == then->st_ctim.tv_nsec;
}

static int open_node(const char *path, Error *error) {
    int fd = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY);
    return fd < 0 ? explain_open_failure(path, error) : fd;
}

/* The folder is noted before the checks, so that a change during them is found next time. */
static int open_with_checks(const Bus *bus, BusMemo *memo, Error *error) {
    bus_memo_clear(memo);
    snprintf(memo->node, sizeof(memo->node), "/dev/i2c-%u", bus->number);
    memo->folder = open(bus->path, O_PATH | O_DIRECTORY | O_CLOEXEC);
    memo->is_filled = memo->folder >= 0;
    if (memo->is_filled)
        fstat(memo->folder, &memo->status);
    int fd =
        is_still_there(bus)
            ? open_node(memo->node, error)
            : error_set(error, -ENODEV, "the adapter of %s has gone; plug it in again", memo->node);
    int r = fd < 0 ? fd : inspect_node(bus, fd, &memo->functions, error);
    if (r >= 0)
        return fd;
    closep(&fd);
    bus_memo_clear(memo);
    return r;
}

int i2c_dev_open(const Bus *bus, BusMemo *memo, Link **ret, Error *error) {
    int fd = is_unchanged(memo) ? open_node(memo->node, error) : open_with_checks(bus, memo, error);
    if (fd < 0)
        return fd;
    Node *node = NEW(Node);
    *node = (Node){{&node_ops, !(memo->functions & I2C_FUNC_I2C)},
                   bus,
                   fd,
                   memo->functions,
                   .turns = turns_of_device(bus->path, bus->adapter)};
    *ret = &node->link;
    return 0;
}
