"""Build all that a release publishes, into one flat folder that is also an extension repository."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from styleblit import __version__
from tools.build_zip import DISTRO, OFFICIAL, ROOT, blender_tool, build


def build_packages(source: Path, output: Path) -> None:
    """Build the source package, and from that the wheel."""
    subprocess.run([sys.executable, "-m", "build", "--outdir", output, source], check=True, cwd=output)


def write_index(folder: Path) -> None:
    """List a folder's zips for Blender, and on a page from which they can be dragged. Their addresses are relative."""
    blender_tool("server-generate", "--repo-dir", folder, "--html")


def main() -> None:
    """Replace the folder, once all is built."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tag", help="Refuse to build unless this is `v` and the version")
    if (tag := parser.parse_args().tag) not in (None, f"v{__version__}"):
        raise SystemExit(f"The tag is {tag}, but the version is {__version__}")
    (output := ROOT / "dist" / __version__).parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=output.parent) as scratch:
        (folder := Path(scratch, "release")).mkdir()
        for variant in OFFICIAL:
            build(variant, folder)
        write_index(folder)
        # Not in the index, as its range of Blender versions overlaps the others'.
        build(DISTRO, folder)
        build_packages(ROOT, folder)
        shutil.rmtree(output, ignore_errors=True)
        folder.rename(output)
    for path in sorted(output.iterdir()):
        print(f"{path.stat().st_size / 1e6:6.1f} MB  {path.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
