"""What must hold in any shift. The chips are the evidence; what the daemon says is only ever a claim.

1. No false PASS. A PASS in List, in a Watch event, in a reply to Verify or on the lamp that the
   hooks drive is about a chip in that fixture which holds the wanted image, with a serial that is its own.
2. No serial on two panels: a job never finishes one with a serial that another has had from a job.
3. No label on the wrong panel.
4. A panel of another model is never written, except to mend its header. Restore may undo that,
   also on a twin with the same bytes.
5. No good panel is left unflashed. Once the daemon is at rest, and the operator has scanned or asked
   as the setup needs, a sound and writable panel holds the image and shows PASS. Fixture.seat() and the
   steps name each excuse that the rules allow.
6. An empty fixture has no verdict, and a clean stop leaves no lamp green.

The lag that is allowed is counted in the bus's transfers and never in time, so load cannot break it:

- A PASS may trail the chip, or a reload, by LAG transfers: the next poll and the reads that follow it.
- A job knows that it does not watch during its hooks. After a swap there, no new PASS may come for the panel that left.
- The lamp's hooks take their time, one after another. Each may trail the chip as it was when the one before
  ended, by LAG. The daemon is not at rest until they have run and the lamp is green only beside a PASS.

Two things are beyond any daemon, and the operator is modelled to suit:

- Chips with the same bytes that are swapped with no silence cannot be told apart, so the second takes
  over the first one's number, label and past serials. A command in before_write is given a silence to see.
  Chips that differ only where a poll need not look are always swapped with a silence.
- A page cannot be kept from a chip that arrives in the instant before it is sent. So there is a swap
  with no silence only while the daemon is idle, in a job's hook or dead. In mid-write the panel is lifted.
"""

import math

from panels import serial_of, with_bad_header

LAG = 60


class Broken(Exception):
    def __init__(self, fixture, message):
        super().__init__(message)
        self.fixture = fixture


class Judge:
    def __init__(self, counts):
        self.counts = counts
        self.owners = {}

    def see_change(self, fixture, panel):
        """The daemon has changed the panel's bytes."""
        if panel.is_wrong_model:
            if panel.cells not in (panel.mended, with_bad_header(panel.mended)):
                raise Broken(fixture, f"{panel} is of another model, and was written: {panel.cells.hex()}")
        elif fixture.setup.is_finished(panel, fixture.setup.images.values()):
            serial = serial_of(panel.cells)
            owner = self.owners.setdefault(serial, panel.number)
            if owner != panel.number:
                raise Broken(fixture, f"serial {serial} is on {panel}, and was on panel {owner}")
            if complaint := fixture.setup.note_serial(panel, serial):
                raise Broken(fixture, complaint)

    def see_chip(self, fixture):
        """Keeps, for each serial that could rightly pass here, the transfer up to which it could."""
        panel, until = fixture.panel, fixture.may_pass_until
        serial = serial_of(panel.cells) if panel and fixture.setup.may_pass(panel, fixture.wanted_images()) else None
        for other, end in list(until.items()):
            if end == math.inf and other != serial:
                until[other] = fixture.transfers
            elif end + LAG < min(*fixture.earlier_transfers, fixture.lamp_hook_ended_at):
                del until[other]
        if serial:
            until[serial] = math.inf
            fixture.left_in_hook.discard(serial)

    def check_pass(self, fixture, where, not_before, serials, is_new=False):
        """A PASS for any of these serials, claimed when at least not_before transfers had been made."""
        self.counts[f"PASS judged in {where}"] += is_new
        for serial in serials:
            is_recent = fixture.may_pass_until.get(serial, -math.inf) + LAG >= not_before
            if is_recent and not (is_new and serial in fixture.left_in_hook):
                return
        raise Broken(fixture, f"a false PASS in {where}: the fixture holds {fixture.describe_chip()}")

    def check_list(self, fixture):
        if fixture.shown["verdict"] == "pass":
            self.check_pass(fixture, "List", fixture.earlier_transfers[-1], [fixture.shown["serial"]])

    def check_event(self, fixture, port):
        # An event may have waited in the daemon while the List of the round before was answered.
        if port["verdict"] == "pass":
            self.check_pass(fixture, "a Watch event", fixture.earlier_transfers[-3], [port["serial"]], is_new=True)

    def check_lighting(self, fixture):
        self.check_pass(fixture, "on_result", fixture.lamp_hook_ended_at, fixture.may_pass_until, is_new=True)

    def check_verify(self, fixture, reply):
        """Verify reads the wire, so it has no lag. It may take any serial but none on trust."""
        self.counts["PASS judged in Verify"] += reply["passed"]
        if reply["passed"] and not fixture.setup.holds_image(fixture.panel, fixture.setup.images.values()):
            raise Broken(fixture, f"Verify passed {fixture.describe_chip()}")

    def check_at_rest(self, fixture):
        panel, shown = fixture.panel, fixture.shown
        if not panel:
            if shown["verdict"]:
                raise Broken(fixture, f"an empty fixture has the verdict {shown['verdict']}")
        elif panel.is_wrong_model or panel.is_protected:
            self.counts["at rest with a bad panel"] += 1
        elif fixture.excuse:
            self.counts[f"at rest and excused: {fixture.excuse}"] += 1
        elif not fixture.setup.is_finished(panel, fixture.wanted_images()):
            raise Broken(fixture, f"a good panel is left unflashed: {fixture.describe_chip()}")
        elif (shown["verdict"], fixture.lamp) != ("pass", "pass"):
            raise Broken(fixture, f"{panel} is finished, but its verdict is {shown['verdict']} and its lamp {fixture.lamp}")
        else:
            self.counts["at rest with a finished panel"] += 1

    def check_stopped(self, fixture):
        if fixture.lamp == "pass":
            raise Broken(fixture, "the lamp is still green after a clean stop")
