"""Runs clang-tidy on the given sources, and caches clean results under a hash of their content.

Usage, from the checkout: tidy.py BUILD_FOLDER CACHE_FOLDER SOURCE...
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

TIDY = "clang-tidy-14"
ROOT = Path.cwd()
SHARED_FLAGS = ("-std=c++20", f"-I{ROOT}", f"-I{ROOT}/include", "-Wall", "-Wextra")
BUILT_ELSEWHERE = ("absent.cpp", "herd.cpp", "released_program.cpp")
WARP_REDUCTIONS = ("add", "min", "max")
# These checks do not suit the PTX emulator. It defines the CUDA runtime's functions outside its own
# namespace and with its own parameter names, and it holds device addresses as integers.
NOT_FOR_THE_EMULATOR = (
    "-google-build-using-namespace",
    "-readability-inconsistent-declaration-parameter-name",
    "-performance-no-int-to-ptr",
)
# The tests compile the kernels again for their own rules. Checking one of those copies is enough.
REPEATED = re.compile(r"drover_(checked_rules_scalar|extended_rules_(?!scalar)\w+)\.dir")
KEPT_PREFIXES = ("-D", "-I", "-isystem", "-march", "-maes", "-fopenmp", "-Wno-missing")


def build_flags(command: str) -> list[str]:
    """Returns the flags of a compile command that affect the meaning of the code."""
    words = shlex.split(command.replace("-isystem ", "-isystem"))
    return [word for word in words if word.startswith(KEPT_PREFIXES)]


def cuda_flags(nvcc: str, build: Path) -> list[str]:
    """Returns the flags that let clang 14 parse CUDA 13, which it does not support."""
    toolkit = Path(nvcc).resolve().parent.parent
    stubs = build / "stubs"
    stubs.mkdir(exist_ok=True)
    (stubs / "texture_fetch_functions.h").touch()
    reductions = (
        f"__device__ int __reduce_{name}_sync(unsigned, int);" for name in WARP_REDUCTIONS
    )
    (stubs / "warp_reductions.h").write_text("#pragma GCC system_header\n" + "\n".join(reductions))
    return [
        *("-x", "cuda", "--cuda-host-only", "-nocudalib", f"--cuda-path={toolkit}"),
        *("-D__CLANG_CUDA_TEXTURE_INTRINSICS_H__", "-Xclang", "-fcuda-allow-variadic-functions"),
        *(f"-isystem{stubs}", f"-isystem{toolkit}/include", f"-isystem{toolkit}/include/cccl"),
        *("-include", "warp_reductions.h", "-D__noinline__="),
        *("-Wno-unknown-cuda-version", "-Wno-missing-field-initializers"),
    ]


def list_units(build: Path, sources: list[Path]) -> list[tuple[Path, list[str]]]:
    """Groups the sources into translation units, and returns each unit with its flags.

    Sources in one folder with equal flags form one unit, since most of the time goes to the headers
    that they share. A source that is built for each SIMD level is in several units, and a source
    with a `main` is a unit of its own.
    """
    entries = json.loads((build / "compile_commands.json").read_text())
    entries = [entry for entry in entries if not REPEATED.search(entry["command"])]
    units = []
    groups: dict[tuple[Path, tuple[str, ...]], list[Path]] = {}
    for source in sources:
        commands = [entry["command"] for entry in entries if Path(entry["file"]) == source]
        if not commands and source.name not in BUILT_ELSEWHERE:
            print(f"{source}: not in this build, so not checked")
        elif source.suffix == ".cu":
            own = [
                word
                for word in build_flags(commands[0])
                if word.startswith(("-I", "-DDROVER_OLDEST"))
            ]
            units.append((source, cuda_flags(shlex.split(commands[0])[0], build) + own))
        else:
            for command in commands or [""]:
                group = source if "int main(" in source.read_text() else source.parent
                groups.setdefault((group, tuple(build_flags(command))), []).append(source)
    for (_, flags), members in groups.items():
        names = [str(member.relative_to(ROOT)) for member in members]
        # The static analyser checks included sources only if the file's name has "UnifiedSource".
        unit = build / f"UnifiedSource_{names[0].replace('/', '_')}"
        unit.write_text("".join(f'#include "{name}"  // NOLINT\n' for name in names))
        units.append((unit, list(flags)))
    return units


@cache
def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def content_key(source: Path, flags: list[str]) -> str:
    """A hash of the tool, its settings, the flags, and every file that the source includes."""
    listing = subprocess.check_output(["clang++-14", "-M", "-w", *flags, str(source)], text=True)
    files = [Path(word) for word in shlex.split(listing.replace("\\\n", " "))[1:]]
    files += [ROOT / ".clang-tidy", Path(__file__).resolve()]
    version = subprocess.check_output([TIDY, "--version"], text=True).splitlines()[0]
    words = [version, *flags, *(f"{path} {digest(path)}" for path in files)]
    text = "\n".join(words).replace(str(ROOT), "").replace(str(ROOT.parent / "shared"), "")
    return hashlib.sha256(text.encode()).hexdigest()


def check(source: Path, own_flags: list[str], results: Path) -> bool:
    flags = [*SHARED_FLAGS, *own_flags]
    clean = results / content_key(source, flags)
    if clean.exists():
        return True
    # The analyser spends minutes on the branches that GoogleTest's macros expand to.
    checks = ["--checks=-clang-analyzer-*"] if source.name.startswith("UnifiedSource_tests") else []
    if source.name.startswith("UnifiedSource_tests_ptxrun_src"):
        checks = ["--checks=" + ",".join(NOT_FOR_THE_EMULATOR)]
    depth = ["-Xclang", "-analyzer-config", "-Xclang", "max-nodes=40000"]
    command = [TIDY, "--quiet", *checks, str(source), "--", *flags, *depth]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode == 0:
        clean.touch()
    else:
        print(done.stdout or done.stderr, flush=True)
    return done.returncode == 0


def main() -> int:
    build, results, *sources = (Path(word).resolve() for word in sys.argv[1:])
    results.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        passed = list(
            pool.map(lambda job: check(job[0], job[1], results), list_units(build, sources))
        )
    print(f"clang-tidy: {sum(passed)} of {len(passed)} units are clean")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    raise SystemExit(main())
