"""One fixture: its socket, its lamp and its hooks, and what the operator and the judge know of it."""

import collections
import ctypes
import fcntl

from machine import chips
from panels import serial_of

JOB_HOOKS, LAMP_HOOKS = ("before_write", "after_write"), ("on_result", "on_empty")
HOOKS = JOB_HOOKS + LAMP_HOOKS

# Reports itself, then waits for as long as the operator has a lock on the file hold-BUS-HOOK.
HOOK_SCRIPT = """
cd "$0" || exit
echo "$SHIFT_RUN $EDIDD_BUS $EDIDD_HOOK ${EDIDD_VERDICT:-off} $EDIDD_JOB" >>hooks
hold=hold-$EDIDD_BUS-$EDIDD_HOOK
[ -e "$hold" ] && { read -r token && echo "$SHIFT_RUN $EDIDD_BUS held $token" >>hooks && flock -s 0; } <"$hold"
exit 0
"""

# Several polls of a seated panel: the first is enough to cast doubt on it.
QUIET_TRANSFERS = 24
# A chip may be losing its writes after this many jobs with no lift seen.
JOBS_BEFORE_A_LOOP = 3


class Sample(ctypes.Structure):
    _fields_ = [("cells", ctypes.c_uint8 * 128), *((name, ctypes.c_uint32) for name in (
        "seated", "transfers", "write_cycles", "transfers_while_open", "power", "write_protect", "green", "red"))]


class Fixture:
    def __init__(self, adapter, setup, judge, dice, folder):
        self.adapter, self.setup, self.judge, self.dice, self.folder = adapter, setup, judge, dice, folder
        self.bus, self.name = adapter.number, f"slot{adapter.number}"
        self.profile = self.profile_in_force = next(iter(setup.images))
        self.images = dict(setup.images)
        self.given_profiles = set()  # those that `flash` was given for this panel
        self.diary = collections.deque(maxlen=50)

        self.panel = self.last_panel = self.last_written = None
        self.sample = Sample()
        self.transfers = self.transfers_at_last_round = self.write_cycles = 0
        self.earlier_transfers = collections.deque([0, 0, 0], maxlen=3)  # before each of the last rounds
        self.quiet_since = 0

        self.shown, self.lamp = None, "off"
        self.lamp_hook_ended_at = 0  # or later
        self.last_job, self.last_job_reported = 0, -1  # by this run of the daemon
        self.slow_hook, self.hold_file, self.hold_token, self.is_held = None, None, 0, False
        self.awaits_reply = False

        self.may_pass_until, self.left_in_hook = {}, set()
        self.excuse = None  # why the rules let this seating end without a PASS
        self.was_served = False
        self.was_seen_empty = True
        self.unseen_swaps = self.cuts = 0

    def note(self, text):
        self.diary.append(f"{self.transfers:8} {text}")

    def settings(self):
        hooks = {hook: ["/bin/sh", "-c", HOOK_SCRIPT, self.folder] for hook in HOOKS}
        return {"name": self.name, "bus": self.bus, "poll_ms": 4, "debounce_ms": 5,
                "hooks": {**hooks, "timeout_ms": 60_000}, **self.setup.port_settings(self)}

    def wanted_images(self):
        return [self.images[name] for name in (self.profile_in_force, *self.given_profiles)]

    def take_configuration(self):
        if (self.profile, self.setup.images) != (self.profile_in_force, self.images):
            self.profile_in_force, self.images = self.profile, dict(self.setup.images)
            self.excuse = "the profile changed under it"
            self.judge.see_chip(self)

    def describe_chip(self):
        if not self.panel:
            return "no panel"
        held = [name for name, image in self.setup.images.items() if self.setup.holds_image(self.panel, [image])]
        contents = f"{held[0]} with serial {serial_of(self.panel.cells)}" if held else f"{self.panel.cells[:20].hex()}..."
        return f"{self.panel}, {contents}; the port's profile is {self.profile}"

    def take_sample(self):
        chips.chips_sample(self.adapter.bus, ctypes.byref(self.sample))
        self.transfers = self.sample.transfers

    def see_cells(self, cells):
        if self.panel and cells != self.panel.cells:
            self.panel.cells = self.last_written = cells
            self.judge.see_change(self, self.panel)
            self.judge.see_chip(self)

    def look(self):
        """Brings the panel's bytes up to date, and finds out whether the simulator has pulled it."""
        self.take_sample()
        if self.sample.write_cycles != self.write_cycles:
            self.write_cycles = self.sample.write_cycles
            self.disturb()
        self.see_cells(bytes(self.sample.cells))
        if self.panel and not self.sample.seated:
            self.note(f"operator: {self.panel} is out")
            self.setup.shelf.append(self.panel)
            self.panel = None
            self.judge.see_chip(self)
            self.disturb()

    def disturb(self):
        self.quiet_since = self.transfers

    @property
    def is_idle(self):
        """The daemon has polled for a while, and done and said nothing else. No job starts beside a lamp's hook."""
        shown = self.shown
        if self.earlier_transfers[-1] < self.quiet_since + QUIET_TRANSFERS:
            return False
        if shown["state"] == "busy":
            return self.is_held and self.slow_hook in LAMP_HOOKS
        return bool(shown["verdict"] or shown["wants_label"]) if self.panel else shown["state"] == "empty"

    @property
    def is_at_rest(self):
        owes_report = (self.last_job or self.shown["result"]) and self.last_job_reported < self.last_job
        is_lamp_stale = self.lamp == "pass" and self.shown["verdict"] != "pass"
        return self.is_idle and not (self.is_held or self.awaits_reply or owes_report or is_lamp_stale)

    def unplug(self):
        with self.adapter.changing({"pull_at": 0}):
            chips.chips_unplug(self.adapter.bus)
        self.look()

    def seat(self, panel, **chip):
        """In place of any panel that is there, with no transfer in between."""
        with self.adapter.changing({"pull_at": 0, "cycle_us": 0, "protect": "ignore" if panel.is_protected else "no", **chip}):
            leaving = self.adapter.cells()
            chips.chips_plug(self.adapter.bus, panel.cells, ctypes.c_size_t(len(panel.cells)))
        self.see_cells(leaving)
        if self.panel:
            self.setup.shelf.append(self.panel)
            if panel.cells == leaving:
                panel.exchange_identity(self.panel)
        if self.is_held and self.slow_hook in JOB_HOOKS:
            self.left_in_hook |= set(self.may_pass_until)
        self.unseen_swaps = 0 if self.was_seen_empty else self.unseen_swaps + 1
        self.excuse = self.excuse_for(panel, leaving)
        self.panel = self.last_panel = panel
        panel.last_fixture = self
        self.given_profiles.clear()
        self.was_seen_empty = self.was_served = False
        self.take_sample()
        self.note(f"operator: seats {self.describe_chip()} {chip or ''}")
        self.judge.see_chip(self)
        self.disturb()

    def excuse_for(self, panel, leaving):
        if self.setup.is_part_written(panel):
            if panel is not self.last_panel or panel.last_fixture is not self:
                return "its job was cut short elsewhere"
            if self.excuse:
                return self.excuse
        if self.was_seen_empty:
            return None
        if self.unseen_swaps >= JOBS_BEFORE_A_LOOP:
            return "it looks like a chip that loses its writes"
        if panel.cells == leaving and (self.excuse or self.last_panel.is_protected):
            return "it looks like the panel before"
        return "it holds another profile, with no lift seen" if self.holds_other_profile(panel) else None

    def see_daemon_start(self):
        """A restart is no seating, so it need not undo what a job left on the chip."""
        panel = self.panel
        if panel and not self.setup.is_part_written(panel) and not self.setup.is_finished(panel, self.wanted_images()):
            if panel.cells == self.last_written or self.holds_other_profile(panel):
                self.excuse = "a restart found what a job had left"

    def holds_other_profile(self, panel):
        return self.setup.holds_image(panel, [image for name, image in self.setup.images.items() if name != self.profile])

    def hold(self, hook):
        """The next run of the hook, if one is named, waits until release()."""
        if not hook:
            return
        self.hold_token += 1
        draft = self.folder / f"draft-{self.bus}"
        self.hold_file = open(draft, "w")
        print(self.hold_token, file=self.hold_file, flush=True)
        fcntl.flock(self.hold_file, fcntl.LOCK_EX)
        draft.rename(self.folder / f"hold-{self.bus}-{hook}")
        self.slow_hook = hook
        self.note(f"operator: makes {hook} slow")

    def release(self):
        if self.slow_hook:
            if self.is_held and self.slow_hook in LAMP_HOOKS:
                self.lamp_hook_ended_at = self.transfers
            (self.folder / f"hold-{self.bus}-{self.slow_hook}").unlink()
            self.hold_file.close()
            self.slow_hook, self.is_held = None, False
            self.note("operator: lets the hook end")
            self.disturb()

    def hear_hook(self, hook, value, job=""):
        self.note(f"hook: {hook} {value} {job}")
        self.disturb()
        if hook == "held":
            self.is_held = self.slow_hook is not None and int(value) == self.hold_token
        elif hook in LAMP_HOOKS:
            self.lamp = value if hook == "on_result" else "off"
            if self.lamp == "pass":
                self.judge.check_lighting(self)
            if hook == "on_result":
                self.last_job_reported = max(self.last_job_reported, int(job or 0))
            self.lamp_hook_ended_at = max(self.lamp_hook_ended_at, self.earlier_transfers[-2])
