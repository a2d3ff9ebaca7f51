#!/usr/bin/env bash
# Sets up VS Code for the tests: code-server from npm, shown in Debian's Chromium. It does nothing the second time.
set -euo pipefail
cd "$(dirname "$0")/.."
version=4.100.3

if ! command -v chromium >/dev/null || ! command -v rg >/dev/null; then
  if [ "$(id -u)" != 0 ] || ! command -v apt-get >/dev/null; then
    echo "The editor tests need chromium and rg (ripgrep) on PATH. Install them, and run this again." >&2
    exit 1
  fi
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium ripgrep fonts-dejavu-core >/dev/null
fi

[ -e ".editor/ready-$version" ] && exit 0
rm -rf .editor
mkdir .editor
cd .editor
trap 'tail -n 40 "$log" >&2' ERR
log=$PWD/set-up.log
headers=$(node -p 'path.resolve(fs.realpathSync(process.execPath), "../..")')
{
  tar -xzf "$(npm pack --silent "code-server@$version")" --strip-components=1
  rm ./*.tgz
  # The packages' own install scripts download binaries, so the native modules are built here instead.
  for folder in . lib/vscode lib/vscode/extensions; do
    (cd "$folder" && npm install --omit=dev --ignore-scripts --no-audit --no-fund)
  done
  (cd node_modules/argon2 && npm exec --no -c "../.bin/node-pre-gyp rebuild --build-from-source --nodedir=$headers")
  cd lib/vscode
  for module in @vscode/spdlog native-watchdog node-pty; do
    (cd "node_modules/$module" && JOBS=max npm exec --no -c "node-gyp rebuild --nodedir=$headers")
  done
  ln -sfn node_modules node_modules.asar
  mkdir -p node_modules/@vscode/ripgrep/bin
  ln -sf "$(command -v rg)" node_modules/@vscode/ripgrep/bin/rg
  cd ../..
} >"$log" 2>&1
touch "ready-$version"
