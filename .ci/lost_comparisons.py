"""Finds code that rustc 1.95 miscompiles, in the `.mir` files of a folder.

With optimisation, a comparison with a constant that is branched on can be deleted though its result is used elsewhere:

    let found = self.peek() == token; self.at += usize::from(found); found      // and the caller branches on it

That leaves a Boolean which is read and never written. Writing the other use as an `if` avoids it.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

FUNCTION = re.compile(r"^fn .*?^}", re.MULTILINE | re.DOTALL)
BOOLEAN = re.compile(r"let (?:mut )?(_\d+): bool;")
WRITTEN = re.compile(r"^\s*(_\d+) = ", re.MULTILINE)
READ = re.compile(r"(?:copy |move |&)(_\d+)\b")


def newest(folder: Path) -> list[Path]:
    """One file for each crate, since those of earlier builds stay."""
    by_age = sorted(folder.glob("*.mir"), key=lambda path: path.stat().st_mtime)
    return list({path.stem.rpartition("-")[0]: path for path in by_age}.values())


def faults(path: Path) -> Iterator[str]:
    for function in FUNCTION.findall(path.read_text(errors="replace")):
        unwritten = set(BOOLEAN.findall(function)) - set(WRITTEN.findall(function))
        if unwritten and unwritten & set(READ.findall(function)):
            yield f"{path.name}: a comparison is lost in {function.partition('(')[0]}"


def main() -> int:
    files = newest(Path(sys.argv[1]))
    found = [fault for path in files for fault in faults(path)]
    print("\n".join([*found, f"{len(files)} crates searched, {len(found)} lost comparisons"]))
    return int(bool(found) or not files)


if __name__ == "__main__":
    sys.exit(main())
