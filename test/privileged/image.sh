#!/bin/sh
# Usage: image.sh IMAGE RELEASE MIRROR PACKAGE...
# Builds a Debian tree whose only apt source is a folder in it that holds the packages and all that they need.
set -eu
image=$1 release=$2 mirror=$3
shift 3
[ ! -d "$image" ] || exit 0
tree=$image.part
rm -rf --one-file-system "$tree"
umask 022

debootstrap --variant=minbase --include=systemd,systemd-sysv,dbus,procps,libstdc++6 "$release" "$tree" "$mirror" \
  > "$image.log" 2>&1 || { tail -n 20 "$image.log" >&2; exit 1; }
rm "$image.log"

# This machine's apt does the fetching, since it knows the proxies and certificates, but against the tree's state.
tree_apt() {
  apt-get -qq -o Dir::State="$tree/var/lib/apt" -o Dir::State::status="$tree/var/lib/dpkg/status" \
    -o Dir::Cache="$tree/var/cache/apt" -o Dir::Cache::archives="$tree/var/local/packages" \
    -o Dir::Etc::sourcelist="$tree/etc/apt/sources.list" -o Dir::Etc::sourceparts=- \
    -o APT::Sandbox::User=root -o APT::Install-Recommends=false "$@"
}
mkdir -p "$tree/var/local/packages/partial"
tree_apt update
tree_apt install --download-only "$@"

cd "$tree/var/local/packages"
for package in *.deb; do
  # apt writes an epoch's colon as %3a, which it would decode on the way back.
  name=$(echo "$package" | tr % _)
  [ "$name" = "$package" ] || mv "$package" "$name"
  dpkg-deb --field "$name"
  printf 'Filename: ./%s\nSize: %s\nSHA256: %s\n\n' "$name" "$(wc -c < "$name")" "$(sha256sum "$name" | cut -d' ' -f1)"
done > Packages
echo 'deb [trusted=yes] file:/var/local/packages ./' > "$tree/etc/apt/sources.list"
chroot "$tree" sh -c 'apt-get clean && apt-get -qq update'

echo box > "$tree/etc/hostname"
echo '127.0.0.1 localhost box' > "$tree/etc/hosts"
: > "$tree/etc/resolv.conf"
mv "$tree" "$image"
