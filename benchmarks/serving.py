"""The reading room under load, on loopback."""

import http.client
import random
import statistics
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from .measure import Rows, memory, prepare, ratio
from .pictures import photograph

CLIENTS = 64
REQUESTS_EACH = 20
CACHE_BYTES = 64 << 20


def fetch(connection: http.client.HTTPConnection, path: str) -> bool:
    try:
        connection.request("GET", path)
        response = connection.getresponse()
        while response.read(1 << 20):
            pass
        return response.status == 200
    except (OSError, http.client.HTTPException):
        connection.close()
        return False


def client(port: int, seed: int, paths: list[str]) -> int:
    """Give the count of requests that failed."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
    chosen = random.Random(seed).choices(paths, k=REQUESTS_EACH)
    return sum(not fetch(connection, path) for path in chosen)


def latencies(pages: list[tuple[int, str]], rounds: int = 200) -> list[float]:
    """The median time for each port and path."""
    connections = {it: http.client.HTTPConnection("127.0.0.1", it, timeout=120) for it, _ in pages}

    def timed(port: int, path: str) -> float:
        start = time.perf_counter()
        if not fetch(connections[port], path):
            raise SystemExit(f"{path} was not served")
        return time.perf_counter() - start

    times = [[timed(*page) for page in pages] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times)]


@contextmanager
def reading_room(*arguments: str) -> Iterator[tuple[int, int]]:
    """Gives its port and its process."""
    command = ["uvc", "serve", "--port", "0", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            yield int(server.stdout.readline().split(":")[-1].strip("/\n")), server.pid
        finally:
            server.kill()


def peak_of(process: int) -> int:
    return int(Path(f"/proc/{process}/status").read_text().split("VmHWM:")[1].split()[0])


def load(corpus: Path) -> Rows:
    photograph(corpus)
    Path("in").mkdir()
    for number in range(40):
        prepare(f"jpegtran -crop 1600x1200+{64 * number}+0 photo.jpg > in/{number}.jpg")
    # The conversion of one picture is packed too, as an original of just its size.
    prepare("uvc pack in/0.jpg -o one.bin && uvc-restore one.bin --format png > in/same.png")
    prepare(f"cp '{corpus}/pdf/GeoTopo-komprimiert.pdf' in/book.pdf && uvc pack in -o a.bin")
    forms = ["/items/in/{}.jpg", "/items/in/{}.jpg?format=png", "/thumbnails/in/{}.jpg"]
    forms += ["/about/in/{}.jpg", "/read/in/book.pdf?page=1{}", "/items/in/book.pdf?page=1{}"]
    paths = [form.format(n) for form in forms for n in range(10 if "book" in form else 40)]
    paths += ["/browse/in", "/search?q=Raum", "/search?q=offen&italic=1"]
    with reading_room("a.bin", "--cache", str(CACHE_BYTES)) as (port, server):
        with ThreadPoolExecutor(CLIENTS) as pool:
            errors = sum(pool.map(lambda seed: client(port, seed, paths), range(CLIENTS)))
        yield f"Errors in {REQUESTS_EACH} requests from each of 64 clients", str(errors), "0"
        most = CACHE_BYTES / 1e6 + 300
        yield memory("serving them, with a cache of 67 MB", peak_of(server), most)
        pages = [(port, "/items/in/0.jpg?format=png"), (port, "/items/in/same.png")]
        cached, original = latencies(pages)
        yield ratio("A cached conversion : an original of its size", cached, original, "2")
