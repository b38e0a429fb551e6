#!/bin/sh
# Usage: create-venv.sh PYTHON FOLDER
set -eu
python=$1 folder=$2

if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
  echo "Stepwell needs Python 3.11 or later. Name one with: make PYTHON=python3.12" >&2
  exit 1
fi

# Debian and Ubuntu keep this part of Python in a package of its own.
if ! "$python" -c 'import ensurepip' 2>/dev/null; then
  package=$("$python" -c 'import sys; print("python%d.%d-venv" % sys.version_info[:2])')
  sh "$(dirname "$0")/apt-install.sh" "$package"
fi

"$python" -m venv "$folder"
