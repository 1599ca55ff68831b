"""Every test in the virtual machine, in the order that needs the fewest boots."""

from pathlib import Path

# The first wants a guest without the package, and the last reboots and discards its guest.
PLACES = {"test_install": -1, "test_override": 1}


def load_tests(loader, *_):
    names = sorted(path.stem for path in Path(__file__).parent.glob("test_*.py"))
    return loader.loadTestsFromNames(sorted(names, key=lambda name: PLACES.get(name, 0)))
