"""What an operator does at one fixture. A step is a generator that yields to wait for the next round.

Each step starts with the daemon at rest on that fixture. To add one, give a function @step(weight).
"""

import select
import signal
import time

from fixture import HOOKS, JOB_HOOKS, LAMP_HOOKS
from images import with_serial
from judge import Broken
from panels import GAMMA, fools_a_poll, new_panel
from programs import patched
from service import PATIENCE

# After one more job cut short in a row, the daemon rightly asks for a long lift.
CUTS_IN_A_ROW = 2
# From the first poll of a new panel to a little past the end of its job.
TRANSFERS_OF_A_SEATING = 60
REQUESTS_FOR_A_PANEL = 8
SLOW_CYCLE_US = 2000
# A job takes either for a lift: a transfer and its repeat that get no answer, or so long without looking.
SILENT_TRANSFERS, UNWATCHED_SECONDS = 2, 2

STEPS = {}


def step(weight, needs_panel=False):
    def register(function):
        STEPS[function] = weight, needs_panel
        return function

    return register


class Operator:
    def __init__(self, shift, fixture):
        self.shift, self.fixture, self.dice = shift, fixture, fixture.dice

    def work(self, seatings):
        yield from self.rest()
        while self.shift.counts["seatings"] < seatings:
            steps = {function: weight for function, (weight, needs_panel) in STEPS.items() if self.fixture.panel or not needs_panel}
            (function,) = self.dice.choices(list(steps), list(steps.values()))
            self.shift.counts[f"step {function.__name__}"] += 1
            self.fixture.note(f"-- {function.__name__}")
            yield from function(self) or ()
            yield from self.serve()

    def chance(self, probability):
        return self.dice.random() < probability

    def wait(self, condition, what):
        """Waits at least one round, so that what the fixture shows is newer than the last move."""
        deadline = time.monotonic() + PATIENCE
        yield
        while not condition():
            if time.monotonic() > deadline:
                raise Broken(self.fixture, f"gave up waiting for {what}")
            yield

    def wait_for_transfers(self, count, unless=lambda: False):
        enough = self.fixture.transfers + count
        yield from self.wait(lambda: self.fixture.transfers >= enough or unless(), "the daemon to poll")

    def rest(self):
        yield from self.wait(lambda: self.fixture.is_at_rest, "the daemon to come to rest, with its hooks run and the lamp in step")

    def serve(self):
        """Gives the panel what its setup asks of the operator, and has the outcome judged."""
        fixture = self.fixture
        yield from self.rest()
        for _ in range(REQUESTS_FOR_A_PANEL):
            parameters = fixture.setup.request(fixture) if fixture.panel else None
            if parameters is None:
                break
            job = yield from self.job("Flash", **parameters)
            if job:
                fixture.was_served = True
                fixture.setup.check_reply(fixture, parameters, job)
            yield from self.rest()
        self.shift.judge.check_at_rest(fixture)
        if fixture.shown["verdict"] == "pass" and fixture.lamp == "pass":
            fixture.cuts = 0

    def take_panel(self):
        """A new one, or one that has been through a fixture like this."""
        setup, seated = self.fixture.setup, self.fixture.panel
        del setup.shelf[:-30]
        while True:
            if setup.shelf and self.chance(0.25):
                panel = setup.shelf.pop(self.dice.randrange(len(setup.shelf)))
            else:
                self.shift.counts["panels"] += 1
                panel = new_panel(self.shift.counts["panels"], setup, self.dice)
            if not (seated and fools_a_poll(panel.cells, seated.cells)):
                return panel

    def take_back(self, panel):
        """The same panel, unless another operator has taken it."""
        shelf = self.fixture.setup.shelf
        return shelf.pop(shelf.index(panel)) if panel in shelf else self.take_panel()

    def seat(self, panel=None, **chip):
        self.shift.counts["seatings"] += 1
        if self.chance(0.15):
            chip["cycle_us"] = SLOW_CYCLE_US
        self.fixture.seat(panel or self.take_panel(), **chip)

    def lift(self):
        """And waits until the daemon has seen the socket empty."""
        fixture = self.fixture
        fixture.unplug()
        yield from self.wait(lambda: fixture.shown["state"] == "empty", "the daemon to see the lift")
        fixture.was_seen_empty = True

    def send(self, method, **parameters):
        fixture = self.fixture
        fixture.note(f"operator: {method} {({key: str(value)[:40] for key, value in parameters.items()})}")
        fixture.awaits_reply = True
        connection = self.shift.daemon.connect()
        connection.send(method, port=f"i2c-{fixture.bus}", **parameters)
        return connection

    def is_answered(self, connection):
        return bool(select.select([connection.socket], [], [], 0)[0])

    def receive(self, connection):
        """Empty if the reply was an error, or if the daemon went away."""
        fixture = self.fixture
        with connection:
            try:
                reply = connection.receive()
            except TimeoutError:
                raise Broken(fixture, "a command was never answered") from None
        fixture.look()
        fixture.awaits_reply = False
        fixture.disturb()
        return reply["parameters"] if reply and "error" not in reply else {}

    def answer(self, connection):
        yield from self.wait(lambda: self.is_answered(connection), "a command's reply")
        return self.receive(connection)

    def job(self, method, **parameters):
        """The job, or None if there was none, or if a restart may have been why it ended as it did."""
        runs = self.shift.daemon.runs
        reply = yield from self.answer(self.send(method, **parameters))
        return reply.get("job") if runs == self.shift.daemon.runs else None

    def start_work(self, slow_hook=None, **chip):
        """Seats a panel or gives a command, so that a job is likely to start. Returns the command's connection."""
        fixture = self.fixture
        if fixture.panel and self.chance(0.2):
            fixture.excuse = "a command changed it"
            fixture.adapter.set(**chip)
            fixture.hold(slow_hook)
            return self.send("Restore")
        yield from self.lift()
        if fixture.setup.starts_unasked:
            fixture.hold(slow_hook)
            self.seat(**chip)
            return None
        self.seat()
        yield from self.rest()
        fixture.adapter.set(**chip)
        fixture.hold(slow_hook)
        parameters = fixture.setup.request(fixture)
        return None if parameters is None else self.send("Flash", **parameters)

    def reach_hook(self, hook):
        """Starts work, and waits until that hook is waiting or the work has ended without it."""
        fixture = self.fixture
        if hook == "on_empty":
            fixture.hold(hook)
            fixture.unplug()
            command = None
        else:
            command = yield from self.start_work(hook)
        yield from self.wait(lambda: fixture.is_held or (self.is_answered(command) if command else fixture.is_at_rest), hook)
        # What the daemon said before the hook may still be on its way.
        yield
        yield
        if hook in LAMP_HOOKS:
            yield from self.wait(lambda: fixture.is_idle, "the daemon to poll beside the hook")
        return command

    def finish(self, command):
        self.fixture.release()
        if command:
            yield from self.answer(command)


@step(25)
def lift_and_seat(operator):
    yield from operator.lift()
    operator.seat()


@step(3)
def lift_and_leave_empty(operator):
    yield from operator.lift()


@step(4, needs_panel=True)
def lift_and_seat_again(operator):
    panel = operator.fixture.panel
    yield from operator.lift()
    operator.seat(operator.take_back(panel))


@step(20)
def swap_between_two_polls(operator):
    operator.seat()


@step(6)
def swap_behind_a_slow_lamp(operator):
    fixture = operator.fixture
    command = yield from operator.reach_hook(operator.dice.choice(LAMP_HOOKS))
    for _ in range(operator.dice.randint(1, 3)):
        operator.shift.counts["swaps in a hook"] += fixture.is_held
        operator.seat()
        yield from operator.wait(lambda: fixture.is_idle, "the daemon to be done with the panel")
    yield from operator.finish(command)


@step(10)
def swap_in_a_hook_of_the_job(operator):
    fixture = operator.fixture
    command = yield from operator.reach_hook(operator.dice.choice(JOB_HOOKS))
    if fixture.is_held:
        panel = operator.take_panel()
        is_twin = fixture.panel and panel.cells == fixture.panel.cells
        if command and is_twin and fixture.slow_hook == "before_write":
            fixture.unplug()
            deadline = time.monotonic() + UNWATCHED_SECONDS
            yield from operator.wait_for_transfers(SILENT_TRANSFERS, unless=lambda: time.monotonic() > deadline or not fixture.is_held)
        if not fixture.is_held:
            yield from operator.finish(command)
            command = None
            yield from operator.lift()
        operator.shift.counts["swaps in a hook"] += fixture.is_held
        operator.seat(panel)
    yield from operator.finish(command)


@step(12)
def lift_in_mid_job(operator):
    fixture = operator.fixture
    if fixture.cuts >= CUTS_IN_A_ROW:
        return
    fixture.cuts += 1
    command = yield from operator.start_work(pull_at=operator.dice.randint(1, TRANSFERS_OF_A_SEATING))
    panel = fixture.panel
    yield from operator.wait(lambda: not fixture.panel, "the simulator to pull the panel")
    yield from operator.finish(command)
    yield from operator.lift()
    if operator.chance(0.02):
        change_profile(operator)
        operator.shift.reload()
    operator.seat(operator.take_back(panel) if operator.chance(0.5) else None)


@step(3, needs_panel=True)
def verify(operator):
    reply = yield from operator.answer(operator.send("Verify"))
    if reply:
        operator.shift.judge.check_verify(operator.fixture, reply)


@step(4, needs_panel=True)
def give_a_command_that_is_refused(operator):
    image = operator.fixture.wanted_images()[0]
    method, parameters = operator.dice.choice([
        ("Flash", {"profile": "no-such-profile"}),
        ("Flash", {"serial": "no label"}),
        ("Flash", {"date": "2026-W12"}),
        ("Write", {"edid": patched(image, GAMMA, [0]).hex()}),
        ("Restore", {"job": 10**9}),
    ])
    yield from operator.job(method, **parameters)


@step(6, needs_panel=True)
def repair_or_restore(operator):
    fixture = operator.fixture
    excuse, cells = fixture.excuse, fixture.panel.cells
    fixture.excuse = "a command changed it"
    job = yield from operator.job(operator.dice.choice(["Repair", "Restore"]))
    if job and fixture.panel.cells == cells and fixture.excuse == "a command changed it":
        fixture.excuse = excuse


@step(2, needs_panel=True)
def write_an_image(operator):
    fixture = operator.fixture
    if not fixture.panel.is_wrong_model:
        fixture.excuse = "a command changed it"
        image = with_serial(fixture.wanted_images()[0], fixture.setup.serial_to_write(fixture.panel))
        # All the operators wait for this reply, so that no counter reaches that serial first.
        operator.receive(operator.send("Write", edid=image.hex()))


@step(3, needs_panel=True)
def flash_a_named_profile(operator):
    fixture = operator.fixture
    name = operator.dice.choice(list(fixture.images))
    fixture.given_profiles.add(name)
    operator.shift.judge.see_chip(fixture)
    if name != fixture.profile:
        fixture.excuse = "a command changed it"
    yield from operator.job("Flash", profile=name)


@step(0.4)
def swap_while_frozen(operator):
    with operator.shift.frozen():
        operator.seat()
        time.sleep(operator.dice.choice([0, 0, 0.05, 0.3]))


def change_profile(operator):
    """The port names the other profile, or the two profiles exchange their images."""
    fixture, images = operator.fixture, operator.fixture.setup.images
    if operator.chance(0.8):
        (fixture.profile,) = set(images) - {fixture.profile}
    else:
        images.update(zip(list(images), reversed(list(images.values()))))


@step(0.5)
def reload_with_another_profile(operator):
    command = (yield from operator.reach_hook(operator.dice.choice(HOOKS))) if operator.chance(0.5) else None
    change_profile(operator)
    operator.shift.reload()
    yield from operator.finish(command)


@step(0.15)
def reload_with_names_exchanged(operator):
    fixture = operator.fixture
    other = operator.dice.choice(list(operator.shift.fixtures.values()))
    if other.is_at_rest and not other.slow_hook:
        fixture.name, other.name = other.name, fixture.name
        fixture.excuse = other.excuse = "the port changed its name"
        operator.shift.reload()


@step(0.6)
def restart(operator):
    how = operator.dice.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM])
    moment, command = operator.dice.choice(["at rest", "in a hook", "in mid-job"]), None
    if moment == "in a hook":
        command = yield from operator.reach_hook(operator.dice.choice(HOOKS))
    elif moment == "in mid-job":
        command = yield from operator.start_work(cycle_us=SLOW_CYCLE_US)
        yield from operator.wait_for_transfers(operator.dice.randint(1, TRANSFERS_OF_A_SEATING))
    with operator.shift.down(how):
        if operator.chance(0.5):
            operator.seat()
        if operator.chance(0.2):
            change_profile(operator)
    yield from operator.finish(command)
