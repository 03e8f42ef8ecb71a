#!/usr/bin/env bash
# Unpacks into a folder those of Debian's packages that the tests need and the system lacks.
# It needs no root, installs nothing and starts no service. Without apt, the tests that need a
# missing program are skipped, and say so.
set -euo pipefail
mkdir -p "$1"
target=$(realpath "$1")
PATH=$PATH:/usr/sbin:/sbin

missing=()
compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || command -v initdb >/dev/null ||
    missing+=(postgresql)
for pair in pgbouncer:pgbouncer nft:nftables ip:iproute2 chromium:chromium curl:curl jq:jq; do
    command -v "${pair%:*}" >/dev/null || missing+=("${pair#*:}")
done
[ ${#missing[@]} -gt 0 ] || exit 0
if ! command -v apt-get >/dev/null; then
    echo "Some tests will be skipped unless you install: ${missing[*]}" >&2
    exit 0
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/lists/partial" "$work/archives/partial"
apt=(apt-get -qq -o Debug::NoLocking=1 -o "APT::Sandbox::User=$(id -un)"
    -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work")
"${apt[@]}" update
"${apt[@]}" install --download-only --no-install-recommends --yes "${missing[@]}"
for package in "$work"/archives/*.deb; do
    dpkg --extract "$package" "$target"
done
