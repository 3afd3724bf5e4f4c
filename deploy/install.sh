#!/bin/sh
# Installs Brine as a master or a minion under systemd. Running it again upgrades, and keeps the configuration.
set -eu

usage() {
  cat << END
Usage: install.sh master|minion [options]

  --package FILE|URL  what npm is to install; by default the Brine that holds this script
  --master HOST       for a minion: its master
  --finger TEXT       for a minion: the master's fingerprint, from salt-key -F
  --id NAME           for a minion: its id; by default the host's name
  --config-dir DIR    by default /etc/salt
  --prefix DIR        where Brine goes; by default /opt/brine
  --beside            leave an installed Salt's commands alone: Brine's are then only in PREFIX/bin
  --replace           put Brine's commands in /usr/local/bin although Salt is installed
END
}

fail() {
  echo "install.sh: $*" >&2
  exit 1
}

role='' package='' master='' finger='' id='' config='' prefix='' linking=''
while [ $# -gt 0 ]; do
  case $1 in
    master | minion) role=$1 ;;
    --beside | --replace) linking=$1 ;;
    --package | --master | --finger | --id | --config-dir | --prefix)
      [ $# -gt 1 ] || fail "$1 needs a value."
      case $1 in
        --package) package=$2 ;;
        --master) master=$2 ;;
        --finger) finger=$2 ;;
        --id) id=$2 ;;
        --config-dir) config=$2 ;;
        --prefix) prefix=$2 ;;
      esac
      shift
      ;;
    -h | --help) usage && exit ;;
    *) fail "there is no option $1. Try --help." ;;
  esac
  shift
done

[ -n "$role" ] || fail 'say master or minion. Try --help.'
# An upgrade keeps the folders that the last installation chose.
installed() {
  sed -n "$1" "/etc/systemd/system/brine-$role.service" 2> /dev/null | grep . || echo "$2"
}
: "${config:=$(installed 's/^Environment=SALT_CONFIG_DIR=//p' /etc/salt)}"
: "${prefix:=$(installed 's|^ExecStart=.* \(/.*\)/lib/node_modules/brine/.*|\1|p' /opt/brine)}"
[ "$(id -u)" = 0 ] || fail 'run this as root.'
[ -d /run/systemd/system ] || fail 'this machine does not run systemd.'
node=$(command -v node) && "$node" -e 'const [a, b] = process.versions.node.split("."); process.exit(+(a * 100 + +b < 2019))' ||
  fail 'install Node 20.19 or later first.'
case $config$prefix$node in *[!A-Za-z0-9_./@+-]*) fail 'paths may hold only letters, digits and _ . / @ + -' ;; esac
case $config:$prefix in /*:/*) ;; *) fail '--config-dir and --prefix must be absolute.' ;; esac
case $master$finger$id in *[!]A-Za-z0-9_.:@[-]*) fail '--master, --finger and --id may hold only letters, digits and _ . : @ [ ] -' ;; esac
[ "$role" = minion ] || [ -z "$master$finger$id" ] || fail '--master, --finger and --id are for a minion.'
if [ "$config" = /etc/salt ] && systemctl is-active --quiet "salt-$role"; then
  fail "Salt's own salt-$role is running on /etc/salt. Stop it, or pass --config-dir: see docs/migrating.md."
fi

home=$prefix/lib/node_modules/brine
source=$(cd "$(dirname "$0")/.." && pwd -P)
if [ -n "$package" ]; then
  npm install --global --prefix "$prefix" --no-audit --no-fund "$package"
elif [ "$source" != "$(realpath -m "$home")" ]; then
  [ -d "$source/dist/bin" ] || fail "$source is not built. Run npm ci there, or pass --package."
  mkdir -p "$home"
  rm -rf "$home/dist" "$home/deploy"
  cp -R "$source/dist" "$source/deploy" "$source/package.json" "$source/LICENSE" "$home/"
fi

"$home/dist/bin/brine" link "$prefix/bin" $([ "$linking" != --replace ] || echo --replace)
if [ "$linking" != --beside ]; then
  "$home/dist/bin/brine" link /usr/local/bin $linking || fail 'nothing was started. Run this again with --beside or --replace.'
  install -D -m 644 "$home/deploy/completion.bash" /etc/bash_completion.d/brine
fi

mkdir -p "$config/$role.d"
set_key() {
  [ -z "$2" ] || printf "%s: '%s'\n" "$1" "$2" > "$config/minion.d/install-$1.conf"
}
set_key master "$master"
set_key master_finger "$finger"
set_key id "$id"

for unit in "$role" $([ "$role" = minion ] || echo api); do
  sed "s|/usr/bin/env node /opt/brine|$node $prefix|; s|=/etc/salt|=$config|" "$home/deploy/systemd/brine-$unit.service" \
    > "/etc/systemd/system/brine-$unit.service"
done
systemctl daemon-reload
systemctl enable --quiet "brine-$role"
systemctl restart "brine-$role"
[ "$role" = minion ] || systemctl try-restart brine-api
if [ "$role" = master ]; then
  tries=0
  until "$prefix/bin/salt-key" -c "$config" -L > /dev/null 2>&1; do
    [ $((tries += 1)) -lt 120 ] || fail 'the master does not answer. See: journalctl -u brine-master'
    sleep 1
  done
fi
echo "Started brine-$role. To check it: $prefix/bin/brine doctor -c $config $role"
