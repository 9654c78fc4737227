#!/bin/sh
# Installs what a task needs and the machine lacks: the npm packages, and Debian packages.
# Usage: setup.sh start|test|bench|windows
set -eu
cd "$(dirname "$0")/.."

# Each entry is a program or a file, a colon, and its Debian package.
demo='ssh-agent:openssh-client chromium:chromium'
case "${1:-}" in
  start) wanted=$demo ;;
  test) wanted="$demo firefox-esr:firefox-esr /usr/sbin/sshd:openssh-server openssl:openssl gpg:gnupg gpg-agent:gpg-agent
    Xvfb:xvfb xdotool:xdotool openbox:openbox xclip:xclip wl-copy:wl-clipboard sway:sway script:bsdutils git:git python3:python3
    pass:pass keepassxc-cli:keepassxc /usr/lib/python3/dist-packages/fido2/server.py:python3-fido2 zsh:zsh fish:fish xterm:xterm foot:foot wtype:wtype setxkbmap:x11-xkb-utils
    rofi:rofi dmenu:suckless-tools fuzzel:fuzzel wofi:wofi fzf:fzf zbarimg:zbar-tools
    /usr/sbin/mkfs.exfat:exfatprogs /sbin/mount.exfat-fuse:exfat-fuse" ;;
  bench) wanted="$demo /usr/sbin/sshd:openssh-server gpg:gnupg gpg-agent:gpg-agent pass:pass
    /usr/lib/browserpass/browserpass-native:webext-browserpass" ;;
  windows) wanted='ssh-agent:openssh-client Xvfb:xvfb wine:wine /usr/lib/wine/wine64:wine64' ;;
  *) echo 'Usage: setup.sh start|test|bench|windows' >&2; exit 2 ;;
esac

missing=''
for entry in $wanted; do
  command -v "${entry%%:*}" >/dev/null 2>&1 || [ -e "${entry%%:*}" ] || missing="$missing ${entry#*:}"
done

if [ -n "$missing" ]; then
  if [ "$(id -u)" -ne 0 ] || ! command -v apt-get >/dev/null 2>&1; then
    echo 'Some programs are missing. On Debian, install them with this command, then try again:' >&2
    echo "  sudo apt-get update && sudo apt-get install --no-install-recommends$missing" >&2
    exit 1
  fi
  echo "Installing Debian packages:$missing" >&2
  apt-get update -qq
  # shellcheck disable=SC2086
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
fi

node scripts/packages.js
