"""Whatever the layout, a file gives the exact bytes or a refusal, and never other bytes."""

import os
import random
import shutil
import unittest

from edids import DELL, LENOVO, PANELS, TEST_DATA, TWO_BLOCKS, FileScenario, extended, hex_rows, needs_test_data, table
from layouts import HEADINGS, KINDS, lines
from programs import panel, patched

ROUNDS = int(os.environ.get("EDIDD_ROUNDS", "120"))
MENTION = "It does start with 00 FF FF FF FF FF FF 00, as it should.\n"
AROUND = ["", "", MENTION, "Panel 12, read on 2024-01-15:\n\n", "header = {0, 255, 255, 255, 255, 255, 255, 0};\n"]


def random_edid(chance):
    """Many zeros, as real ones have: a checksum does not notice one that is lost or moved."""

    def filling(size):
        return bytes(chance.choice([0, chance.randrange(256)]) for _ in range(size))

    base = patched(patched(panel(chance.choice(PANELS)), 0x0A, filling(6)), 0x48, filling(54))
    count = chance.choice([0, 1, 1, 3])
    return extended(*(b"\x02\x03\x04\x00\x00" + filling(123) for _ in range(count)), base=base)


def damaged(text, chance):
    """One fault that changes the number of bytes. A changed byte would be a damaged EDID, read as it is."""
    found = text.splitlines(True)
    at = chance.randrange(len(found))
    return "".join(chance.choice([
        found[:at] + found[at + 1:], found[:at + 1] + found[at:], found[:at],
        found[:at] + [chance.choice([*HEADINGS, "12", "Page 2 of 3", "10 20 30"]) + "\n"] + found[at:],
    ]))


class Random(FileScenario):
    def read_all(self, kind, change):
        """The files that were refused."""
        cases = {}
        for seed in range(ROUNDS):
            chance = random.Random(f"{kind.__name__} {seed}")
            edid = random_edid(chance)
            text = chance.choice(AROUND) + change(kind(edid, chance), chance) + "\n" + chance.choice(AROUND)
            cases[self.file(f"{kind.__name__}-{seed}", text).name] = edid, text
        self.file("empty", "")
        results = self.objects("decode", "empty", *cases, code=6)
        refused = dict(cases)
        for result in results:
            edid, text = cases[result["file"]]
            if result["hex"] == edid.hex():
                del refused[result["file"]]
            else:
                # decode also reports on the blocks that are there, so convert must be asked.
                done = self.ctl("convert", result["file"], code=None)
                self.assertEqual(done.stdout, b"", f"{result['file']}:\n{text}")
        return {name: text for name, (_, text) in refused.items()}

    def test_every_kind_is_read(self):
        for kind in KINDS:
            with self.subTest(kind.__name__):
                refused = self.read_all(kind, lambda text, _: text)
                self.assertEqual([*refused], [], next(iter(refused.values()), ""))

    def test_damage_never_gives_other_bytes(self):
        for kind in KINDS:
            with self.subTest(kind.__name__):
                self.assertTrue(self.read_all(kind, damaged))


class Columns(FileScenario):
    EDID = extended(*(bytes([2, 3, 4, 0, 0, *range(n, n + 123)]) for n in (40, 90)), base=DELL)
    TEXTS = ["Header", "Pixel clock in units of ten kHz", "Horizontal active pixels = 1920", "Standard timing 1"]

    def rows(self, row, period, edid=EDID):
        return lines(("Byte Field Value\n" if at % 128 == 0 else "")
                     + row.format(at=at % period, byte=byte, text=self.TEXTS[at % 4]) for at, byte in enumerate(edid))

    def test_values_stand_anywhere_and_offsets_may_start_again(self):
        for row in (
            "{at:02X}\t{byte:02X}\t{text}\t{byte:08b}", "{at:02X}\t{byte:02X}\t{text}\t{byte}",
            "{at:02X}\t{byte:08b}\t{text}\t{byte:02X}", "{at}\t{at:02X}\t{byte:02X}\t{text}\t{byte:08b}",
            "{at:02X}\t{text}\t{byte:02X}", "{at}\t{text}\t{byte}", "i2c_write(0x50, 0x{at:02x}, 0x{byte:02x});",
            "{{0xA0, 0x{at:02x}, 0x{byte:02x}}},", "$ i2cget -y 3 0x50 {at}\n0x{byte:02x}",
        ):
            for period in 128, 256, 512:
                with self.subTest(row, period=period):
                    self.assert_reads(self.rows(row, period), self.EDID)

    def test_headings_that_count_on(self):
        def rows(data, size):
            return lines(data[at:at + size].hex(" ") for at in range(0, len(data), size))

        for size, headings in (16, [range(16), range(0x80, 0x90)]), (8, [range(16)] * 2):
            self.assert_reads("".join(rows(bytes(heading) + TWO_BLOCKS[128 * number:][:128], size)
                                      for number, heading in enumerate(headings)), TWO_BLOCKS)

    def test_rows_numbered_from_one(self):
        self.assert_reads(lines(f"{at}\tField\t{byte:02X}\t{byte:08b}" for at, byte in enumerate(self.EDID, 1)), self.EDID)

    def test_a_stray_zero_does_not_start_the_offsets_again(self):
        text = self.rows("{at:02X}\t{text}\t{byte:02X}", 512).replace("\n80\t", "\n0 errors in block 0\n80\t")
        self.assert_reads(text, self.EDID)

    def test_the_table_of_another_edid_is_no_extension(self):
        self.assert_refused(self.rows("{at:02X}\t{text}\t{byte:02X}", 128, TWO_BLOCKS[:128] + LENOVO), "2 different")


class TextAndBinary(FileScenario):
    def test_the_same_bytes_give_the_same_answer(self):
        header = DELL[:8]
        for contents in (
            DELL + LENOVO, DELL + header.ljust(128, b"\0"), TWO_BLOCKS[:128] + LENOVO, TWO_BLOCKS[:128] * 2,
            bytes(1024) + DELL, header + bytes(1000) + DELL, b"\0" + DELL, DELL[:100], patched(DELL, 0x30, header),
        ):
            for options in [], ["--index", "2"]:
                with self.subTest(contents.hex(), options=options):
                    answers = [self.ctl("convert", self.file("input", form), *options, code=None).stdout
                               for form in (contents, hex_rows(contents), contents.hex())]
                    self.assertEqual(answers, answers[:1] * 3)

    def test_a_mention_is_no_second_edid(self):
        self.assert_reads(hex_rows(TWO_BLOCKS[:128]) + MENTION + hex_rows(TWO_BLOCKS[128:]), TWO_BLOCKS)
        self.assert_reads(f"You wrote:\n{hex_rows(DELL[:64])}\nAll of it:\n{hex_rows(DELL)}", DELL)
        self.assert_refused(MENTION, "0x08 to 0x7F")


class Causes(FileScenario):
    def test_what_code_must_work_out_is_a_hole(self):
        for element in "WIDTH", "LOW(0x20)", "0x10 | 0x02", "~0x01":
            elements = [element if at == 0x38 else hex(byte) for at, byte in enumerate(DELL)]
            self.assert_refused(f"uint8_t edid[] = {{{', '.join(elements)}}};", "missing: 0x38;")

    def test_a_doubled_row_that_keeps_the_checksum(self):
        edid = extended(b"\x02\x03\x04".ljust(16, b"\0") + b"\x01\xff".ljust(112, b"\0"))
        edid = patched(patched(edid, 0x85, [edid[-1]]), 0xFF, [0])
        self.assert_refused(hex_rows(edid[:0xA0] + edid[0x90:]), "not whole blocks")

    def test_an_extension_is_not_taken_for_an_edid_that_lost_its_header(self):
        self.assert_refused(f"{hex_rows(TWO_BLOCKS[16:128])}Block one\n{hex_rows(TWO_BLOCKS[128:])}", "no EDID")

    def test_a_damaged_edid_in_code_is_read_as_it_is(self):
        edid = patched(DELL, 0x38, [0x81])
        self.assert_reads(f"{list(edid)}", edid)
        self.assert_reads(repr(edid), edid)

    def test_code_outweighs_its_comments(self):
        self.assert_reads(hex_rows(LENOVO, "// ") + f"edid = {list(DELL)}\n", DELL)

    def test_disabled_code_is_a_comment(self):
        def elements(data):
            return "".join(f"{byte:#04x}," + "\n" * (at % 8 == 7) for at, byte in enumerate(data))

        old = patched(TWO_BLOCKS, 0x90, [TWO_BLOCKS[0x90] ^ 1])[128:]
        old = old[:-1] + bytes([-sum(old[:-1]) % 256])
        self.assert_reads(f"u8 edid[] = {{\n{elements(TWO_BLOCKS[:128])}#if 0\n#ifdef OLD\n#endif\n{elements(old)}"
                          f"#else\n{elements(TWO_BLOCKS[128:])}#endif\n}};\n", TWO_BLOCKS)

    def test_a_comment_may_touch_the_last_byte(self):
        self.assert_reads(f"u8 edid[] = {{{', '.join(map(str, DELL))}// byte 127\n}};\n", DELL)

    def test_an_edid_that_is_cut_short_neither_joins_the_next_nor_hides_behind_it(self):
        def words(edid):
            rows = (", ".join(f"0x{edid[at:at + 4].hex()}" for at in range(row, row + 16, 4)) for row in range(0, 128, 16))
            return "u32 edid[] = {\n" + lines(f"{row}," for row in rows) + "};\n"

        def transcript(edid):
            return "Address write: 50\nData write: 00\n" + lines(f"Data read: {byte:02X}\nACK" for byte in edid)

        for form in words, transcript:
            with self.subTest(form.__name__):
                self.assert_refused(form(TWO_BLOCKS[:128]) + form(LENOVO), "2 different")

    def test_a_blank_line_in_an_array_parts_a_cut_edid_from_the_next(self):
        rows = ["".join(f"{byte:#04x}, " for byte in edid) for edid in (TWO_BLOCKS[:128], LENOVO)]
        self.assert_refused(f"unsigned char edids[] = {{\n{rows[0]}\n\n{rows[1]}\n}};\n", "2 different")

    def test_a_brace_around_each_byte_does_not_end_the_list(self):
        text = lines(f"std::byte{{{byte:#04x}}}," for byte in TWO_BLOCKS[:0xF0] + b"\x01" + TWO_BLOCKS[0xF0:])
        self.assert_refused(text, "257 bytes")

    def test_a_string_that_starts_with_a_space_is_no_comment(self):
        edid = extended(b"\x02\x03\x04".ljust(16, b"\0") + b" ".ljust(112, b"\0"))
        rows = (repr(edid[at:at + 16])[1:] for at in range(0, len(edid), 16))
        self.assert_reads("edid = (\n" + lines(f"    {row}" for row in rows) + ")\n", edid)

    def test_one_value_needs_the_checksum(self):
        text = lines(f"{at:02X} Field {byte:02X}" for at, byte in enumerate(patched(DELL, 0x38, [0x81])))
        self.assert_refused(text, "wrong checksum")
        rows = table(DELL).splitlines()
        self.assert_reads(lines(rows[:0x39] + ["38\tWidth\t80"] + rows[0x3A:]), DELL)
        self.assert_refused(lines(rows[:0x39] + ["38\tWidth\t81"] + rows[0x3A:]), "checksum", "0x38")

    def test_a_table_that_came_out_by_columns(self):
        pages = [range(0, 50), range(50, 128)]
        text = "".join(lines(["Byte", *page, "Value", *(f"{DELL[at]:02X}" for at in page)]) for page in pages)
        self.assert_reads(text, DELL)
        self.assert_refused(text[:text.rindex("Value")], "-layout")


def pdf(text):
    pages = [text.splitlines()[at:at + 60] for at in range(0, text.count("\n"), 60)] or [[]]
    kids = " ".join(f"{4 + 2 * number} 0 R" for number in range(len(pages)))
    objects = ["<</Type/Catalog/Pages 2 0 R>>", f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}>>",
               "<</Type/Font/Subtype/Type1/BaseFont/Courier>>"]
    for page in pages:
        stream = "BT /F 9 Tf 12 TL 40 800 Td " + "".join(f"({line})' " for line in page) + "ET"
        objects += [f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Contents {len(objects) + 2} 0 R"
                    "/Resources<</Font<</F 3 0 R>>>>>>", f"<</Length {len(stream)}>>stream\n{stream}\nendstream"]
    body = lines(f"{number} 0 obj\n{item}\nendobj" for number, item in enumerate(objects, 1))
    return f"%PDF-1.4\n{body}trailer\n<</Root 1 0 R>>\n%%EOF\n"


class Pdf(FileScenario):
    @unittest.skipUnless(shutil.which("pdftotext"), "needs pdftotext")
    def test_a_datasheet(self):
        self.assert_reads(pdf(table(TWO_BLOCKS, separator="   ")), TWO_BLOCKS)
        self.assert_refused(pdf(""), "OCR")
        self.assert_refused("%PDF-1.4\n", "damaged")

    def test_without_pdftotext(self):
        self.env["PATH"] = "/nonexistent"
        self.assert_refused(pdf(""), "poppler-utils")

    def test_endless_text_is_cut_off(self):
        tool = self.file("pdftotext", f"#!/bin/sh\nexec {shutil.which('yes')}\n")
        tool.chmod(0o755)
        self.env["PATH"] = str(tool.parent)
        self.assert_refused(pdf(""), "16 MiB")


@needs_test_data("layouts")
class Reference(FileScenario):
    def test_files_that_read(self):
        expected = (TEST_DATA / "formats/expected.bin").read_bytes()
        for path in [*(TEST_DATA / "layouts/read").iterdir(), TEST_DATA / "layouts/explain/table-by-columns.txt"]:
            with self.subTest(path.name):
                self.assert_reads(path.read_bytes(), expected)

    def test_files_that_are_explained(self):
        for name, cause in ("ddcutil-base-only", "block 1"), ("manual-grid-wrapped-xx", "0x0C to 0x11, 0x7F"):
            self.assert_refused((TEST_DATA / f"layouts/explain/{name}.txt").read_bytes(), cause)
