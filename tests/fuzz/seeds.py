"""Writes the first inputs of a fuzz target: seeds.py NAME FOLDER"""

import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scenarios"))

from edids import DELL, FOUR_BLOCKS, LAYOUTS, PANELS, TWO_BLOCKS
from programs import SOURCE, panel


def seeds(target: str) -> list[bytes]:
    if target == "edid":
        return [TWO_BLOCKS, FOUR_BLOCKS, *map(panel, PANELS)]
    if target == "file":
        texts = [layout(edid) for layout in LAYOUTS.values() for edid in (DELL, TWO_BLOCKS)]
        short = [text.encode() for text in texts if len(text) < 8192]
        return [TWO_BLOCKS, LAYOUTS["registry"](DELL).encode("utf-16"), *short]
    if target == "profile":
        paths = sorted(SOURCE.glob("conf/**/profiles*/*.conf"))
        return [re.sub(rb"(?m)^ *#.*\n", b"", path.read_bytes()) for path in paths]
    return []


if __name__ == "__main__":
    for number, seed in enumerate(seeds(sys.argv[1])):
        Path(sys.argv[2], f"seed-{number}").write_bytes(seed)
