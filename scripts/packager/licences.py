"""The licences of all that a package holds. A part without one stops the packaging."""

import re
import shutil
from pathlib import Path

from tools import ROOT, Crate, Failure, run

LICENCE_FILE = re.compile(r"(?i)(licen[cs]e|copying|copyright|notice|unlicense)([-._].*)?")
# Folders of a crate whose contents are not compiled into the binary.
NOT_LINKED = {"tests", "examples", "benches", "tools", "distro", "doc"}
# Debian's copyright files refer to the long licences here, and do not repeat them.
COMMON_LICENCE = re.compile(r"/usr/share/common-licenses/[\w.+-]*\w")

INTRODUCTION = """\
tsnlint is under the licence in the file LICENSE. This package also holds the parts below, and the
folder beside each name has its licence.

The shared libraries are unchanged copies from the distribution's packages. `apt-get source NAME=VERSION`
gives the source of each, and the distribution's archive keeps it.
"""


def write(folder: Path, crates: list[Crate], libraries: list[Path]) -> None:
    folder.mkdir(parents=True)
    shutil.copyfile(ROOT / "LICENSE", folder / "LICENSE")
    sections = {
        "Shared libraries": [of_library(folder, library) for library in libraries],
        "Rust's standard library": [of_rust(folder)],
        "Rust crates, with the C code that they hold": [of_crate(folder, it) for it in crates],
    }
    lists = (f"\n{title}:\n" + "".join(lines) for title, lines in sections.items())
    (folder / "THIRD-PARTY.txt").write_text(INTRODUCTION + "".join(lists), encoding="utf-8")


def copy(original: Path, place: Path) -> None:
    place.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(original, place)


def of_library(folder: Path, library: Path) -> str:
    # The package may list the file under /lib or under /usr/lib.
    owner = run("dpkg-query", "--search", f"*/{library.resolve().name}").split(": ")[0]
    name = owner.split(":")[0]
    source = run("dpkg-query", "--show", "--showformat=${source:Package}=${source:Version}", owner)
    notice = Path("/usr/share/doc", name, "copyright")
    copy(notice, folder / "libraries" / name / "copyright")
    for text in map(Path, set(COMMON_LICENCE.findall(notice.read_text(encoding="utf-8")))):
        if text.is_file():
            copy(text, folder / "libraries" / name / text.name)
    return f"  {library.name}, from the source package {source}: libraries/{name}\n"


def of_rust(folder: Path) -> str:
    docs = Path(run("rustc", "--print=sysroot").strip(), "share/doc/rust")
    notices = [*docs.glob("COPYRIGHT-library.html"), *docs.glob("licenses/*")]
    if not notices:
        raise Failure(f"{docs} lacks the licences of the standard library; use rustup's Rust")
    for notice in notices:
        copy(notice, folder / "rust" / notice.name)
    return f"  {run('rustc', '--version').strip()}: rust\n"


def of_crate(folder: Path, crate: Crate) -> str:
    place = Path("crates", f"{crate.name}-{crate.version}")
    files = [it.relative_to(crate.folder) for it in crate.folder.rglob("*") if it.is_file()]
    notices = [
        file
        for file in files
        if any(LICENCE_FILE.fullmatch(part) or part == "LICENSES" for part in file.parts)
        and NOT_LINKED.isdisjoint(file.parts)
    ]
    for notice in notices:
        copy(crate.folder / notice, folder / place / notice)
    if not notices:
        (folder / place).mkdir(parents=True)
        (folder / place / "LICENSE").write_text(mit_licence(crate), encoding="utf-8")
    return f"  {crate.name} {crate.version}, {crate.licence}: {place}\n"


def mit_licence(crate: Crate) -> str:
    """Spells out the licence of a crate that names it in its manifest, and ships no text."""
    if "MIT" not in re.split(r" OR |/", crate.licence):
        raise Failure(f"the crate {crate.name} has no licence file, and is not under MIT")
    own = (ROOT / "LICENSE").read_text(encoding="utf-8")
    holders = ", ".join(crate.authors) or f"the authors of {crate.name}"
    return f"MIT License\n\nCopyright (c) {holders}\n\n{own[own.index('Permission is') :]}"
