"""Measure the period from the kernel's timestamps of the EtherCAT frames, with no figure of Takt's.

Prints a Markdown table. Run it as root under `unshare --net`, where it makes a veth pair.
"""

import argparse
import os
import socket
import struct
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

from findings import table
from lateness import PERIODS_US, SHARES, microseconds
from logic import output

ETHERCAT = 0x88A4
FIRST_DATAGRAM = 16
LOGICAL_READ_WRITE = 12
SO_TIMESTAMPNS = 35
TIMESPEC = struct.Struct("qq")
MACHINE = """
plc = {{ dialect = "fx2n", program = "blink.il", period = "{}us" }}
retain = {{ enabled = false }}
[ethercat]
interface = "plc0"
lost_after = "1s"
device = [{{ type = "EK1100" }}, {{ type = "EL1008" }}, {{ type = "EL2008", outputs = "Y0" }}]
"""


def has_process_data(frame: bytes) -> bool:
    at = FIRST_DATAGRAM
    while frame[at] != LOGICAL_READ_WRITE:
        (length,) = struct.unpack_from("<H", frame, at + 6)
        if not length & 0x8000:
            return False
        at += 12 + (length & 0x7FF)
    return True


def arrivals(seconds: float) -> list[int]:
    """When each frame of process data reached the slaves' end of the cable, in nanoseconds."""
    times: list[int] = []
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as tap:
        tap.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        tap.settimeout(2)
        # Bound to one protocol, it gets only the frames that arrive.
        tap.bind(("field0", ETHERCAT))
        # The kernel starts to take timestamps a little after it is asked to.
        start = time.time_ns() + 200_000_000
        while not times or times[-1] < start + seconds * 1e9:
            frame, [(_, _, stamp)], _, _ = tap.recvmsg(2048, socket.CMSG_SPACE(TIMESPEC.size))
            whole, part = TIMESPEC.unpack(stamp)
            if has_process_data(frame) and (at := whole * 10**9 + part) > start:
                times.append(at)
    return times


@contextmanager
def running(takt: Path, folder: Path, command: str) -> Iterator[None]:
    quiet = subprocess.DEVNULL
    with subprocess.Popen([takt, *command.split()], cwd=folder, stdout=quiet, stderr=quiet) as it:
        try:
            time.sleep(2)
            yield
        finally:
            it.terminate()


def measure(takt: Path, folder: Path, period: int, seconds: float) -> list[str]:
    (folder / "machine.toml").write_text(MACHINE.format(period))
    with (
        running(takt, folder, "ethercat sim field0 machine.toml"),
        running(takt, folder, "run machine.toml"),
    ):
        times = arrivals(seconds)
    gaps = sorted((after - before) / 1000 for before, after in pairwise(times))
    errors = sorted(abs(gap - period) for gap in gaps)
    figures = [*(errors[int(share * len(errors))] for share in SHARES.values()), errors[-1]]
    median = f"{gaps[len(gaps) // 2]:.2f} µs"
    return [f"{period} µs", f"{len(times):,}", median, *map(microseconds, figures)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("takt", type=Path, help="a release build")
    parser.add_argument("--seconds", type=float, default=15, help="at each period")
    args = parser.parse_args()
    if os.path.samefile("/proc/self/ns/net", f"/proc/{os.getppid()}/ns/net"):
        parser.error("run it under `unshare --net`")
    output("ip", "link", "add", "plc0", "up", "type", "veth", "peer", "name", "field0")
    output("ip", "link", "set", "field0", "up")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["TAKT_RUNTIME_DIR"] = str(folder / "run")
        (folder / "blink.il").write_text("LD M8013\nOUT Y0\nEND\n")
        rows = [measure(args.takt.resolve(), folder, it, args.seconds) for it in PERIODS_US]
    head = ["period", "frames", "median gap", "error: p50", "p90", "p99", "p99.9", "max"]
    print(table(head, rows), end="")


if __name__ == "__main__":
    main()
