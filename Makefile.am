AM_CPPFLAGS = -D_GNU_SOURCE -include config.h -I$(top_srcdir) \
	$(SYSTEMD_CFLAGS) $(LIBCONFIG_CFLAGS) $(JANSSON_CFLAGS) $(SQLITE_CFLAGS)
WARNING_CFLAGS = -Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wno-format-nonliteral \
	-Wstrict-prototypes -Wmissing-prototypes $(WERROR_CFLAGS)
AM_CFLAGS = -std=c11 -pthread $(WARNING_CFLAGS) $(SANITIZER_CFLAGS)
AM_LDFLAGS = -Wl,--as-needed

bin_PROGRAMS =
sbin_PROGRAMS =
noinst_LIBRARIES =
check_PROGRAMS =
check_DATA =
TESTS =
CLEANFILES =
EXTRA_DIST = LICENSE README.md run scripts docs

include lib/build.am
include client/build.am
include daemon/build.am
include conf/build.am
include systemd/build.am
include tests/build.am
