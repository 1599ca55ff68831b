edidctl(1) "edidd"

# NAME

edidctl - read, verify and rewrite the EDID of display panels

# SYNOPSIS

*edidctl* [*--socket* _PATH_] [*--json*] _VERB_ [_OPTION_...] [_ARGUMENT_...]

# DESCRIPTION

*edidctl* is the client of *edidd*(8), and works on EDID files without it. Any
local user may list, read and verify. Writing, *reload* and *sim* are for root, the daemon's own
user and the members of its *admin_group*.

_PORT_ is an I2C bus that the daemon knows. Give its configured name, its
connector (eDP-1, card0-eDP-1) or its bus (3, i2c-3, /dev/i2c-3).
_@docdir@/docs/terms.md_ defines the other terms.

_FILE_ is recognised by its content: binary, any kind of hex dump, a log, a
registry export, a datasheet's table, or anything that *--format* writes. *-* is
standard input. Files over 16 MiB are refused. Bytes past the EDID's declared
length are ignored.

Options may come before or after the verb.

# LOOKING AT PANELS

*list* [*--all*]
	The ports with their kind and state (see *edidd*(8)), from memory and with
	no bus traffic. *--all* adds the buses that are never opened, with the
	reason, and every bus's adapter name and path.

*show* _PORT_ [*--all*]
	Read the panel and decode its EDID. *--all* gives every field.

*read* _PORT_ [*--output* _FILE_] [*--format* _F_]
	The panel's bytes as they are, damaged or not.

*verify* _PORT_ [*--profile* _NAME_ | *--against* _FILE_ [*--index* _N_]] [*--strict*]
	Read the panel and check it as *check* does. It is compared with the file
	or profile given, else with the port's profile, else with the one that fits,
	if any. A profile's per-unit fields may differ from its image, but the serial
	must be one that the panel may keep; see _@docdir@/docs/serials.md_.

# WRITING

Each of these stores the old bytes first, writes only the pages that differ and
reads every byte back. On a terminal it shows the change and asks. All four take
*--dry-run*, *--yes* and *--allow*.

*write* _PORT_ _FILE_ [*--index* _N_]
	Write the EDID in the file.

*flash* _PORT_ [*--profile* _NAME_] [*--serial* _TEXT_] [*--date* _YYYY-Www_]
	Write a profile, with its serial and date: the one named, else the port's,
	else the one whose *match* fits. *--serial* is the label as scanned. A panel
	that is already done is left as it is.

*repair* _PORT_ [*--output* _FILE_ [*--format* _F_]]
	Mend a damaged EDID, where there is evidence of the right bytes; see
	_@docdir@/docs/repair.md_. With *--output* the mended EDID is saved and the
	chip left alone.

*restore* _PORT_ [*--job* _ID_]
	Put back the bytes from before that job; by default, the port's last write.

# THE DAEMON AND ITS RECORDS

*status*
	The daemon, its store, and the serials that remain.

*profiles*
	The profiles that the daemon has loaded.

*reload*
	Load the configuration and profiles again. After an error the old ones stay.

*watch*
	Each port as it is now, then panels seated and lifted, jobs and alerts, as
	they happen. *--json* adds progress.

*station* [*--since* _TIME_]
	The operator's screen, one tile a fixture. A scanned label goes to the one
	fixture that is waiting, or to the fixture whose name was scanned before it.
	*--since* starts the totals from the history. Off a terminal it prints plain
	lines.

*history* [*--job* _ID_] [_FILTER_...] [*--summary*] [*--csv*]
	The jobs, oldest first. The filters are *--port* _PORT_, *--profile* _NAME_,
	*--result* _RESULT_, *--since* _TIME_ and *--serial* _TEXT_, which takes a
	number, a serial text or a label. *--job* shows one job in full, with its
	change. *--summary* gives the yield by port and profile. Times are local,
	but UTC in JSON and CSV.

*sim* _ACTION_ _PORT_ [_ARGUMENT_...] [_NAME_=_VALUE_...]
	For a daemon under *--simulate*. The actions are *plug* _PORT_ [_FILE_],
	blank without a file; *unplug* _PORT_; *break* _PORT_ [_OFFSET_ [_VALUE_]];
	*set* _PORT_; and *show* _PORT_, which lists the settings' names.

# FILES, WITH NO DAEMON

All of these take *--index*.

*decode* _FILE_... [*--all*]
	Show what each EDID says. Damage never stops it.

*check* _FILE_... [*--strict*] [*--profile* _FILE_]
	Damage is an error, and a broken VESA or CTA rule a warning. With a
	profile's file, a difference from its image or a timing outside its datasheet
	limits is an error too, and colour or size outside them a warning.

*convert* _FILE_ [*--format* _F_] [*--output* _FILE_]
	Save the EDID in another format.

*diff* _A_ _B_
	Compare two EDIDs, by field and then by byte.

*edit* _FILE_ *--set* _FIELD_=_VALUE_... [*--format* _F_] [*--output* _FILE_]
	Change fields, in order. Checksums follow and every other byte stays. A value
	that does not fit is an error.

# OPTIONS

*--socket* _PATH_
	The daemon's socket. The default is *EDIDD_SOCKET*, else
	_/run/edidd/io.edidd_.

*--json*
	Print one JSON object a line. See *JSON*.

*-o*, *--output* _FILE_
	Save to a file, not to standard output.

*--format* _F_
	*bin*, *hex*, *dat*, *inf*, *c*, *ihex*, *base64* or *table*. The default is
	binary, but hex on a terminal.

*--index* _N_
	Take the Nth EDID, from 1, of a file that holds several.

*--strict*
	Fail on warnings too. Nearly every good laptop panel has some.

*--since* _TIME_
	2026-03-01, '2026-03-01 14:00', 14:00, today, yesterday, 30m, 8h or 2d.

*-a*, *--all*
	Leave nothing out.

*-n*, *--dry-run*
	Show the change and write nothing.

*-y*, *--yes*
	Do not ask. There is never a question unless on a terminal.

*--allow* _NAME_
	Waive one check; see *WAIVERS*. It may be repeated, or take a list with
	commas.

*-h*, *--help*
	List the verbs or, after a verb, explain it.

*--version*
	Show the version.

# WAIVERS

A refusal names the waiver that would lift it. There is no blanket force, and
nothing waives a forbidden bus, a memory module's SPD, a chip that a kernel
driver owns, or *read_only*.

*invalid*
	The image is not intact. *restore* needs no waiver for that.

*foreign*
	The chip holds something other than an EDID.

*blank*
	The chip is blank, and the port is not a fixture, so it may not be a panel's.

*resolution*
	A display's native resolution would change, which can leave it dark.

*mismatch*
	The panel fails the profile's *match*.

*other-panel*
	For *restore*: this may not be the panel that the job wrote. Either the chip
	holds neither what that job wrote nor part of it, or other panels may hold the
	same bytes and this one has since been lifted from its fixture.

*reused-serial*
	A job has already put this serial on another panel of this manufacturer and
	product, under any profile or by *write*. _@docdir@/docs/serials.md_ has the
	exceptions.

# FIELDS

For *edit --set*, and for *set* in *edidd.conf*(5). Numbers are decimal, or hex
after 0x.

*manufacturer*
	Three letters, such as AUO.

*product_code*, *serial*
	Up to 65535, and up to 4294967295.

*week*, *year*
	0 to 54, or 255 for a model year; and 1990 to 2245.

*name*, *serial_text*
	1 to 13 ASCII characters. Each replaces its own descriptor, or else needs a
	free descriptor slot.

*part_number*
	Dell's five capitals or digits, in descriptor 3.

*hdmi_address*, or *physical_address*
	The HDMI physical address, such as 1.0.0.0. The EDID must have an HDMI data
	block.

*timing1* (or *timing*) to *timing4*
	An X11 modeline for that descriptor slot, such as '71.40 1280 1328 1360 1445
	800 803 809 823 -hsync -vsync'. The image size stays.

*descriptor2* to *descriptor4*
	*free* gives up that descriptor slot.

*byte\_*_OFFSET_
	Raw bytes from an offset: byte_0x71='0x29 0x38'. A checksum cannot be set.

# JSON

A key with no value is null. Later versions may add keys. These are always
there:

A port
	*name*, *kind*, *bus*, *state*.

An EDID, from *decode* and *show*
	*file* or *port*, *intact*, *blocks*, *manufacturer*, *product_code*,
	*serial*, *serial_text*, *name*, *week*, *year*, *version*, *part_number*,
	*timings*, *findings*. *check* and *verify* give *intact* and *findings*.

A timing
	*pixel_clock_khz*, *h_active*, *h_blank*, *v_active*, *v_blank*,
	*refresh_hz*.

A finding
	*level*, *rule*, *offset*, *message*.

A job
	*job*, *time*, *port*, *action*, *result*, *profile*, *serial*,
	*serial_text*, *pages_written*, *uid*.

_@datadir@/varlink/interfaces/io.edidd.varlink_ describes every key of a port
and a job.

# EXIT STATUS

The words in bold are a job's *result*. _@docdir@/docs/results.md_ says what the
chip holds after each, and what to do.

0
	Success: *written*, *unchanged*. *decode* gives 0 for a damaged EDID too.

1
	An error not listed here, such as a file that cannot be opened or saved.

2
	Wrong usage, such as an unknown option, field or format.

3
	The daemon cannot be reached, or has gone away.

4
	*no-panel*, or there is no such port.

5
	*verify* or *check* failed, or *diff* found a difference.

6
	*refused*: by a check, for want of permission, or at the prompt. Also
	unusable input: a file with no EDID, several or a short one, or a value that
	does not fit.

7
	*protected*.

8
	*rolled-back*.

9
	*interrupted*, *damaged*.

10
	*busy*, *unstable*: try again.

With several files every one is judged, and 1 or 6 outweighs 5.

# ENVIRONMENT

*EDIDD_SOCKET*
	The daemon's socket, unless *--socket* is given.

# EXAMPLES

Back up a laptop's panel, change its serial, and undo that:

```
edidctl read eDP-1 -o panel.bin
edidctl edit panel.bin --set serial=1234 | edidctl write eDP-1 -
edidctl restore eDP-1
```

Export today's jobs:

```
edidctl history --since today --csv >shift.csv
```

# SEE ALSO

*edidd*(8), *edidd.conf*(5), and the guides in _@docdir@/docs_.
