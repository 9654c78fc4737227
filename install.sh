#!/bin/sh
# Installs PGen from this checkout, which is not needed afterwards. Run it again to upgrade.
set -eu
checkout=$(CDPATH='' cd -- "$(dirname "$0")" && pwd)

usage() {
  cat <<'END'
Usage:
  ./install.sh [FLAGS]              install pgen for this user; FLAGS go to "pgen init"
  sudo ./install.sh server [FLAGS]  put the server behind OpenSSH; FLAGS go to "pgen-server install"

The programs go to $PREFIX/lib/pgen, with links in $PREFIX/bin.
PREFIX is ~/.local, or /usr/local for the server.
END
}

fail() {
  echo "install.sh: $1" >&2
  exit 1
}

check_prefix() {
  case $prefix in /*) ;; *) fail "PREFIX must be a full path, and is \"$prefix\"." ;; esac
  if [ -e "$lib" ] && [ ! -e "$lib/pgen.cjs" ]; then fail "$lib is not PGen's. Move it away, or set PREFIX."; fi
  for name in pgen pgen-server; do
    if [ -e "$bin/$name" ] && [ "$(readlink "$bin/$name")" != "$lib/$name.cjs" ]; then
      fail "$bin/$name is another program. Move it away, or set PREFIX."
    fi
  done
}

build() {
  node -e 'const [major, minor] = process.versions.node.split("."); process.exit(major * 1000 + +minor >= 20019 ? 0 : 1)' \
    2>/dev/null || fail 'PGen needs Node 20.19 or later on the PATH. Get it from https://nodejs.org.'
  (cd "$checkout" && npm run -s build)
}

# The path stays the same from release to release, since browsers remember it.
copy_programs() (
  umask 022
  mkdir -p "$bin" "$prefix/lib"
  rm -rf "$lib.new" "$lib.old"
  cp -R "$checkout/dist" "$lib.new"
  cp -R "$checkout/docs" "$checkout/LICENSE" "$lib.new"
  chmod -R a+rX "$lib.new"
  chmod a+x "$lib.new/pgen.cjs" "$lib.new/pgen-server.cjs"
  if [ -e "$lib" ]; then mv "$lib" "$lib.old"; fi
  mv "$lib.new" "$lib"
  rm -rf "$lib.old"
  for name in pgen pgen-server; do ln -sf "$lib/$name.cjs" "$bin/$name"; done
  echo "Installed pgen and pgen-server in $bin." >&2
  case ":$PATH:" in *":$bin:"*) ;; *) echo "That folder is not on your PATH. Add it." >&2 ;; esac
)

case " $* " in *' --help '* | *' -h '*) usage && exit 0 ;; esac
case ${1:-} in
  server) prefix=${PREFIX:-/usr/local} ;;
  '' | -*) prefix=${PREFIX:-$HOME/.local} ;;
  *) usage >&2 && exit 2 ;;
esac
lib=$prefix/lib/pgen
bin=$prefix/bin
check_prefix

if [ "${1:-}" = server ]; then
  shift
  case " $* " in *' --dry-run '*) dry=yes ;; *) dry='' ;; esac
  [ -n "$dry" ] || [ "$(id -u)" -eq 0 ] || fail 'Installing the server takes root. Use sudo.'
  build
  node "$checkout/dist/pgen-server.cjs" install "$@"
  [ -n "$dry" ] || copy_programs
else
  build
  copy_programs
  # An upgrade needs neither the agent nor the server.
  if [ $# -gt 0 ] || [ ! -e "${XDG_CONFIG_HOME:-$HOME/.config}/pgen/config.json" ]; then
    "$bin/pgen" init "$@" || fail 'pgen is installed but not set up. Put that right, then run "pgen init" and "pgen browser install".'
  fi
  "$bin/pgen" browser install || echo 'pgen works without a browser. To add one later, run "pgen browser install".' >&2
fi
