dnl Finds what the build needs. BIRD's own configure runs later, from make.

AC_INIT([bird-dyncap], [0.2.0])
AC_CONFIG_SRCDIR([tools/bird.mk])

AC_ARG_WITH([bird],
  [AS_HELP_STRING([--with-bird=DIR|TARBALL], [BIRD's source @<:@downloaded@:>@])])
AC_ARG_WITH([lua],
  [AS_HELP_STRING([--without-lua], [leave out protocol lua and its runner])],
  [], [with_lua=yes])
AC_ARG_ENABLE([werror],
  [AS_HELP_STRING([--enable-werror], [fail on warnings in our files @<:@yes in a git checkout@:>@])],
  [], [AS_IF([test -e "$srcdir/.git"], [enable_werror=yes], [enable_werror=no])])
AC_ARG_VAR([BIRD_CONFIGURE_FLAGS], [more arguments for BIRD's configure, such as --disable-libssh])
AC_ARG_VAR([CCACHE], [compiler cache; set it empty to use none])
AC_ARG_VAR([PKG_CONFIG], [location of pkg-config])
AC_ARG_VAR([LUA_CFLAGS], [compiler flags for Lua 5.4, instead of asking pkg-config])
AC_ARG_VAR([LUA_LIBS], [linker flags for Lua 5.4, instead of asking pkg-config])
AC_ARG_VAR([DKJSON], [location of dkjson.lua, the JSON library that is built into the Lua runner])

AS_CASE([$with_bird],
  [""|yes], [with_bird=],
  [no], [AC_MSG_ERROR([bird-dyncap cannot be built without BIRD])],
  [AS_CASE([$with_bird], [/*], [], [with_bird=$PWD/$with_bird])])
AC_SUBST([BIRD_SOURCE], [$with_bird])

AC_PROG_CC
AS_IF([test "${CCACHE+set}" != set], [AC_CHECK_PROGS([CCACHE], [ccache])])
AC_CHECK_PROGS([PKG_CONFIG], [pkg-config pkgconf], [false])

missing=
DC_NEED_PROG([autoreconf], [autoconf])
DC_NEED_PROG([bison], [bison])
DC_NEED_PROG([flex], [flex])
DC_NEED_PROG([m4], [m4])
DC_NEED_PROG([patch], [patch])
DC_NEED_PROG([xz], [xz-utils])
AC_CHECK_HEADER([curses.h], [], [DC_MISSING([ncurses], [libncurses-dev])])
AC_CHECK_HEADER([readline/readline.h], [], [DC_MISSING([GNU Readline], [libreadline-dev])])

AS_IF([test "$with_lua" != no && test -z "$LUA_LIBS"], [
  AC_MSG_CHECKING([for Lua 5.4])
  for module in lua5.4 lua-5.4 lua54 lua; do
    AS_IF([$PKG_CONFIG --exists "$module >= 5.4" "$module < 5.5"], [
      LUA_CFLAGS=$($PKG_CONFIG --cflags $module)
      LUA_LIBS=$($PKG_CONFIG --libs $module)
      break])
  done
  AC_MSG_RESULT([${LUA_LIBS:-no}])
  AS_IF([test -z "$LUA_LIBS"],
    [DC_MISSING([Lua 5.4, unless you pass --without-lua], [liblua5.4-dev, found through pkg-config])])])
AS_IF([test "$with_lua" != no], [
  AC_MSG_CHECKING([for dkjson])
  for directory in /usr/local/share/lua/5.4 /usr/share/lua/5.4; do
    AS_IF([test -z "$DKJSON" && test -f $directory/dkjson.lua], [DKJSON=$directory/dkjson.lua])
  done
  AC_MSG_RESULT([${DKJSON:-no}])
  AS_IF([test ! -f "$DKJSON"], [DC_MISSING([dkjson, unless you pass --without-lua], [lua-dkjson])])])
AC_SUBST([with_lua])

AS_IF([test -n "$missing"], [AC_MSG_ERROR([the build needs:$missing])])

dnl Only now, since trying the patches on another release needs patch and xz.
bird_report=
AS_IF([test -n "$with_bird"],
  [bird_report=$("$srcdir/tools/bird-source" check "$with_bird" 2>&1) || AC_MSG_ERROR([$bird_report])])

AS_IF([test "$enable_werror" = yes], [WERROR=-Werror])
AC_SUBST([WERROR])

dnl GCC ignores a -Wno- option that it does not know; Clang objects.
AC_COMPILE_IFELSE([AC_LANG_PROGRAM([], [[return __clang__;]])], [],
  [GCC_ONLY_WARNINGS="-Wno-zero-length-bounds -Wno-dangling-pointer -Wno-clobbered"])
AC_SUBST([GCC_ONLY_WARNINGS])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT

AS_IF([test -n "$bird_report"], [AC_MSG_WARN([$bird_report])])
