#!/usr/bin/env bash
# unpack_blender.sh FOLDER
# Unpacks Debian 13's Blender, which has the windows that the bpy wheel lacks, and writes FOLDER/blender to start it.
# It brings its own C library, Python and Mesa, so it runs on older systems too, with no chroot.
# It needs mmdebstrap, debian-archive-keyring and patchelf, but not root.
set -euo pipefail
if [[ $(uname -sm) != "Linux x86_64" ]] || ! command -v apt-get >/dev/null; then
  echo "Blender is unpacked only on Debian and Ubuntu for x86-64. Name your own: make test-window BLENDER=PATH" >&2
  exit 1
fi

folder=$(realpath -m "$1")
usr=$folder/debian/usr
lib=$usr/lib/x86_64-linux-gnu
rm -rf "$folder/debian" "$folder/blender"
mkdir -p "$folder"

echo "Unpacking Blender into $1 (1.2 GB)"
# That check keeps packages' scripts from running as root on the host, and extracting runs none.
mmdebstrap --mode=chrootless --variant=extract --skip=check/chrootless --aptopt='Acquire::Retries "3"' \
  --include=blender,python3-numpy,python3-requests,libgl1,libglx-mesa0,libegl1,libegl-mesa0 trixie "$folder/debian"

# A program's RPATH serves all that it loads, except a library with a search path of its own.
# LD_LIBRARY_PATH would also reach the system's programs that Blender starts, and crash them.
find "$lib" -maxdepth 2 -type f -name 'lib*.so*' -exec patchelf --remove-rpath {} \;
for program in "$usr/bin/blender" "$usr/bin/python3.13"; do
  patchelf --set-interpreter "$lib/ld-linux-x86-64.so.2" "$program"
  patchelf --force-rpath --set-rpath "$lib:$lib/blas:$lib/lapack:$lib/pulseaudio:$usr/lib" "$program"
done

cat >"$folder/blender.part" <<END
#!/bin/sh
export BLENDER_SYSTEM_RESOURCES="$usr/share/blender" BLENDER_SYSTEM_PYTHON="$usr"
export __EGL_VENDOR_LIBRARY_DIRS="$usr/share/glvnd/egl_vendor.d"
exec "$usr/bin/blender" "\$@"
END
chmod +x "$folder/blender.part"
"$folder/blender.part" --version | sed -n 1p
mv "$folder/blender.part" "$folder/blender"
