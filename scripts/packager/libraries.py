"""The shared libraries that travel with the binary."""

import re
import shutil
from pathlib import Path

from formats import BINARY, LIBRARIES
from tools import Failure, run

# The parts of the C library. They must match the system's loader, so they cannot be bundled.
GLIBC = re.compile(r"(ld-linux.*|lib(c|dl|m|pthread|rt|util))\.so\.\d+")


def needed_by(binary: Path) -> dict[str, Path]:
    """Gives each library but glibc that the binary loads, directly or not, and where it is."""
    found = {}
    for name, place in re.findall(r"(?m)^\s*(\S+) => (.*?)(?: \(0x\w+\))?$", run("ldd", binary)):
        if place == "not found":
            raise Failure(f"{binary} needs {name}, which this machine lacks")
        if not GLIBC.fullmatch(Path(name).name):
            found[name] = Path(place)
    return found


def bundle(binary: Path, tree: Path) -> list[Path]:
    """Copies the binary and its libraries into `tree`, and gives the libraries' originals."""
    libraries = needed_by(binary.resolve())
    copy = tree / BINARY
    copy.parent.mkdir(parents=True)
    shutil.copy(binary, copy)
    (tree / LIBRARIES).mkdir(parents=True)
    for name, original in libraries.items():
        shutil.copyfile(original, tree / LIBRARIES / name)
    # Unlike a RUNPATH, an RPATH also holds for what the libraries load, so they stay unchanged.
    run("patchelf", "--force-rpath", "--set-rpath", f"$ORIGIN/../{LIBRARIES}", copy)
    for name, place in needed_by(copy).items():
        if not place.resolve().is_relative_to(tree.resolve()):
            raise Failure(f"the packaged binary would load {name} from {place}")
    return list(libraries.values())


def least_glibc(tree: Path) -> tuple[int, int]:
    """Gives the oldest release of glibc that has every symbol that the tree's files use."""
    headers = run("objdump", "--private-headers", tree / BINARY, *(tree / LIBRARIES).iterdir())
    versions = re.findall(r"\bGLIBC_(\d+)\.(\d+)", headers)
    return max((int(major), int(minor)) for major, minor in versions)
