"""`interface.py HUNCH` lists the header's functions and constants, and the command's options.

`interface.py HUNCH LIST` fails if a line of that list is gone. A release adds its new lines to released.txt, and no
line there is ever changed.
"""

import re
import subprocess
import sys
from pathlib import Path

HEADER = Path(__file__).resolve().parents[2] / "include/hunch.h"


def header_lines():
    text = " ".join(re.sub(r"/\*.*?\*/", "", HEADER.read_text("utf-8"), flags=re.DOTALL).split())
    for start, parameters in re.findall(r"(?:HUNCH_API|typedef) ([\w *]+(?:\(\*\w+\))?)\(([^()]*)\);", text):
        types = re.sub(r"(?<=[ *])\w+(?=,|$)", "", parameters).replace(" ,", ",").strip()
        yield f"{start}({types})"
    for body in re.findall(r"typedef enum \{([^}]*)\}", text):
        value = -1
        for name, given in re.findall(r"(HUNCH_\w+)(?: = (\d+))?", body):
            value = int(given) if given else value + 1
            yield f"{name} = {value}"


def command_lines(hunch):
    def listed(heading, *words):
        text = subprocess.check_output([hunch, *words, "--help"], text=True)
        return re.findall(r"^  (\S+)", text.partition(f"{heading}:\n")[2].split("\n\n")[0], re.MULTILINE)

    yield from (f"hunch {option}" for option in listed("Options of every command"))
    for command in listed("Commands"):
        yield f"hunch {command}"
        yield from (f"hunch {command} {option}" for option in listed(f"Options of {command}", command))


def main():
    current = [*header_lines(), *command_lines(sys.argv[1])]
    if len(sys.argv) == 2:
        print("\n".join(current))
    elif gone := [line for line in Path(sys.argv[2]).read_text("utf-8").splitlines() if line not in current]:
        sys.exit("these were released, and are gone or changed:\n" + "\n".join(gone))


if __name__ == "__main__":
    main()
