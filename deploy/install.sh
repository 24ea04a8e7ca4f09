#!/bin/bash
# Installs, upgrades or removes the zcorr service on Raspberry Pi OS, or any Debian with systemd.
set -euo pipefail
umask 022

usage() {
  cat <<'TEXT'
Usage: install.sh [install|remove] [--from CHECKOUT|TARBALL] [--root DIR]

  install      install or upgrade; doing it again changes nothing (the default)
  remove       remove the program, and keep /etc/zcorr, /var/lib/zcorr and their user
  --from PATH  a checkout after `npm ci`, or a tarball from `npm pack` (default: the checkout that holds this script)
  --root DIR   install into a mounted image or a scratch folder, and start nothing
TEXT
}

fail() {
  echo "install.sh: $1" >&2
  exit 2
}

action=install
from=$(dirname "$(dirname "$(realpath "$0")")")
root=
while (($#)); do
  case $1 in
    install | remove) action=$1 ;;
    --from | --root)
      [[ -n ${2:-} ]] || fail "$1 needs a path."
      if [[ $1 == --from ]]; then from=$(realpath -m "$2"); else root=$(realpath -m "$2"); fi
      shift
      ;;
    -h | --help) usage && exit ;;
    *) fail "\"$1\" is not an option. Add --help for the options." ;;
  esac
  shift
done
root=${root%/}
program=$root/opt/zcorr
staged=$program.new
unit=$root/etc/systemd/system/zcorr.service
rules=$root/etc/udev/rules.d/60-zcorr.rules
users=$root/etc/sysusers.d/zcorr.conf
settings=$root/etc/zcorr/zcorr.env
command=$root/usr/local/bin/zcorr

[[ -n $root ]] || ((EUID == 0)) || fail "This needs root. Run it with sudo."

# Runs a command only when installing on the running system.
live() {
  [[ -n $root ]] || "$@"
}

# Copies a file unless it is already there, and notes that the service must start again.
changed=
place() {
  cmp -s "$1" "$2" && return
  install -D -m 644 "$1" "$2"
  changed=yes
}

# The versions of the lock file, already compiled for this machine, so nothing is fetched and no script runs as root.
stage_checkout() (
  cd "$from"
  [[ -f dist/bin/zcorr.js && -d node_modules ]] || fail "$from is not built. Run \`npm ci\` there first, without sudo."
  {
    echo package.json
    for pattern in $(node -p 'require("./package.json").files.join(" ")'); do
      [[ ! -e $pattern ]] || echo "$pattern"
    done
    # npm ls fails over trifles such as an optional package that did not compile; the trial run below is the judge.
    { npm ls --omit=dev --all --parseable 2>/dev/null || true; } | tail -n +2 | xargs -r -d '\n' realpath -s --relative-to=.
  } | tar -c --files-from=- | tar -x --no-same-owner -C "$staged"
)

stage_tarball() (
  tar -xzf "$from" --no-same-owner --strip-components=1 -C "$staged" || fail "$from is not a tarball from \`npm pack\`."
  cd "$staged"
  # It is built already, and has no sources to build from.
  npm pkg delete scripts devDependencies
  npm install --omit=dev --no-audit --no-fund --no-package-lock
)

install_zcorr() {
  # The service sees neither a home directory nor a user's PATH, so a Node from nvm will not do.
  local path=$PATH
  [[ -n $root ]] || path=/usr/local/bin:/usr/bin:/bin
  PATH=$path node -e 'process.exit(parseInt(process.versions.node) >= 20 ? 0 : 1)' 2>/dev/null ||
    fail "Node 20 or later must be installed in /usr/bin or /usr/local/bin."
  [[ -e $from ]] || fail "$from does not exist."

  rm -rf "$staged"
  mkdir -p "$staged"
  trap 'rm -rf "$staged"' EXIT
  if [[ -d $from ]]; then stage_checkout; else stage_tarball; fi
  chmod -R u=rwX,go=rX "$staged"
  # The old version stays in place unless the new one loads.
  node "$staged/dist/bin/zcorr.js" --help >/dev/null || fail "The zcorr in $from does not run, so nothing was changed."

  if ! diff -rq --no-dereference "$staged" "$program" >/dev/null 2>&1; then
    [[ ! -f $unit ]] || live systemctl stop zcorr
    rm -rf "$program"
    mv "$staged" "$program"
    changed=yes
  fi
  mkdir -p "$(dirname "$command")"
  ln -sfn ../../../opt/zcorr/dist/bin/zcorr.js "$command"
  place "$program/deploy/zcorr.service" "$unit"
  place "$program/deploy/60-zcorr.rules" "$rules"
  place "$program/deploy/zcorr.sysusers" "$users"
  [[ -e $settings ]] || install -D -m 600 "$program/deploy/zcorr.env" "$settings"

  systemd-sysusers --root="${root:-/}" zcorr.conf
  systemctl --root="${root:-/}" --quiet enable zcorr.service
  live sync

  if [[ -n $changed ]]; then
    live udevadm control --reload
    live udevadm trigger --action=add --subsystem-match={gpio,i2c-dev,spidev,tty} --settle
    live systemctl daemon-reload
    live systemctl restart zcorr || fail "The service did not start. See: journalctl -u zcorr"
    echo "Installed zcorr $(node "$command" --version). Its settings are in $settings."
  else
    live systemctl start zcorr || fail "The service did not start. See: journalctl -u zcorr"
    echo "zcorr is up to date."
  fi
}

remove_zcorr() {
  if [[ -f $unit ]]; then
    live systemctl stop zcorr
    systemctl --root="${root:-/}" --quiet disable zcorr.service
  fi
  rm -rf "$program" "$staged"
  rm -f "$command" "$unit" "$rules" "$users"
  live systemctl daemon-reload
  live udevadm control --reload
  echo "Removed zcorr. Its settings in $root/etc/zcorr and its data in $root/var/lib/zcorr are kept."
}

"${action}_zcorr"
