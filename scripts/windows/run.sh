#!/bin/sh
# Installs the packed PGen on Windows Node under Wine, and runs checks.js there. It takes x86-64, and micromamba, which
# fetches conda-forge's Windows builds of Node and PowerShell into build/tools. All else lives in a temporary folder.
set -eu
cd "$(dirname "$0")/../.."
command -v micromamba >/dev/null || { echo 'This needs micromamba: see https://mamba.readthedocs.io' >&2; exit 1; }
sh scripts/setup.sh windows
root=$PWD
tools=$root/build/tools/windows
if [ ! -f "$tools/powershell/powershell.exe" ]; then
  micromamba create --quiet --yes --no-deps --platform win-64 --prefix "$tools" --override-channels --channel conda-forge \
    nodejs=20 powershell=7.5
  # Wine's own powershell.exe is a stub, so PowerShell 7 stands in for the version 5 that Windows has.
  cp "$tools/powershell/pwsh.exe" "$tools/powershell/powershell.exe"
fi

work=$(mktemp -d)
started=''
export WINEPREFIX="$work/wine" WINEDEBUG=-all LANG=C.UTF-8
# shellcheck disable=SC2086
trap 'wineserver --kill || true; kill $started || true; wineserver --wait; rm -rf "$work"' EXIT
trap 'exit 130' INT TERM
npm pack --silent --pack-destination "$work" >/dev/null
cd "$work"
mv ./*.tgz pgen.tgz

ssh-keygen -q -t ed25519 -N '' -f key
ssh-agent -D -a "$work/agent" >agent.log & started="$started $!"
Xvfb -displayfd 1 -nolisten tcp >display 2>/dev/null & started="$started $!"
# Wine cannot open a Unix socket, so checks.js reaches the agent through a port on loopback.
node -e 'const net = require("net");
  const relay = net.createServer((peer) => require("stream").pipeline(peer, net.connect("agent"), peer, () => {}));
  relay.listen(0, "127.0.0.1", () => console.log(String(relay.address().port)))' >port & started="$started $!"
for _ in $(seq 300); do [ -s agent.log ] && [ -s display ] && [ -s port ] && break; sleep 0.1; done
SSH_AUTH_SOCK=$work/agent ssh-add -q key

unset SSH_AUTH_SOCK WAYLAND_DISPLAY XDG_CONFIG_HOME XDG_DATA_HOME NODE_EXTRA_CA_CERTS
export DISPLAY=":$(cat display)" HOME="$work" WINEPATH="Z:$tools;Z:$tools/powershell"
export POWERSHELL_TELEMETRY_OPTOUT=1 POWERSHELL_UPDATECHECK=Off
# Without the overrides, a new prefix offers to download Mono and Gecko.
WINEDLLOVERRIDES='mscoree,mshtml=' wine winecfg -v win10 >/dev/null 2>&1
wine --version 2>/dev/null
# Wine's desktop, which holds the clipboard, lasts only while some window is open.
wine notepad </dev/null >/dev/null 2>&1 &
# Windows Node cannot write to a Unix pipe either.
status=0
wine "$tools/node.exe" "Z:$root/scripts/windows/checks.js" "$(cat port)" </dev/null >output 2>&1 || status=$?
grep -av '^wine: Read access denied for device' output
exit "$status"
