"""Writes THIRD-PARTY-NOTICES, with the licences of all that is compiled into the wheel.

Run it after a change of dependencies; a test fails until then.
"""

import json
import re
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
NOTICES = ROOT / "THIRD-PARTY-NOTICES"

HEADING = """\
The program and the Python package of lastspike contain the DejaVu Sans font and the Rust crates
below, on one platform or another. Their authors hold the copyright. python/tools/write_notices.py
gathers this file from their packages.
"""

Package = dict[str, Any]


def linked_packages() -> list[Package]:
    """Those of any platform, without macros and the tools of builds and tests."""
    command = ["cargo", "tree", "--locked", "--package=lastspike-python", "--target=all"]
    command += ["--edges=normal,no-proc-macro", "--prefix=none", "--format={p}"]
    linked = {tuple(line.split()[:2]) for line in output_of(command).splitlines()}
    packages = json.loads(output_of(["cargo", "metadata", "--locked", "--format-version=1"]))
    return [
        package
        for package in packages["packages"]
        if package["source"] and (package["name"], f"v{package['version']}") in linked
    ]


def output_of(command: list[str]) -> str:
    return subprocess.check_output(command, cwd=ROOT, encoding="utf-8")


def licence_texts(package: Package) -> Iterator[str]:
    """A crate that offers the Apache licence is taken under it, whose text is in LICENSE-APACHE."""
    terms = package["license"] or ""
    offers_apache = "Apache-2.0" in terms and " AND " not in terms and package["name"] != "dejavu"
    wanted = "notice" if offers_apache else "notice|licen[cs]e|copying|copyright"
    folder = Path(package["manifest_path"]).parent
    # Only the font has its licence in a subfolder.
    for path in sorted(folder.glob("**/*" if package["name"] == "dejavu" else "*"), key=str):
        is_wanted = re.match(wanted, path.name, re.IGNORECASE)
        if is_wanted and path.is_file() and "apache" not in path.name.lower():
            lines = path.read_text("utf-8", "replace").strip().splitlines()
            yield "\n".join(line.rstrip() for line in lines)


def notices() -> str:
    holders: dict[str, set[str]] = defaultdict(set)
    for package in sorted(linked_packages(), key=lambda package: package["name"]):
        without_a_file = f"Under the terms {package['license']}."
        if "Apache-2.0" in (package["license"] or ""):
            without_a_file = "Under the Apache License 2.0, whose text is in LICENSE-APACHE."
        for text in list(licence_texts(package)) or [without_a_file]:
            holders[text].add(package["name"])
    rule = "=" * 80
    sections = (
        f"{rule}\n{', '.join(sorted(names))}\n\n{text}\n" for text, names in holders.items()
    )
    return "\n".join([HEADING, *sections])


if __name__ == "__main__":
    NOTICES.write_text(notices(), "utf-8", newline="\n")
