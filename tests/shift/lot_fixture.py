"""A fixture in a shift of lots: its wiring, its slow hook and the panel in it."""

import collections
import ctypes
import fcntl
from dataclasses import dataclass, field

from fixture import Sample
from machine import chips

LAMPS = {"pass": 2, "fail": 3}
NO_SWITCH = {"power": 0, "write_protect": 1, **LAMPS, "power_off_ms": 15}
EVERY_LINE = {**NO_SWITCH, "seated": 4}
WIRINGS = [EVERY_LINE, NO_SWITCH, EVERY_LINE, {**LAMPS, "seated": 4}, EVERY_LINE, {}]

# Says that it has begun, then waits for as long as the operator has a lock on the file.
HOOK_SCRIPT = '[ -e "$0" ] && { : >"$0.reached" && flock -s 0; } <"$0"; exit 0'


@dataclass(eq=False)
class Panel:
    number: int
    kind: str
    arrived: bytes
    chip: dict
    serials: set = field(default_factory=set)
    was_scanned: bool = False

    def __post_init__(self):
        self.cells = self.arrived
        self.is_sound = not self.chip and self.kind != "wrong model"

    def __str__(self):
        return f"panel {self.number} ({self.kind})"


class LotFixture:
    def __init__(self, adapter, folder):
        self.adapter, self.bus, self.name = adapter, adapter.number, f"slot{adapter.number}"
        self.lines = WIRINGS[(self.bus - 1) % len(WIRINGS)]
        self.has_hook = self.has("seated") and self.bus % 2 == 1
        self.hold_path, self.reached_path, self.hold_file = folder / f"hold-{self.bus}", folder / f"hold-{self.bus}.reached", None
        self.diary = collections.deque(maxlen=40)
        self.sample = Sample()
        self.panel = self.seated_with = None
        self.was_polled = False  # since the operator's last move
        self.may_be_in_job = True
        self.transfers_under_way = 0

    def has(self, line):
        return line in self.lines

    def note(self, text):
        self.diary.append(f"{self.sample.transfers:8} {text}")

    def settings(self):
        hooks = {"before_write": ["/bin/sh", "-c", HOOK_SCRIPT, self.hold_path], "timeout_ms": 600_000}
        return {"name": self.name, "bus": self.bus, **({"lines": self.lines} if self.lines else {}),
                **({"hooks": hooks} if self.has_hook else {})}

    def look(self):
        chips.chips_sample(self.adapter.bus, ctypes.byref(self.sample))
        if self.panel:
            self.panel.cells = bytes(self.sample.cells)

    @property
    def is_safe(self):
        sample = self.sample
        return not (sample.power or sample.green or sample.red) and (sample.write_protect or not self.has("write_protect"))

    def move(self, text):
        """Each may open the fixture just after the daemon has looked at the switch."""
        self.was_polled, self.may_be_in_job = False, True
        self.transfers_under_way = self.sample.transfers_while_open + 1
        self.look()
        self.note(f"operator: {text}")

    def seat(self, panel, **chip):
        self.adapter.plug(panel.cells, **{"cycle_us": 0, "pull_at": 0, **panel.chip, **chip})
        self.panel, self.seated_with = panel, panel.cells
        self.move(f"seats {panel} {chip or ''}")

    def unplug(self):
        with self.adapter.changing({"pull_at": 0}):
            chips.chips_unplug(self.adapter.bus)
        self.move(f"lifts {self.panel}")

    def set_lid(self, lid):
        self.adapter.set(lid=lid)
        self.move(f"sets the lid to {lid}")

    def hold_hook(self):
        self.reached_path.unlink(missing_ok=True)
        self.hold_file = open(self.hold_path, "w")
        fcntl.flock(self.hold_file, fcntl.LOCK_EX)

    def release_hook(self):
        if self.hold_file:
            self.hold_path.unlink()
            self.hold_file.close()
            self.hold_file = None
