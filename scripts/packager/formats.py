"""The wheel and the archive. The same tree always gives the same bytes."""

import base64
import csv
import gzip
import hashlib
import io
import stat
import tarfile
import zipfile
from pathlib import Path

from tools import ROOT, Crate

# Where things are in the tree, in the archive, and under the prefix that pip installs into.
BINARY = Path("bin/tsnlint")
LIBRARIES = Path("lib/tsnlint")
LICENCES = Path("licenses")

# The first day that a zip file can state.
DATE = (1980, 1, 1, 0, 0, 0)
TIMESTAMP = 315_532_800


def files_in(folder: Path) -> list[Path]:
    return sorted(it.relative_to(folder) for it in folder.rglob("*") if it.is_file())


def archive(product: Crate, tree: Path, platform: str, folder: Path) -> Path:
    name = f"{product.name}-{product.version}-{platform}"
    path = folder / f"{name}.tar.gz"
    contents = {file: tree / file for file in files_in(tree)}
    contents[Path("README.md")] = ROOT / "README.md"
    with (
        gzip.GzipFile(path, "wb", compresslevel=6, mtime=TIMESTAMP) as compressed,
        tarfile.open(fileobj=compressed, mode="w") as tar,
    ):
        for place, file in contents.items():
            entry = tarfile.TarInfo(f"{name}/{place}")
            entry.size, entry.mtime = file.stat().st_size, TIMESTAMP
            entry.mode = 0o755 if place == BINARY else 0o644
            with file.open("rb") as content:
                tar.addfile(entry, content)
    return path


def wheel(product: Crate, tree: Path, platform: str, folder: Path) -> Path:
    """The command is the binary itself, so no Python starts when it runs."""
    name, tag = f"{product.name}-{product.version}", f"py3-none-{platform}"
    command, info = f"{name}.data/scripts/{BINARY.name}", f"{name}.dist-info"
    contents = {command: (tree / BINARY).read_bytes()}
    for file in files_in(tree / LIBRARIES):
        contents[f"{name}.data/data/{LIBRARIES / file}"] = (tree / LIBRARIES / file).read_bytes()
    licences = files_in(tree / LICENCES)
    for file in licences:
        contents[f"{info}/licenses/{file}"] = (tree / LICENCES / file).read_bytes()
    contents[f"{info}/METADATA"] = metadata(product, licences).encode()
    contents[f"{info}/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: {product.name}\nRoot-Is-Purelib: false\nTag: {tag}\n"
    ).encode()
    contents[f"{info}/RECORD"] = record(contents, f"{info}/RECORD").encode()

    path = folder / f"{name}-{tag}.whl"
    with zipfile.ZipFile(path, "w") as zipped:
        for place, content in contents.items():
            entry = zipfile.ZipInfo(place, DATE)
            entry.external_attr = (stat.S_IFREG | (0o755 if place == command else 0o644)) << 16
            zipped.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return path


def metadata(product: Crate, licences: list[Path]) -> str:
    fields = [
        "Metadata-Version: 2.4",
        f"Name: {product.name}",
        f"Version: {product.version}",
        f"Summary: {product.description}",
        f"License: {product.licence}. THIRD-PARTY.txt lists the licences of the bundled parts.",
        *(f"License-File: {file}" for file in licences),
        "Description-Content-Type: text/markdown",
    ]
    return "\n".join(fields) + "\n\n" + (ROOT / "README.md").read_text(encoding="utf-8")


def record(contents: dict[str, bytes], own_name: str) -> str:
    text = io.StringIO()
    rows = csv.writer(text, lineterminator="\n")
    for place, content in contents.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=")
        rows.writerow([place, f"sha256={digest.decode()}", len(content)])
    rows.writerow([own_name, "", ""])
    return text.getvalue()
