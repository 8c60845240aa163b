"""Running other programs, and what cargo knows of the crates."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


class Failure(Exception):
    """The packages cannot be made, for a reason that the user can act on."""


@dataclass(frozen=True)
class Crate:
    name: str
    version: str
    description: str
    licence: str
    authors: tuple[str, ...]
    folder: Path


def run(*command: str | Path) -> str:
    """Gives what a command prints, in the words that it uses in English."""
    environment = {**os.environ, "LC_ALL": "C"}
    done = subprocess.run(
        command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, encoding="utf-8", check=False
    )
    if done.returncode != 0:
        raise Failure(f"`{' '.join(map(str, command))}` exited with {done.returncode}")
    return done.stdout


def cargo(*arguments: str) -> str:
    return run("cargo", *arguments, "--locked")


def crates() -> tuple[Crate, list[Crate]]:
    """Gives tsnlint's own crate, and those that are linked into its binary."""
    host = run("rustc", "-vV").split("host: ")[1].split()[0]
    metadata = json.loads(cargo("metadata", "--format-version=1", f"--filter-platform={host}"))
    known = {
        (it["name"], f"v{it['version']}"): Crate(
            name=it["name"],
            version=it["version"],
            description=it["description"] or "",
            licence=it["license"] or "",
            authors=tuple(it["authors"]),
            folder=Path(it["manifest_path"]).parent,
        )
        for it in metadata["packages"]
    }
    tree = cargo("tree", "--edges=normal,no-proc-macro", "--prefix=none", "--color=never")
    product, *linked = (
        known[name, version] for name, version, *_ in map(str.split, tree.splitlines())
    )
    return product, sorted(set(linked), key=lambda crate: (crate.name, crate.version))
