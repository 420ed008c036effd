"""Mend a damaged archive. Comments cite the sections of parity.txt, and use its letters.

    python3 repair.py DAMAGED-FILE MENDED-FILE

The damaged file is only read. It is copied to the second name, which must be new, and the copy
is mended. The exit status is 0 if the copy is then whole; 3 if some damage is past repair, or
other data followed the archive; 1 if no copy was made; and 2 if the command was wrong.
"""

import hashlib
import os
import re
import signal
import struct
import sys
import zlib
from collections.abc import Iterator
from functools import cache
from typing import BinaryIO

BLOCK = 512
MOST = 8589934591  # the greatest number that a header's 11 digits hold (section 6)
DESCRIPTION = re.compile(  # section 1; \d is a digit, \w a digit or letter, and \t a tab
    rb"(parity\t(\d+)\t(\d+)\t(\d+)\t(\d+)\t(\d+\t\d+\t\w{64})\t(\d+\.0{9}))\t(\w{8})\n"
)

# Section 4. All arithmetic here is on plain forms: the plain form of a sum is the xor of the
# plain forms, and that of a product is the number in POWERS at the sum of the logarithms.
PLAIN = [0]  # the plain form of each symbol
for term in (1, 44234, 15374, 5694, 50562, 60718, 37196, 16402):
    PLAIN += [form ^ term for form in PLAIN]
for term in (27800, 4312, 27250, 47360, 64952, 64308, 65336, 39198):
    PLAIN += [form ^ term for form in PLAIN]
POWERS = [1]  # the list of 65535 numbers
while len(POWERS) < 65535:
    POWERS.append(2 * POWERS[-1] ^ (65581 if 2 * POWERS[-1] >= 65536 else 0))
SYMBOL = {form: symbol for symbol, form in enumerate(PLAIN)}
LOG = {form: position for position, form in enumerate(POWERS)}


def to_row(shard: bytes) -> int:
    """Make a "row": one long number, with 16 bits for the plain form of each symbol."""
    pieces = [shard[at : at + 64] for at in range(0, len(shard), 64)]
    forms = [PLAIN[low + 256 * high] for piece in pieces for low, high in zip(piece, piece[32:])]
    return int.from_bytes(struct.pack(f"<{len(forms)}H", *forms), "little")


def to_shard(row: int, size: int) -> bytes:
    symbols = [SYMBOL[form] for (form,) in struct.iter_unpack("<H", row.to_bytes(size, "little"))]
    pairs = struct.pack(f"<{len(symbols)}H", *symbols)  # each symbol's low byte, then its high
    return b"".join(pairs[at + t : at + 64 : 2] for at in range(0, size, 64) for t in (0, 1))


def add_multiples(sums: list[int], factors: list[int], row: int) -> None:
    """Add factors[j] (x) row to each sums[j]. For speed, all of a row is worked on at once."""
    ones = int.from_bytes(b"\1\0" * (row.bit_length() // 16 + 1), "little")
    a, b, c, d = tables = [[0], [0], [0], [0]]  # the multiples for each 4 bits of a factor
    for bit in range(16):
        tables[bit // 4] += [multiple ^ row for multiple in tables[bit // 4]]
        over = (row >> 15) & ones  # double each plain form as in POWERS; 65581 is 65536 + 45
        row = (row << 1) ^ (over << 16) ^ (over * 45)
    for j, f in enumerate(factors):
        sums[j] ^= a[f & 15] ^ b[f >> 4 & 15] ^ c[f >> 8 & 15] ^ d[f >> 12]


@cache
def weight(z: int, m: int) -> int:  # section 5
    return POWERS[sum(LOG[PLAIN[z ^ u]] - LOG[PLAIN[u]] for u in range(1, m)) % 65535]


def weights(i: int, k: int, r: int) -> list[int]:
    """Return the plain forms of W(0,i), W(1,i) and so on (section 5)."""
    m = 1
    while m < min(k, r):
        m *= 2
    return [weight((m + i) ^ j if r <= k else i ^ (m + j), m) for j in range(r)]


def solve(equations: list[int]) -> list[int]:
    """Eliminate (section 6). An equation is a row: from the least significant end, the weight
    of each unknown, and then the known side. Any L of them can be solved, so no divisor is 0."""
    for n in range(len(equations)):
        scaled = [0]  # equation n, divided by its first weight
        add_multiples(scaled, [POWERS[-LOG[equations[n] & 65535] % 65535]], equations[n])
        add_multiples(equations, [row & 65535 for row in equations], scaled[0])
        equations[n] = scaled[0]
        equations = [row >> 16 for row in equations]  # that unknown's weights are done with
    return equations


def whole_blocks(content: bytes) -> bytes:
    return content + bytes(-len(content) % BLOCK)


def header_block(name: bytes, length: int, seconds: int, kind: bytes) -> bytes:  # section 6
    size = b"%011o" % length if length <= MOST else b"\x80" + length.to_bytes(11, "big")
    fields = {0: name, 100: b"0000644", 108: b"0000000", 116: b"0000000", 124: size}
    fields.update({136: b"%011o" % seconds, 156: kind, 257: b"ustar", 263: b"00"})
    block = bytearray(BLOCK)
    for at, field in fields.items():
        block[at : at + len(field)] = field
    block[148:155] = b"%07o" % (sum(block) + 8 * 32)
    return bytes(block)


def header(name: bytes, length: int, time: bytes) -> bytes:
    """Make a member's header, led by remarks if its numbers do not fit (section 6)."""
    seconds = int(time.split(b".")[0])
    wanted = [b" size=%d\n" % length] if length > MOST else []
    wanted += [b" mtime=%s\n" % time] if seconds > MOST else []
    remarks = b"".join(b"%d%s" % (len(text) + 2, text) for text in wanted)  # COUNT has 2 digits
    lead = header_block(b"bag/pax-header", len(remarks), 0, b"x") if remarks else b""
    return lead + whole_blocks(remarks) + header_block(name, length, min(seconds, MOST), b"0")


def stretch(file: BinaryIO, offset: int, length: int) -> Iterator[bytes]:
    """Read some bytes of a file, a million at a time."""
    file.seek(offset)
    while length > 0 and (piece := file.read(min(length, 1000000))):
        length -= len(piece)
        yield piece


class Archive:
    """Where everything belongs (sections 1 to 3). Shards are numbered as in the table."""

    def __init__(self, file: BinaryIO, line: re.Match[bytes]) -> None:
        self.file, self.description = file, whole_blocks(line[0])
        self.covered, self.s, self.g, self.r = (int(field) for field in line.group(2, 3, 4, 5))
        if self.s == 0 or self.g == 0 or self.s % BLOCK or self.covered % BLOCK:
            raise ValueError("its parity description has impossible numbers")
        self.n = (self.covered + self.s - 1) // self.s
        self.count, self.h = self.n + self.g * self.r, self.g * self.r // 2
        self.copy_length = BLOCK + (4 * self.count + BLOCK - 1) // BLOCK * BLOCK
        length = 3 * self.copy_length + self.g * self.r * self.s
        self.header = header(b"bag/uvc/parity.bin", length, line[7])
        first = self.covered + len(self.header)
        second = first + self.copy_length + self.h * self.s
        self.copies = [first, second, first + length - self.copy_length]
        self.index = line[6].split(b"\t")  # its OFFSET, LENGTH and SHA
        locator = b"index\t%s\t%08x\n" % (line[6], zlib.crc32(b"index\t" + line[6]))
        self.ending = header(b"bag/uvc/locator.txt", len(locator), line[7])
        self.ending += whole_blocks(locator) + bytes(2 * BLOCK)
        self.end = first + length + len(self.ending)

    def read(self, offset: int, length: int) -> bytes:
        return b"".join(stretch(self.file, offset, length))

    def write(self, offset: int, content: bytes) -> None:
        self.file.seek(offset)
        self.file.write(content)

    def place(self, shard: int) -> tuple[int, int]:
        """Return a shard's offset, and the count of its bytes that are in the file."""
        if shard < self.n:
            return shard * self.s, min(self.s, self.covered - shard * self.s)
        copies_before = 1 if shard - self.n < self.h else 2
        return self.copies[0] + copies_before * self.copy_length + (shard - self.n) * self.s, self.s

    def get(self, shard: int) -> bytes:
        return self.read(*self.place(shard)).ljust(self.s, b"\0")

    def put(self, shard: int, content: bytes) -> None:
        offset, length = self.place(shard)
        self.write(offset, content[:length])

    def differences(self, shard: int) -> list[int]:
        """Return the xor of a shard's CRC-32 with each table's. If one is 0, it is sound."""
        crc = zlib.crc32(self.get(shard))
        entries = [self.read(copy + BLOCK + 4 * shard, 4) for copy in self.copies]
        return [crc ^ int.from_bytes(entry, "big") for entry in entries]

    def lost(self, shards: list[int]) -> list[int]:  # section 6
        return [shard for shard in shards if 0 not in self.differences(shard)]

    def mend_bits(self, lost: list[int]) -> None:
        """Try each bit (section 6). What a wrong bit does to a CRC-32 depends only on how far
        it is from the end: each bit further is one more step of checks.txt, section 2."""
        suspects: dict[int, set[int]] = {}
        for shard in lost:
            for difference in self.differences(shard):
                suspects.setdefault(difference, set()).add(shard)
        difference = 1
        for bit in reversed(range(8 * self.s)):
            difference = (difference >> 1) ^ (3988292384 if difference & 1 else 0)
            for shard in suspects.get(difference, ()):
                content = bytearray(self.get(shard))
                content[bit // 8] ^= 1 << (bit % 8)
                self.put(shard, bytes(content))

    def mend_group(self, group: int) -> tuple[int, int]:
        """Return how many of the group's shards were mended, and how many are lost or in doubt."""
        data = list(range(group, self.n, self.g))  # section 2
        recovery = list(range(self.n + group, self.count, self.g))
        k, r = len(data), len(recovery)
        found = len(lost := self.lost(data + recovery))
        if found > r:
            self.mend_bits(lost)
            lost = self.lost(lost)
        if len(lost) > r or r == 0:
            return found - len(lost), len(lost)
        sums = [0] * r  # each Ej of section 5, at first without the lost data shards
        unknown = {}  # the weights of each lost data shard
        for i, shard in enumerate(data):
            if shard in lost:
                unknown[shard] = weights(i, k, r)
            else:
                add_multiples(sums, weights(i, k, r), to_row(self.get(shard)))
        equations = []
        for j in [j for j in range(r) if recovery[j] not in lost][: len(unknown)]:
            known = to_row(self.get(recovery[j])) ^ sums[j]
            factors = sum(w[j] << (16 * at) for at, w in enumerate(unknown.values()))
            equations.append((known << (16 * len(unknown))) + factors)
        for shard, row in zip(unknown, solve(equations)):
            self.put(shard, to_shard(row, self.s))
            add_multiples(sums, unknown[shard], row)
        fresh = {shard: to_shard(row, self.s) for shard, row in zip(recovery, sums)}
        # If a sound recovery shard is not as the data would have it, a CRC-32 was right by chance.
        if any(fresh[shard] != self.get(shard) for shard in recovery if shard not in lost):
            return 0, k + r
        for shard, content in fresh.items():
            self.put(shard, content)
        return found, 0

    def has_sha(self, offset: bytes, length: bytes, sha: bytes) -> bool:
        digest = hashlib.sha256()
        for piece in stretch(self.file, int(offset), int(length)):
            digest.update(piece)
        return digest.hexdigest().encode() == sha.lower()

    def prove(self) -> list[str]:
        """Check every SHA of the index (section 6; Convention, part B). Say what is wrong."""
        if not self.has_sha(*self.index):
            return ["the index has a wrong SHA, so the documents could not be checked"]
        problems = []
        for line in self.read(int(self.index[0]), int(self.index[1])).splitlines():
            kind, *fields = line.split(b"\t")
            if kind == b"format" and int(fields[0]) > 1:
                raise ValueError("the archive's version is too new")
            if kind in (b"file", b"item", b"part") and not self.has_sha(*fields[1:4]):
                name = fields[0] + (b", " + fields[4] if kind == b"part" else b"")
                problems.append(f"wrong SHA: {kind.decode()} {name.decode()}")
        return problems

    def mend(self) -> tuple[int, list[str]]:
        """Mend the file in place. Return the count of shards mended, and what is still wrong."""
        mended, wrong = map(sum, zip(*(self.mend_group(group) for group in range(self.g))))
        problems = self.prove()
        if wrong:
            problems.append(f"lost or in doubt: {wrong} of {self.count} shards of {self.s} bytes")
        # Section 6: make the rest afresh. But a fresh CRC-32 must never hide damage that remains.
        for shard in range(self.count):
            if not problems or not self.lost([shard]):
                crc = zlib.crc32(self.get(shard)).to_bytes(4, "big")
                for copy in self.copies:
                    self.write(copy + BLOCK + 4 * shard, crc)
        self.write(self.covered, self.header)
        for copy in self.copies:
            self.write(copy, self.description)
            self.write(copy + BLOCK + 4 * self.count, bytes(-4 * self.count % BLOCK))
        self.write(self.end - len(self.ending), self.ending)
        return mended, problems


def find_archive(file: BinaryIO) -> Archive:  # section 1
    for offset in reversed(range(0, file.seek(0, os.SEEK_END), BLOCK)):
        file.seek(offset)
        line = DESCRIPTION.match(file.read(BLOCK))
        if line and line[8].lower() == b"%08x" % zlib.crc32(line[1]):
            if offset in (archive := Archive(file, line)).copies:
                return archive
    raise ValueError("no parity description is in its place (parity.txt, sections 1 and 7)")


def repair(source: str, target: str) -> int:
    with open(source, "rb") as damaged:
        archive = find_archive(damaged)
        archive.file = mended = open(target, "x+b")  # "x" refuses a name that is in use
        try:
            with mended:
                mended.writelines(stretch(damaged, 0, archive.end))
                mended.truncate(archive.end)  # a tail that was cut off becomes zeros (section 6)
                count, problems = archive.mend()
            extra = damaged.seek(0, os.SEEK_END) - archive.end
            more = any(piece.strip(b"\0") for piece in stretch(damaged, archive.end, extra))
        except BaseException:
            os.remove(target)
            raise
    verdict = "some damage is past repair" if problems else "whole, and every SHA is right"
    if more:
        problems.append(f"not copied: {extra} bytes, not all zeros, after the end of the archive")
    print(*problems, f"{target}: {verdict}; shards mended: {count}", sep="\n", file=sys.stderr)
    return 3 if problems else 0


if __name__ == "__main__":
    if len(sys.argv) != 3:
        print("usage: python3 repair.py DAMAGED-FILE MENDED-FILE", file=sys.stderr)
        sys.exit(2)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # tidy up, too, if told to stop
    try:
        sys.exit(repair(sys.argv[1], sys.argv[2]))
    except (Exception, KeyboardInterrupt) as error:
        reason = str(error) or type(error).__name__
        sys.exit(f"repair.py: cannot mend {sys.argv[1]!r} into {sys.argv[2]!r}: {reason}")
