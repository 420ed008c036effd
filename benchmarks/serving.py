"""The reading room under load, on loopback."""

import http.client
import random
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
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


def latencies(port: int, *paths: str) -> list[float]:
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)

    def timed(path: str) -> float:
        start = time.perf_counter()
        if not fetch(connection, path):
            raise SystemExit(f"{path} was not served")
        return time.perf_counter() - start

    times = [[timed(path) for path in paths] for _ in range(200)]
    return [statistics.median(column) for column in zip(*times)]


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
    command = ["uvc", "serve", "a.bin", "--port", "0", "--cache", str(CACHE_BYTES)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            port = int(server.stdout.readline().split(":")[-1].strip("/\n"))
            with ThreadPoolExecutor(CLIENTS) as pool:
                errors = sum(pool.map(lambda seed: client(port, seed, paths), range(CLIENTS)))
            yield f"Errors in {REQUESTS_EACH} requests from each of 64 clients", str(errors), "0"
            status = Path(f"/proc/{server.pid}/status").read_text()
            most = int(status.split("VmHWM:")[1].split()[0])
            yield memory("serving them, with a cache of 67 MB", most, CACHE_BYTES / 1e6 + 300)
            cached, original = latencies(port, "/items/in/0.jpg?format=png", "/items/in/same.png")
            yield ratio("A cached conversion : an original of its size", cached, original, "2")
        finally:
            server.kill()
