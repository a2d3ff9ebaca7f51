"""Fuzzes the readers with atheris: `make fuzz FUZZ="model 600"`. Each find belongs in test_finds.py, once it is mended."""

import argparse
import hashlib
import random
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path

TARGETS = ("rules", "model", "scenarios")
_LONGEST_INPUT = {"rules": 400, "model": 2000, "scenarios": 1000}
_SECONDS_FOR_ONE_INPUT = 60


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", nargs="?", default="all", choices=[*TARGETS, "all"])
    parser.add_argument("seconds", nargs="?", default=240, type=int, help="for each target (default: %(default)s)")
    parser.add_argument(
        "--keep", type=Path, help="a folder for the corpus and the finds (default: a new temporary one)"
    )
    parser.add_argument("--in-process", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    folder = arguments.keep or Path(tempfile.mkdtemp(prefix="cdl-ls-fuzz-"))
    if arguments.in_process:
        return _fuzz(arguments.target, arguments.seconds, folder / arguments.target)
    is_clean = True
    for target in TARGETS if arguments.target == "all" else [arguments.target]:
        # libFuzzer ends the process that it runs in.
        command = [sys.executable, "-m", __spec__.name, target, str(arguments.seconds), "--keep", folder]
        status = subprocess.run([*command, "--in-process"], check=False).returncode
        finds = sorted((folder / target / "finds").glob("*"))
        print(f"{target}: exit status {status}, finds: {len(finds)}", *finds, sep="\n  ")
        is_clean = is_clean and not status and not finds
    return 0 if is_clean else 1


def _fuzz(target, seconds, folder):
    import atheris

    with atheris.instrument_imports(include=["cdl_ls"]):
        from tests.fuzzing import properties, seeds

    corpus, finds, dictionary = folder / "corpus", folder / "finds", folder / "words"
    corpus.mkdir(parents=True, exist_ok=True)
    finds.mkdir(exist_ok=True)
    for number, text in enumerate(seeds.texts(target)):
        (corpus / f"seed-{number}").write_bytes(text.encode())
    escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in seeds.words(target))
    dictionary.write_text("".join(f'"{word}"\n' for word in escaped))
    seen = set()

    def failure(text):
        """The lines of our code that a failure came through, which tell one kind from another."""
        try:
            properties.TARGETS[target](text)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            return tuple((frame.filename, frame.lineno) for frame in (frames[1], frames[-1]))
        return None

    def attempt(data):
        """The search goes on after a find, so that a common fault does not hide the rare ones."""
        text = data.decode("utf-8", "ignore")
        if (kind := failure(text)) and kind not in seen:
            seen.add(kind)
            smallest = _shrunk(text, lambda shorter: failure(shorter) == kind).encode()
            (finds / hashlib.sha256(smallest).hexdigest()[:12]).write_bytes(smallest)
            print(f"Fails at {kind[-1][0]}:{kind[-1][1]}: {smallest.decode()!r}", flush=True)

    def mutate(data, most, seed):
        """Changes of single bytes seldom get past the first syntax error, so most changes are of whole words or lines."""
        chance = random.Random(seed)
        if chance.random() < 0.3:
            return atheris.Mutate(data, most)
        return seeds.varied(target, data.decode("utf-8", "ignore"), chance).encode()[:most]

    options = {
        "dict": dictionary,
        "max_total_time": seconds,
        "max_len": _LONGEST_INPUT[target],
        "timeout": _SECONDS_FOR_ONE_INPUT,
        "artifact_prefix": f"{finds}/",
        "verbosity": 0,
        "mutate_depth": 3,
        "print_final_stats": 1,
    }
    atheris.Setup(
        [sys.argv[0], str(corpus), *(f"-{name}={value}" for name, value in options.items())],
        attempt,
        custom_mutator=mutate,
    )
    atheris.Fuzz()


def _shrunk(text, still_fails):
    size = len(text)
    while size := size // 2:
        for start in reversed(range(0, len(text), size)):
            if still_fails(shorter := text[:start] + text[start + size :]):
                text = shorter
    return text


if __name__ == "__main__":
    sys.exit(main())
