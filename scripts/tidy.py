"""Runs clang-tidy on all that a finished build has compiled: tidy.py BUILD_FOLDER JOBS.

Like the compiler, it takes the files of a folder as one. It skips what has passed before with the
same content, the same headers and the same checks.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TIDY = Path(sys.executable).with_name("clang-tidy")
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "boundsql-tidy")
# Clang rejects one of ANTLR 4.9's headers, which nothing here uses.
OVERLAY = {
    "version": 0,
    "roots": [
        {
            "type": "file",
            "name": "/usr/include/antlr4-runtime/misc/InterpreterDataReader.h",
            "external-contents": "/usr/include/stdint.h",
        }
    ],
}


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def paste(unit: Path, pasted: Path) -> list[str]:
    """Writes the unit's sources into one file, since some checks look at the main file alone.

    Gives the place that each line comes from.
    """
    is_unity = unit.suffix == ".cxx"
    sources = re.findall(r'#include "(.*)"', unit.read_text()) if is_unity else [str(unit)]
    lines, places = [], []
    included: set[str] = set()
    for source in sources:
        own = Path(source).read_text().splitlines()
        lines += ["" if line in included else line for line in own]
        places += [f"{source}:{number + 1}" for number in range(len(own))]
        included.update(line for line in own if line.startswith("#include"))
    pasted.write_text("\n".join(lines) + "\n")
    return places


def findings_in(entry: dict[str, str], work: Path) -> str:
    command = entry["command"]
    flags = shlex.split(" ".join(re.findall(r" (-isystem \S+|-[ID]\S+|-std=\S+)", command)))
    pasted = work / (hashlib.sha256(command.encode()).hexdigest()[:16] + ".cc")
    places = paste(Path(entry["file"]), pasted)
    read = output_of("c++", "-MM", *flags, pasted).replace("\\\n", " ").split()[1:]
    key = hashlib.sha256(output_of(TIDY, "--version").partition("Host")[0].encode())
    for path in [*read, f"{ROOT}/.clang-tidy", f"{ROOT}/grammar/BoundSql.g4", __file__]:
        key.update(Path(path).read_bytes())
    passed = CACHE / key.hexdigest()
    if passed.exists():
        return ""
    options = [
        "--quiet",
        f"--config-file={ROOT / '.clang-tidy'}",
        f"--header-filter=^{re.escape(str(ROOT))}/(grammar|rewriter|encodings|runtime|tests)/",
        f"--vfsoverlay={work / 'overlay.json'}",
    ]
    outcome = subprocess.run([TIDY, *options, pasted, "--", *flags], capture_output=True, text=True)
    if outcome.returncode == 0:
        passed.touch()
        return ""
    place = re.compile(re.escape(str(pasted)) + r":(\d+)")
    return place.sub(lambda found: places[int(found[1]) - 1], outcome.stdout + outcome.stderr)


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    work = build / "tidy"
    work.mkdir(exist_ok=True)
    CACHE.mkdir(parents=True, exist_ok=True)
    (work / "overlay.json").write_text(json.dumps(OVERLAY))
    entries = json.loads((build / "compile_commands.json").read_text())
    own = [entry for entry in entries if not entry["file"].startswith(str(build / "generated"))]
    os.chdir(build)
    with ThreadPoolExecutor(int(sys.argv[2])) as pool:
        findings = "".join(pool.map(lambda entry: findings_in(entry, work), own))
    print(findings, end="")
    return 1 if findings else 0


if __name__ == "__main__":
    sys.exit(main())
