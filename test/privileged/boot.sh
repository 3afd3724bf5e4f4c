#!/bin/sh
# Usage: boot.sh NAME NSPAWN_OPTION...
# Runs a container until this script's input closes, as it does however the test runner ends.
# The container gets control groups of its own, since --keep-unit would otherwise leave its groups in ours.
set -eu
name=$1
shift

groups=
for mount in /sys/fs/cgroup /sys/fs/cgroup/unified /sys/fs/cgroup/systemd; do
  [ -e "$mount/cgroup.procs" ] || continue
  if [ -e "$mount/cgroup.controllers" ]; then hierarchy=; else hierarchy=name=systemd; fi
  group=$mount$(sed -n "s/^[0-9]*:$hierarchy://p" /proc/self/cgroup)/$name
  mkdir "$group"
  groups="$groups $group"
done

sh -ec 'for group in $0; do echo $$ > "$group/cgroup.procs"; done; exec "$@"' "$groups" \
  unshare --mount systemd-nspawn --boot --register=no --keep-unit --private-network --machine="$name" "$@" &
nspawn=$!
echo "nspawn $nspawn"

read -r _ || true
set +e
trap '' PIPE
# The death of a PID namespace's first process takes all the others with it.
kill -KILL $(cat "/proc/$nspawn/task/$nspawn/children") 2> /dev/null || kill -KILL "$nspawn" 2> /dev/null
wait
find $groups -depth -type d -delete
