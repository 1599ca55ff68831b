"""The work orders of a shift of lots: one for each source of serials, in turn."""

from panels import MATCH, REVISIONS, serial_of
from programs import with_checksums

QUANTITY = 20
LIST_LENGTH = 400
UNITS = {
    "counter": {"serial": "counter", "first": 1000, "last": 999_999},
    "text": {"serial": "text", "pattern": "CN-(T)-([0-9]+)", "text_slot": 2},
    "listed-numbers": {"serial": "list"},
    "required-label": {"serial": "counter", "first": 1_000_000, "last": 1_999_999, "label": "required", "pattern": "CN-.*"},
    "listed-texts": {"serial": "list", "text_slot": 2},
}
PROFILES = {f"{kind}-{revision}": {"image": f"{revision}.bin", "match": MATCH, "unit": unit}
            for kind, unit in UNITS.items() for revision in REVISIONS}


def label_of(panel):
    return f"CN-T-{panel.number}"


def text_of(cells):
    return cells[0x4D:0x5A].decode("latin-1").strip() if cells[0x48:0x4C] == b"\0\0\0\xff" else None


def serial_on(cells):
    return text_of(cells) or str(serial_of(cells))


class Order:
    def __init__(self, number):
        self.name = f"WO-{number}"
        self.kind = list(UNITS)[number % len(UNITS)]
        # The other revision each time, so that the last lot's panels need rework.
        revision = list(REVISIONS)[number % len(REVISIONS)]
        self.profile, self.image = f"{self.kind}-{revision}", REVISIONS[revision]
        # Where no job is cut short or may leave a serial behind, a list must add up exactly.
        self.is_calm = number % 3 == 2
        prefix = {"listed-numbers": "", "listed-texts": "X"}.get(self.kind)
        first = 2_000_000 + number * LIST_LENGTH
        self.serials = [] if prefix is None else [f"{prefix}{first + row}" for row in range(LIST_LENGTH)]

        self.passed = set()
        self.shelf = []  # panels that may be seated again
        self.unjudged = []  # whole, but taken out before their verdict
        self.may_spend = 0  # serials that jobs may have left on a chip and not finished
        self.is_complete = False

    def is_held_by(self, cells):
        """Whether the bytes are the image, but for a serial."""
        if cells != with_checksums(cells) or cells[:8] != self.image[:8]:
            return False
        wanted = bytearray(self.image)
        field = slice(0x48, 0x5A) if text_of(cells) else slice(0x0C, 0x10)
        wanted[field] = cells[field]
        return cells == with_checksums(bytes(wanted)) and serial_on(cells) != "0"

    def may_give(self, panel, serial):
        if serial in panel.serials:
            return True
        if self.kind == "text":
            return serial == f"T{panel.number}"
        unit = UNITS[self.kind]
        return serial in self.serials if self.serials else serial.isdigit() and unit["first"] <= int(serial) <= unit["last"]
