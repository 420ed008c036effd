"""A UVC emulator and restore driver. Comments cite the clauses of the UVC Convention."""

import hashlib
import json
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO
from urllib.parse import unquote_to_bytes

START, NDC, NDS, CDS, CDC, ADD, SUBT, MULT, DIV, LN, PSIGN, NSIGN, RESET, NLOAD = range(14)
NCMP, BRANCH, BREAK, LOAD, STORE, CCOMP, MOVE, LA, STA, INCR, COPYA, CALL = range(14, 26)
NPRT, CPRI, APRI, SLOAD, SSTORE = range(26, 31)
SAME_AS = {LA: LOAD, STA: STORE, INCR: ADD, COPYA: NLOAD, APRI: NPRT, RESET: LN}  # 3.18, 3.19
# The operands of each code (5.4): R is a register, i a signed number, n a plain number.
OPERANDS = "n,Ri,R,Rn,Rnn,RR,RR,RR,RRR,Ri,R,R,R,RR,RR,nn,,RRR,RRR,RRR,RRR,RRR,RRR,RR,RR,nn"
OPERANDS += ",R,R,R,RRR,RRR"
HOLDS = ["<=>", "=", "<", ">", "<=", ">=", "<>"]  # 4.1: the condition codes that satisfy each c
SCHEMA_TYPES = ["GROUP"] + 4 * ["CHAR"] + ["GROUP"] + 4 * ["CHAR"] + ["NUM", "CHAR"]  # part C
MESSAGES = {4: "warning", 5: "bad_data", 6: "unsupported"}  # 6.4, part D
Instruction = tuple[int, Any, Any, Any]  # a code and three operands; unused ones are 0


def require(condition: object, problem: str) -> None:
    if not condition:
        raise ValueError(problem)


class Register:  # an integer (1.2), which can address a field in its own segment's memory (1.4)
    def __init__(self, memory: bytearray) -> None:
        self.value = 0
        self.memory = memory  # bits beyond its end are 0 (1.3)

    def read(self, length: int) -> int:
        end = self.value + length
        chunk = self.memory[self.value // 8 : (end + 7) // 8]
        bits = int.from_bytes(chunk, "big")
        excess = self.value // 8 * 8 + len(chunk) * 8 - end  # bits fetched after the field
        return low_bits(bits >> excess if excess >= 0 else bits << -excess, length)

    def write(self, length: int, bits: int) -> None:
        if change := self.read(length) ^ bits:  # the bits that must flip
            end = self.value + length
            first, last = self.value // 8, (end + 7) // 8
            self.memory.extend(bytes(max(0, last - len(self.memory))))
            old = int.from_bytes(self.memory[first:last], "big")
            self.memory[first:last] = (old ^ (change << (-end % 8))).to_bytes(last - first, "big")


def low_bits(number: int, count: int) -> int:
    return number if number.bit_length() <= count else number & ((1 << count) - 1)


def parse(code: bytes) -> list[Instruction]:
    """Read and check object code (part 5). A register becomes a pair (s, r)."""
    stream = iter(code[3:])

    def number() -> int:  # 5.2
        value = 0
        for byte in stream:
            value = value * 128 + byte % 128
            if byte < 128:
                return value
        raise ValueError("invalid code: it ends too soon (5.6)")

    def operand(kind: str) -> Any:  # 5.4
        if kind == "i":
            require((sign := number()) <= 1, "invalid code: a sign is above 1 (5.7)")
            return -number() if sign else number()
        return (number(), number()) if kind == "R" else number()

    require(code[:3] == b"UVC" and number() == 1, "invalid code: not UVC version 1 (5.5)")
    program: list[Instruction] = []
    for _ in range(number()):
        require((op := number()) <= SSTORE, "invalid code: a code is above 30 (5.7)")
        a, b, c = ([operand(kind) for kind in OPERANDS.split(",")[op]] + [0, 0, 0])[:3]
        program.append((SAME_AS.get(op, op), a, b, c))
    require(next(stream, None) is None, "invalid code: bytes follow the end (5.6)")
    starts = [at for at, instruction in enumerate(program) if instruction[0] == START]
    require(starts[:1] == [0], "invalid code: it does not begin with start (5.8)")
    for first, end in zip(starts, starts[1:] + [len(program)]):
        for op, a, b, c in program[first:end]:
            require(op != BRANCH or a <= 6, "invalid code: a condition is above 6 (5.7)")
            require(op != BRANCH or first <= b < end, "invalid code: bad branch target (5.10)")
            require(op != CALL or a in starts, "invalid code: bad call target (5.11)")
            require(op != CDC or c.bit_length() <= b, "invalid code: a cdc does not fit (5.12)")
        require(op == BREAK or (op, a) == (BRANCH, 0), "invalid code: a unit runs on (5.9)")
    return program


class Machine:  # the state (part 1), with a program and its data loaded (6.1)
    def __init__(self, program: list[Instruction], data: bytes, output: Callable[[str], object]):
        self.program, self.output = program, output
        self.memories: dict[int, bytearray] = {}
        self.registers: dict[tuple[int, int], Register] = {}
        self.bound: dict[int, dict[int, Instruction]] = {}  # results of bind, by current segment
        self.condition = "="  # 1.5
        marks: dict[int, int] = {}  # 2.6
        in_entry_unit = True
        for op, a, b, c in program[1:]:  # 2.4
            in_entry_unit = in_entry_unit and op != START
            if op in (NDC, CDS, CDC) and (a[0] != 1 or in_entry_unit):  # 2.5
                target = self.register(*a)
                target.value = b if op == NDC else marks.get(a[0], 0)  # 2.8, 2.10
                if op != NDC:
                    marks[a[0]] = target.value + b
                if op == CDC:  # 2.11
                    target.write(b, c)
        self.register(2, 0).memory[: len(data)] = data  # 6.1
        self.register(2, 0).value = 8 * len(data)

    def register(self, s: int, r: int, current: int = 1) -> Register:
        s = current if s == 1 else s  # 2.3
        if (s, r) not in self.registers:
            self.registers[s, r] = Register(self.memories.setdefault(s, bytearray()))
        return self.registers[s, r]

    def bind(self, at: int, current: int) -> Instruction:
        """Look up an instruction's registers. For speed, it is done once per current segment."""
        op, *rest = self.program[at]
        a, b, c = (self.register(x[0], x[1], current) if isinstance(x, tuple) else x for x in rest)
        return self.bound[current].setdefault(at, (op, a, b, c))

    def replies(self) -> Iterator[tuple[int, int, int]]:
        """Call the decoder again and again (6.2). After each call, yield (0,0), (3,0), (4,0)."""
        reply, tag, n = self.register(0, 0), self.register(3, 0), self.register(4, 0)
        Register(reply.memory).write(8, 0b00000000)  # Open
        notes: list[tuple[int, int]] = []
        at, current = 0, 1  # 2.3
        bound = self.bound.setdefault(current, {})
        while True:
            op, a, b, c = bound.get(at) or self.bind(at, current)
            at += 1
            if op == BRANCH:  # 4.1
                at = b if self.condition in HOLDS[a] else at
            elif op == NCMP:  # 3.11
                self.condition = "<" if a.value < b.value else ">" if a.value > b.value else "="
            elif op == ADD:  # 3.2
                a.value += b.value
            elif op == NLOAD:  # 3.10
                a.value = b.value
            elif op == LN:  # 3.6, and reset (3.9) as ln with i = 0
                a.value = b
            elif op == SUBT:  # 3.3
                a.value -= b.value
            elif op == MULT:  # 3.4
                a.value *= b.value
            elif LOAD <= op <= MOVE or op >= SLOAD:
                self.use_fields(op, a, b, c.value, at - 1)
            elif op == DIV:  # 3.5
                require(b.value, f"fault division-by-zero {at - 1}")  # 4.5
                quotient = abs(a.value) // abs(b.value)
                quotient = quotient if (a.value < 0) == (b.value < 0) else -quotient
                a.value, c.value = quotient, a.value - b.value * quotient
            elif op == CALL:  # 4.2, 4.3
                notes.append((at, current))
                at, current = a, current if b == 1 else b
                bound = self.bound.setdefault(current, {})
            elif op == BREAK and notes:  # 4.4
                at, current = notes.pop()
                bound = self.bound[current]
            elif op == BREAK:  # to the host, which then starts again at instruction 0
                yield reply.value, tag.value, n.value
                reply.value, at = 0, 0  # 6.4
                Register(reply.memory).write(8, 0b10000000)  # Get Next
            elif op == PSIGN or op == NSIGN:  # 3.7, 3.8
                a.value = abs(a.value) if op == PSIGN else -abs(a.value)
            elif op == NPRT or op == CPRI:  # 3.19
                require(op == NPRT or a.value >= 0, f"fault negative-address {at - 1}")
                self.output(str(a.value) if op == NPRT else f"{a.read(80):080b}")

    def use_fields(self, op: int, a: Register, b: Register, length: int, at: int) -> None:
        if b.value < 0 or (a.value < 0 and op in (CCOMP, MOVE)):  # 4.6
            raise ValueError(f"fault negative-address {at}")
        if length < 0 or (length == 0 and op in (SLOAD, SSTORE)):  # 4.7, 4.8
            raise ValueError(f"fault {'negative-length' if length else 'empty-signed-field'} {at}")
        if op == LOAD:  # 3.12
            a.value = b.read(length)
        elif op == STORE:  # 3.13
            b.write(length, low_bits(abs(a.value), length))
        elif op == SLOAD:  # 3.14
            a.value = low_bits(b.read(length), length - 1) * (-1 if b.read(1) else 1)
        elif op == SSTORE:  # 3.15
            b.write(length, (a.value < 0) << (length - 1) | low_bits(abs(a.value), length - 1))
        elif op == CCOMP:  # 3.16
            left, right = a.read(length), b.read(length)
            self.condition = "<" if left < right else ">" if left > right else "="
        else:  # move, 3.17
            a.write(length, b.read(length))


def run_test(code: bytes, data: bytes) -> None:  # part E
    try:
        for reply, tag, n in (machine := Machine(parse(code), data, print)).replies():
            if reply == 0:
                return print("end")
            bits = f" {Register(machine.memories[4]).read(n):0{n}b}" if 1 <= n <= 200 else ""
            print(f"reply {reply} {tag} {n}{bits}")
    except ValueError as problem:  # invalid code or a fault
        print("invalid" if str(problem).startswith("invalid") else problem)


def decode(code: bytes, data: bytes, types: list[str]) -> Iterator[tuple[int, int, int, bytes]]:
    """Yield each reply as a DIGEST takes it (part D): code, tag, number and bytes."""
    for reply, tag, n in (machine := Machine(parse(code), data, lambda line: None)).replies():
        require(0 <= reply <= 6, f"decoder error: reply code {reply}")
        tag, n = tag if reply in (1, 2, 3) else 0, 0 if reply in (0, 2, 3) else n
        fits = 0 <= tag < len(types) and (types[tag] == "GROUP") == (reply != 1)
        require(fits, f"decoder error: reply {reply} with tag {tag} is not in the schema")
        length = 0 if (kind := "CHAR" if reply in MESSAGES else types[tag]) == "NUM" else n
        require(length >= 0 and (kind != "CHAR" or n % 8 == 0), "decoder error: bad length")
        bits = Register(machine.memories[4]).read(length) << (-length % 8)
        yield reply, tag, n, bits.to_bytes((length + 7) // 8, "big")
        if reply in (0, 5, 6):  # 6.4
            return


def fetch(archive: BinaryIO, line: list[bytes]) -> bytes:
    """Read the bytes that a line of the form KIND NAME OFFSET LENGTH SHA points to."""
    archive.seek(int(line[2]))
    sha = hashlib.sha256(content := archive.read(int(line[3]))).hexdigest()
    require(sha.encode() == line[4].lower(), f"damage: wrong SHA for {os.fsdecode(line[1])!r}")
    return content


def read_index(archive: BinaryIO) -> list[list[bytes]]:  # part B
    for offset in reversed(range(0, archive.seek(0, os.SEEK_END) + 1, 512)):
        archive.seek(offset)
        if block := archive.read(512).rstrip(b"\0"):
            break
    require(block.startswith(b"index\t"), "not an archive, or its end is damaged")
    text = fetch(archive, [b"file", *block.split(b"\t")])
    index = [[unquote_to_bytes(x) for x in line.split(b"\t")] for line in text.split(b"\n")]
    versions = [int(line[1]) for line in index if line[0] in (b"format", b"machine")]
    require(max(versions, default=1) <= 1, "the archive's version is too new")
    return index


def restore(archive: BinaryIO, item: "str | None" = None, part: str = "main") -> int:
    """Print a part's replies as JSON (part D), or else the items' names. Return the status."""
    index = read_index(archive)
    if item is None:
        sys.stdout.buffer.writelines(line[1] + b"\n" for line in index if line[0] == b"item")
        return 0
    files = {line[1]: line for line in index if line[0] == b"file"}
    parts = {(line[1], line[5]): line for line in index if line[0] == b"part"}
    line = parts.get((os.fsencode(item), os.fsencode(part)), [])
    require(line, f"no such item or part: {item!r}, {part!r}")
    for note in index:  # part B: an item's notes and problems must be shown with its content
        if note[0] in (b"note", b"problem") and note[1] == line[1] and sys.stderr:
            print(f"{note[0].decode()}: {note[2].decode(errors='replace')!r}", file=sys.stderr)
    decoder = b"uvc/decoders/" + line[6]
    paths = (decoder + b".program", decoder + b".schema", b"uvc/decoders/schema.program")
    require(all(path in files for path in paths), "the archive lacks a decoder or schema")
    code, schema, schema_decoder = (fetch(archive, files[path]) for path in paths)
    names, types = [""], ["GROUP"]  # part C
    for reply, tag, _, value in decode(schema_decoder, schema, SCHEMA_TYPES):
        require(reply < 5, "the schema cannot be decoded")
        if tag in (1, 2):  # the root's NAME, if there is one, replaces the DOCTYPE
            names[0] = value.decode()
        elif tag in (6, 11):
            (names if tag == 6 else types).append(value.decode())
    digest, status = hashlib.sha256(), 0
    for reply, tag, n, value in decode(code, fetch(archive, line), types):
        digest.update(f"{reply} {tag} {n}\n".encode() + value)
        shown: dict[str, object] = {"tag": names[tag], "type": types[tag]}
        if reply in MESSAGES:
            shown, status = {MESSAGES[reply]: value.decode()}, 3
        elif reply != 1:
            shown = {"open" if reply == 2 else "close": names[tag]}
        elif types[tag] == "BITS":
            shown.update(length=n, value=value.hex())
        else:
            shown.update(value=n if types[tag] == "NUM" else value.decode())
        if reply != 0:
            print(json.dumps(shown, separators=(",", ":")))
    require(line[8].lower() in (b"-", digest.hexdigest().encode()), "the DIGEST does not match")
    return status


if __name__ == "__main__":
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)
    if len(sys.argv) > 4 or (len(sys.argv) == 1 and os.isatty(0)):
        sys.exit("usage: emulator.py ARCHIVE [ITEM [PART]], or two lines of input as in part E")
    exit_status = 0
    try:
        if len(sys.argv) == 1:
            run_test(bytes.fromhex(sys.stdin.readline()), bytes.fromhex(sys.stdin.readline()))
        else:
            with open(sys.argv[1], "rb") as file:
                exit_status = restore(file, *sys.argv[2:])
        sys.stdout.flush()
    except BrokenPipeError:
        os._exit(0)  # at once, so that Python does not try the closed pipe again
    except (MemoryError, OverflowError):
        sys.exit("emulator.py: out of memory")
    except (OSError, ValueError, IndexError) as error:
        sys.exit(f"emulator.py: {error}")
    sys.exit(exit_status)
