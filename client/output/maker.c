#include "client/output/maker.h"

#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/file.h"
#include "lib/base/text.h"

#define MAKER_LIST "/usr/share/hwdata/pnp.ids"

/* Lines of an ID, a tab and a name. Read on first use, so that only decoding pays for it. */
static const char *maker_list(void) {
    static Bytes list;
    static bool tried;
    Error ignored;
    if (!tried)
        file_read(MAKER_LIST, 1 << 20, &list, &ignored);
    tried = true;
    return list.data ? (const char *)list.data : "";
}

char *maker_name(const char *id) {
    const char *list = maker_list();
    AUTO_FREE char *key = xasprintf("\n%s\t", id);
    const char *line = starts_with(list, key + 1) ? list : strstr(list, key);
    if (!line)
        return NULL;
    const char *start = strchr(line, '\t') + 1;
    AUTO_FREE char *name = must_have(strndup(start, strcspn(start, "\n")));
    return printable(name);
}
