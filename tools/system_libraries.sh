#!/usr/bin/env bash
# Installs the named Debian packages, or else the X11 and GL libraries that bpy needs even with no screen.
set -euo pipefail
[[ $(uname) == Linux ]] || exit 0
packages=(libegl1 libegl-mesa0 libgl1 libgl1-mesa-dri libice6 libsm6 libx11-6 libxext6 libxfixes3 libxi6
  libxkbcommon0 libxrender1 libxxf86vm1)
[[ $# == 0 ]] || packages=("$@")

if ! command -v apt-get >/dev/null; then
  echo "If the next step fails, install your distribution's versions of: ${packages[*]}" >&2
  exit 0
fi
installed=$(dpkg-query -W -f='${db:Status-Status} ${Package}\n' "${packages[@]}" 2>/dev/null || true)
[[ $(grep '^installed' <<<"$installed" | sort -u | wc -l) -lt ${#packages[@]} ]] || exit 0

as_root=(env DEBIAN_FRONTEND=noninteractive)
[[ $EUID == 0 ]] || as_root=(sudo "${as_root[@]}")
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -qq -y --no-install-recommends "${packages[@]}"
