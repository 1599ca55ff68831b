dnl Where the service's files are installed.

dnl A system service reads /etc, also when its programs are in /usr/local.
AS_CASE([$prefix], [NONE|/usr|/usr/local],
  [AS_IF([test "$sysconfdir" = '${prefix}/etc'], [sysconfdir=/etc])])

dnl systemd searches /usr/local/lib too, so only a distribution's own build asks pkg-config.
AC_ARG_WITH([systemdsystemunitdir],
  [AS_HELP_STRING([--with-systemdsystemunitdir=DIR], [where the units go @<:@PREFIX/lib/systemd/system@:>@])],
  [unitdir=$withval],
  [AS_IF([test "$prefix" = /usr], [unitdir=$($PKG_CONFIG --variable=systemdsystemunitdir systemd)])])
AC_SUBST([unitdir], [${unitdir:-'${prefix}/lib/systemd/system'}])

AC_PATH_PROG([SCDOC], [scdoc])
AS_IF([test -z "$SCDOC"], [AC_MSG_WARN([scdoc is missing (Debian: scdoc); the man pages are left out])])
AM_CONDITIONAL([HAVE_SCDOC], [test -n "$SCDOC"])
