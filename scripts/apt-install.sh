#!/bin/sh
# Installs Debian packages, through sudo unless run by root.
set -eu

sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
if ! command -v apt-get >/dev/null || ! command -v "${sudo:-sh}" >/dev/null; then
  echo "Please have these packages installed, then try again: $*" >&2
  exit 1
fi

echo "Installing $*"
# One unreachable source should not stop an install that the others can serve.
$sudo apt-get update -qq || true
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "$@"
