"""The physical panels. Each carries its chip's bytes with it, in or out of a fixture."""

from dataclasses import dataclass

from images import BLANK, NEW, OTHER, with_serial
from programs import patched, with_checksums

MATCH = {"manufacturer": "AUO", "product_code": 0x30ED}
WEEK, GAMMA = 0x10, 0x17
REVISIONS = {"a": with_serial(NEW, 0), "b": with_serial(patched(NEW, GAMMA, [NEW[GAMMA] + 1]), 0)}


def serial_of(cells):
    return int.from_bytes(cells[12:16], "little")


def fools_a_poll(cells, others):
    """A poll reads the identity, the serial and the checksum."""
    return cells != others and (cells[8:16], cells[127]) == (others[8:16], others[127])


def with_bad_header(edid):
    return patched(edid, 1, [0x7F])


@dataclass(eq=False)
class Panel:
    number: int
    kind: str
    arrived: bytes
    mended: bytes  # as it arrived, but with a sound header
    is_protected: bool
    was_scanned: bool = False
    last_fixture: object = None

    def __post_init__(self):
        self.cells = self.arrived

    def __str__(self):
        return f"panel {self.number} ({'protected, ' if self.is_protected else ''}{self.kind})"

    def exchange_identity(self, twin):
        self.number, twin.number = twin.number, self.number
        self.was_scanned, twin.was_scanned = twin.was_scanned, self.was_scanned

    @property
    def is_wrong_model(self):
        return self.kind.startswith("wrong model")


def new_panel(number, setup, dice):
    """A supplier's bytes are never those that a flash writes to another panel: nobody could tell such a clone."""
    image = dice.choice(list(REVISIONS.values()))
    other_week = with_checksums(patched(image, WEEK, [image[WEEK] + 1]))
    kinds = {
        "blank": (10, BLANK),
        "the image with no serial": (1, image),
        "the image with a supplier's serial": (3, with_serial(image, dice.choice([1, 1, 2]))),
        "a supplier's serial that is one of ours": (3, with_serial(other_week, setup.likely_serial(dice))),
        "wrong model": (2, OTHER),
    }
    (kind,) = dice.choices(list(kinds), [weight for weight, _ in kinds.values()])
    arrived = mended = kinds[kind][1]
    if kind != "blank" and dice.random() < 0.2:
        kind, arrived = f"{kind}, bad header", with_bad_header(mended)
    return Panel(number, kind, arrived, mended, is_protected=dice.random() < 0.06)
