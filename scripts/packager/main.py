"""Builds tsnlint, gathers what it needs in one tree, and writes that as a wheel and an archive."""

import argparse
import hashlib
import json
import platform
import shutil
import tempfile
from pathlib import Path

import formats
import libraries
import licences
from tools import ROOT, Crate, Failure, cargo, crates


def build() -> Path:
    """Gives the release binary, wherever cargo is set to put it."""
    messages = cargo(
        "build", "--release", "--bin=tsnlint", "--message-format=json-render-diagnostics"
    )
    artifacts = (json.loads(line) for line in messages.splitlines())
    return next(Path(it["executable"]) for it in artifacts if it.get("executable"))


def package(binary: Path, out: Path) -> list[Path]:
    product, dependencies = crates()
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(scratch, "tree")
        bundled = libraries.bundle(binary, tree)
        licences.write(tree / formats.LICENCES, dependencies, bundled)
        written = write_formats(product, tree, Path(scratch))
        # Nothing reaches `out` until all is written.
        out.mkdir(parents=True, exist_ok=True)
        return [Path(shutil.move(file, out / file.name)) for file in written]


def write_formats(product: Crate, tree: Path, folder: Path) -> list[Path]:
    major, minor = libraries.least_glibc(tree)
    machine = platform.machine()
    packages = [
        formats.wheel(product, tree, f"manylinux_{major}_{minor}_{machine}", folder),
        formats.archive(product, tree, f"{machine}-linux-gnu", folder),
    ]
    sums = folder / "SHA256SUMS"
    sums.write_text(
        "".join(f"{hashlib.sha256(it.read_bytes()).hexdigest()}  {it.name}\n" for it in packages)
    )
    return [*packages, sums]


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/package", description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "dist", metavar="FOLDER")
    parser.add_argument("--binary", type=Path, metavar="FILE", help="pack this, and build nothing")
    arguments = parser.parse_args()
    try:
        if platform.system() != "Linux" or not shutil.which("dpkg-query"):
            raise Failure("only Debian and its derivatives can make the packages")
        for file in package(arguments.binary or build(), arguments.out):
            print(f"Wrote {file}")
    except (Failure, OSError) as error:
        raise SystemExit(f"scripts/package: {error}") from None


if __name__ == "__main__":
    main()
