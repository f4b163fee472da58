"""Run a page's examples in order, in a folder that stands for a built checkout: `run_page.py PAGE BUILD LLVM_BIN`.

| block     | what is done                                                                            |
|-----------|-----------------------------------------------------------------------------------------|
| `sh`      | it must succeed. So must a command in running text, if it names a file in examples/     |
| `console` | each `$` line must print the lines below it, up to white space and rounding             |
| `hunch`   | it is saved as model.hunch, or under the name in its opening comment, and is checked    |
| `c`       | a program is saved as host.c. A fragment is compiled into fragment.c, and run           |
| `json`    | it must parse                                                                           |
| `python`  | it must parse. python/tests/test_docs.py runs it, since that has the packages           |
| `text`    | nothing                                                                                 |

A block with no language is known by its first word. context.toml has what the pages take for granted, and the commands
that are not run, each with its reason.
"""

import ast
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
CONTEXT = tomllib.loads((HERE / "context.toml").read_text("utf-8"))

EXAMPLE = re.compile(r"^```(\w*)\n(.*?)^```|`((?:build/)?hunch \w+ examples/[^`]*)`", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
OPENINGS = {
    "console": r"\$ ",
    "hunch": r"(data|latent|param|const|let|var|for|fn|extern) ",
    "sh": r"(\w+=\S+ )*((hunch|cc|cmake|ctest|opt-19|pip|apt-get|cd|echo) |[\w.]+/\S+\s)",
}


def examples_of(page):
    """The line, language and text of each."""
    source = page.read_text("utf-8")
    for found in EXAMPLE.finditer(source):
        kind, text, inline = found.groups()
        if inline:
            kind, text = "sh", inline.replace("\n", " ") + "\n"
        kind = kind or next((kind for kind, opening in OPENINGS.items() if re.match(opening, text)), "text")
        yield source.count("\n", 0, found.start()) + 1, kind, text


def make_checkout(folder, build, llvm):
    """Only links to the real build, so that what an example writes stays in the folder. The GPU is the emulator."""
    for name in ("examples", "include"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("build", "home", "bin"):
        (folder / name).mkdir()
    for entry in build.iterdir():
        if entry.name in ("hunch", "test", "benchmarks", "cmake_install.cmake") or ".so" in entry.suffixes:
            (folder / "build" / entry.name).symlink_to(entry)
    emulator = build / "test/libcuda-emulator.so"
    links = {"hunch": build / "hunch", "opt-19": llvm / "opt", "libcuda.so": emulator, emulator.name: emulator}
    for name, target in links.items():
        (folder / "bin" / name).symlink_to(target)
    os.chdir(folder)
    for name in [name for name in os.environ if name.startswith(("HUNCH_", "XDG_"))]:
        del os.environ[name]
    os.environ.update(HOME=f"{folder}/home", HUNCH_LIBCUDA=str(emulator), SOURCE=str(ROOT))
    searches = {"PATH": "bin", "LIBRARY_PATH": "bin", "LD_LIBRARY_PATH": "bin", "CPATH": ROOT / "test/gpu/include"}
    for name, first in searches.items():
        os.environ[name] = os.pathsep.join(filter(None, [str(folder / first), os.environ.get(name)]))
    os.environ["CPATH"] += f"{os.pathsep}{ROOT}"


def shell(script):
    subprocess.run(["bash", "-exo", "pipefail", "-c", script], stdin=subprocess.DEVNULL, check=True)


def is_run(line):
    for entry in CONTEXT["not_run"]:
        if re.search(entry["command"], line):
            print(f"not run: {line}\n  {entry['reason']}")
            return False
    return True


def run_sh(text, _):
    shell("\n".join(filter(is_run, text.splitlines())))


def agree(shown, printed, varies):
    """Split at numbers, the odd parts are those numbers."""
    shown, printed = (NUMBER.split(" ".join(re.sub(varies, "?", text).split())) for text in (shown, printed))
    return len(shown) == len(printed) and all(
        math.isclose(float(one), float(other), rel_tol=1e-9) if place % 2 else one == other
        for place, (one, other) in enumerate(zip(shown, printed, strict=True))
    )


def run_console(text, context):
    for step in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        command, shown = step.split("\n", 1)
        if not is_run(command):
            continue
        done = subprocess.run(["bash", "-c", command], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        printed = done.stdout.replace(os.environ["HOME"], "/home/you")
        assert agree(shown, printed, context.get("varies", "(?!)")), f"$ {command}\n{printed}but the page has\n{shown}"
        assert (done.returncode != 0) == shown.startswith("hunch: "), f"{command} ended with {done.returncode}"


def run_model(text, context):
    named = re.match(r"# (\S+\.hunch)\n", text)
    name = named[1] if named else "model.hunch"
    Path(name).write_text(context.get("declarations", "") + text, "utf-8")
    shell(f"hunch check {name}")


def run_c(text, _):
    if "int main(" in text:
        Path("host.c").write_text(text, "utf-8")
        shell("cc -fsyntax-only -Wall -Wextra -Werror -Iinclude host.c")
        return
    functions, statements = re.fullmatch(r"(.*^static .*?^}\n)?(.*)", text, re.MULTILINE | re.DOTALL).groups("")
    Path("functions.inc").write_text(functions, "utf-8")
    Path("statements.inc").write_text(statements, "utf-8")
    shell('cc -Wall -Werror -I. -Iinclude "$SOURCE/test/docs/fragment.c" -Lbuild -lhunch -lm -Wl,-rpath,"$PWD/build"')
    shell("./a.out")


RUNNERS = {
    "sh": run_sh,
    "console": run_console,
    "hunch": run_model,
    "c": run_c,
    "json": lambda text, _: json.loads(text),
    "python": lambda text, _: ast.parse(text),
    "text": lambda text, _: None,
}


def run_example(page, kind, text):
    assert kind in RUNNERS, f"a block's language must be one of {', '.join(RUNNERS)}, and not {kind}"
    context = {}
    for entry in CONTEXT["example"]:
        if entry["page"] == page.name and entry["has"] in text:
            context |= entry
    Path("block").write_text(text, "utf-8")
    shell(context.get("before", ""))
    RUNNERS[kind](text, context)
    shell(context.get("after", ""))


def main():
    page, build, llvm = (Path(word).resolve() for word in sys.argv[1:])
    sys.stdout.reconfigure(line_buffering=True)
    with tempfile.TemporaryDirectory() as folder:
        make_checkout(Path(folder), build, llvm)
        for line, kind, text in examples_of(page):
            print(f"== {page.name}:{line}: {kind}")
            try:
                run_example(page, kind, text)
            except (AssertionError, subprocess.CalledProcessError) as failure:
                sys.exit(f"{page}:{line}: {failure}")


if __name__ == "__main__":
    main()
