"""The ways in which a fixture can be set up. To add one, subclass Setup and list it in SETUPS."""

import itertools

from images import BLANK, with_serial
from judge import Broken
from panels import MATCH, REVISIONS, serial_of


class Setup:
    """Two profiles, one for each revision of the image, and the panels that have been through its fixtures."""

    name = None
    on_attach = "flash"
    starts_unasked = False

    def __init__(self):
        self.images = {f"{self.name}-{revision}": image for revision, image in REVISIONS.items()}
        self.shelf = []

    def unit(self):
        raise NotImplementedError

    def likely_serial(self, dice):
        """One that a job has just given, or soon will."""
        raise NotImplementedError

    def serial_to_write(self, panel):
        """One that the operator may rightly put on the panel with `write`."""
        raise NotImplementedError

    def note_serial(self, panel, serial):
        """A job has finished the panel with this serial. Returns what is wrong with that, if anything."""
        raise NotImplementedError

    def request(self, fixture):
        """The parameters of the Flash that the operator owes the panel that is at rest, or None."""
        return None

    def check_reply(self, fixture, parameters, job):
        """Sees how that Flash ended."""

    def profile_settings(self):
        return {"match": MATCH, "unit": self.unit()}

    def port_settings(self, fixture):
        return {"profile": fixture.profile, "on_attach": self.on_attach}

    def holds_image(self, panel, images):
        serial = serial_of(panel.cells)
        return serial > 0 and any(panel.cells == with_serial(image, serial) for image in images)

    def is_finished(self, panel, images):
        return serial_of(panel.cells) != serial_of(panel.arrived) and self.holds_image(panel, images)

    def may_pass(self, panel, images):
        return self.is_finished(panel, images)

    def is_part_written(self, panel):
        return panel.cells not in (BLANK, panel.arrived, panel.mended) and not self.holds_image(panel, self.images.values())


class Counter(Setup):
    name = "counter"
    starts_unasked = True
    first = 1000
    # More than the counter can move on while one command is answered.
    WELL_AHEAD = 300

    def __init__(self):
        super().__init__()
        self.highest = self.first
        self.written = set()

    def unit(self):
        return {"serial": "counter", "first": self.first, "last": self.first + 999_999}

    def likely_serial(self, dice):
        return max(self.first, self.highest + dice.randint(-5, 5))

    def serial_to_write(self, panel):
        serial = next(number for number in itertools.count(self.highest + self.WELL_AHEAD) if number not in self.written)
        self.written.add(serial)
        return serial

    def note_serial(self, panel, serial):
        if not self.first <= serial <= self.unit()["last"]:
            return f"{panel} got serial {serial}, which is not from its counter"
        if serial not in self.written:
            self.highest = max(self.highest, serial)
        return None


class ByHand(Counter):
    """The port only verifies, and the operator asks for each flash."""

    name = "by-hand"
    on_attach = "verify"
    starts_unasked = False
    first = 2_000_000

    def request(self, fixture):
        return None if fixture.was_served else {}

    def may_pass(self, panel, images):
        # Such a port may be checking another station's work, so it cannot know whose serial it reads.
        return self.holds_image(panel, images)


class Label(Setup):
    """Each panel has its serial on a label, which the operator scans when asked."""

    name = "label"
    first = 5_000_000

    def __init__(self):
        super().__init__()
        self.used = []

    def unit(self):
        return {"serial": "given", "pattern": "SN([0-9]+)"}

    def label_of(self, panel):
        return self.first + panel.number

    def likely_serial(self, dice):
        return dice.choice(self.used[-5:] or [1])

    def serial_to_write(self, panel):
        panel.was_scanned = True
        return self.label_of(panel)

    def note_serial(self, panel, serial):
        self.used.append(serial)
        return None if serial == self.label_of(panel) else f"label {serial} is on {panel}, whose own is {self.label_of(panel)}"

    def request(self, fixture):
        panel = fixture.panel
        if not fixture.shown["wants_label"] or fixture.was_served:
            return None
        others = [label for label in self.used[-20:] if label != self.label_of(panel)]
        if others and fixture.dice.random() < 0.1:
            return {"serial": f"SN{fixture.dice.choice(others)}"}
        # A job that did not finish may have used the label up, and the operator knows that it is this panel's.
        allow = ["reused-serial"] if panel.was_scanned else []
        panel.was_scanned = True
        return {"serial": f"SN{self.label_of(panel)}", "allow": allow}

    def check_reply(self, fixture, parameters, job):
        is_own = "allow" in parameters
        if not is_own and job["result"] in ("written", "unchanged"):
            raise Broken(fixture, f"another panel's label, {parameters['serial']}, was accepted")
        # A stalled daemon rightly asks again, but the next scan gets no waiver that this one lacked.
        if is_own and job["result"] == "refused":
            fixture.panel.was_scanned = bool(parameters["allow"])
        fixture.was_served = is_own and job["result"] != "refused"


SETUPS = [Counter, Label, Counter, ByHand]
