"""Run a PLC at 1 ms while it moves an axis, and everything that can happen around it does.

Clients read and write, pages follow it, the program changes, frames are lost, an optional slave is
unplugged, and the side processes are killed. It needs no privilege, and stays on loopback.
"""

import argparse
import json
import os
import random
import re
import signal
import socket
import struct
import subprocess
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

WRITERS = 3
# In megabytes, from the first tenth of the time to the last.
MOST_GROWTH = 0.5
# Before the time starts, this many changes in a row fill the event log and bring the heap to size.
FIRST_CHANGES = 1500
SAMPLES = 200

# D1000 and D1098 are equal in every scan. While M0 is on the axis makes move after move, and D20
# sums them. Each writer sends one number to both ends of a block, and D300 on count the changes.
PROGRAM = """
LD M8000\nDINC D1000\nDMOV D1000 D1098\nOUT C251 K2147483647\nMOV K50 D8148\nMOV K2000 D8145
LD M1\nDDRVI D0 K50000 Y0 Y2\nAND M8029\nDADD D20 D0 D20\nDINC D22\nRST M1\nSET M2
LD M0\nANI M1\nANI M2\nANI M8147\nDMUL D22 K997 D30\nDDIV D30 K3001 D34\nDSUB D36 K1500 D0
ANDD= D0 K0\nDMOV K7 D0
LD M0\nANI M1\nANI M2\nANI M8147\nSET M1
LD M2\nOUT T200 K2\nAND T200\nRST M2
""" + "".join(
    f"LD<> D{400 + 100 * k} D{499 + 100 * k}\nSET M9\n"
    f"LD<> D{400 + 100 * k} D{200 + k}\nMOV D{400 + 100 * k} D{200 + k}\nDINC D{300 + 2 * k}\n"
    for k in range(WRITERS)
)
MACHINE = """
plc = { name = "soak", dialect = "fx1n", program = "soak.il", period = "1ms", watchdog = "30s" }
server = [{ protocol = "modbus", listen = "127.0.0.1:0" }]
web = { listen = "127.0.0.1:0" }
[ethercat]
simulate = true
lost_after = "5s"
device = [
  { type = "EL2521", pulses = "Y0", ramp = 2000000 },
  { type = "EL5101", counter = "C251" },
  { type = "EL1008", inputs = "X10", optional = true },
]
[simulation]
lost_frames = 0.01
wire = [{ from = "Y0", to = "C251" }]
"""
UNPLUG = '[[simulation.fault]]\nkind = "cable"\nslave = 2\nat = "{}s"\nfor = "7s"\n'


class Soak:
    def __init__(self, takt, folder):
        self.program, self.folder = takt, folder
        self.environment = {**os.environ, "TAKT_RUNTIME_DIR": str(folder / "run")}
        # The stack of a thread that has ended would stay, and look like a leak of 2 MB.
        self.environment["GLIBC_TUNABLES"] = "glibc.pthread.stack_cache_size=0"
        self.is_over = threading.Event()
        self.counts = Counter()

    def start(self, line, **pipes):
        command = [self.program, *line.split()]
        return subprocess.Popen(command, cwd=self.folder, env=self.environment, text=True, **pipes)

    def takt(self, line):
        command = self.start(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        printed, complaint = command.communicate()
        assert command.returncode == 0, f"takt {line}: {complaint}"
        return printed

    def tags(self, names):
        return [int(it.split()[-1]) for it in self.takt(f"tag get {names}").splitlines()]

    def status(self):
        return json.loads(self.takt("status --json"))

    def address(self, process):
        """Where that side process listens, once it does."""
        for _ in range(600):
            for side in self.status()["processes"]:
                if side["name"] == process and side["endpoints"]:
                    return "127.0.0.1", int(re.findall(r"\d+", side["endpoints"][0]["address"])[-1])
            time.sleep(0.2)
        raise AssertionError(f"the {process} process did not come back")

    def modbus(self):
        """A function that makes one request, again and again until it is answered."""
        peer = None

        def ask(request, reply_len):
            nonlocal peer
            while True:
                with suppress(OSError):
                    peer = peer or socket.create_connection(self.address("gateway"), timeout=30)
                    peer.sendall(struct.pack(">3HB", 0, 0, len(request) + 1, 1) + request)
                    reply = peer.recv(300)[7:]
                    if len(reply) == reply_len:
                        return reply
                    # Exception 4: the PLC was silent for too long, on a busy computer.
                    assert reply[1:] in (b"", b"\x04"), f"refused with {reply.hex()}"
                peer = None

        return ask

    def read(self):
        ask = self.modbus()
        while not self.is_over.wait(0.002):
            reply = ask(struct.pack(">BHH", 3, 1000, 100), 202)
            assert reply[2:6] == reply[-4:], "a read was torn"
            self.counts["reads"] += 1

    def write(self, number):
        ask, name = self.modbus(), f"writes of client {number}"
        while not self.is_over.wait(0.005):
            value = struct.pack(">H", (self.counts[name] + 1) % 65536)
            ask(struct.pack(">BHHB", 16, 400 + 100 * number, 100, 200) + value * 100, 5)
            self.counts[name] += 1

    def browse(self):
        def ask(route, body=None):
            headers = {"Content-Type": "application/json"}
            page.request("POST" if body else "GET", f"/api/{route}", body, headers)
            reply = page.getresponse()
            text = reply.read()
            assert reply.status in (200, 503), f"{route}: {reply.status} {text}"
            return json.loads(text) if reply.status == 200 else {}

        while not self.is_over.is_set():
            page = HTTPConnection(*self.address("web"), timeout=30)
            with suppress(OSError, HTTPException):
                while not self.is_over.wait(0.1):
                    wanted = {"edition": ask("program").get("edition", ""), "rungs": [0, 1, 2]}
                    self.counts["pages"] += ask("live", json.dumps(wanted)).get("state") == "run"
                    ask("health")

    def load(self, number):
        (self.folder / "next.il").write_text("LDP M8\nINCP D9\n" * (number % 7) + PROGRAM + "END")
        self.takt("ctl load next.il")

    def change(self):
        while not self.is_over.wait(2):
            self.load(self.counts["online changes"])
            self.counts["online changes"] += 1

    def kill(self):
        chance = random.Random(1)
        while not self.is_over.wait(chance.uniform(3, 15)):
            side = chance.choice(self.status()["processes"])
            if side["pid"]:
                os.kill(side["pid"], signal.SIGKILL)
                self.counts["kills"] += 1


def own_megabytes(pid):
    """What is resident, but for its code and the segment."""
    return int(re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


def disturb(soak, plc, seconds):
    """Returns the PLC's size at even steps through the time."""
    jobs = [(soak.read,), (soak.browse,), (soak.change,), (soak.kill,)]
    jobs += [(soak.write, number) for number in range(WRITERS)]
    sizes = []
    with ThreadPoolExecutor(len(jobs)) as pool:
        running = [pool.submit(*job) for job in jobs]
        for job in running:
            job.add_done_callback(lambda _: soak.is_over.set())
        try:
            while len(sizes) < SAMPLES and not soak.is_over.wait(seconds / SAMPLES):
                sizes.append(own_megabytes(plc.pid))
        finally:
            soak.is_over.set()
    for job in running:
        job.result()
    return sizes


def check(soak, plc, seconds):
    time.sleep(3)
    # The program counts no write before the bus is up.
    while soak.status()["state"] == "stop":
        time.sleep(0.2)
    soak.takt("tag set M0=1")
    at_start = own_megabytes(plc.pid)
    for number in range(FIRST_CHANGES):
        soak.load(number)
    sizes = disturb(soak, plc, seconds)
    soak.takt("tag set M0=0")
    time.sleep(3)

    status = soak.status()
    moves, asked, sent, counted = soak.tags("D22:i32 D20:i32 D8140:i32 CN251")
    # The least, since a sample may fall in the middle of an online change.
    tenths = [min(sizes[at : at + SAMPLES // 10]) for at in range(0, SAMPLES, SAMPLES // 10)]
    print(f"{status['scans']} scans, {status['ethercat']['bad_cycles']} bad cycles, {moves} moves")
    print(", ".join(f"{count} {name}" for name, count in sorted(soak.counts.items())))
    print(
        f"{at_start:.2f} MB at the start; in each tenth of the time:",
        *(f"{size:.2f}" for size in tenths),
    )
    assert status["state"] == "run", status["fault"]
    assert moves > seconds and len(+soak.counts) == 4 + WRITERS, "something never happened"
    assert asked == sent == counted, f"pulses: {asked} asked, {sent} sent, {counted} counted"
    assert soak.tags("M9 M8067") == [0, 0], "a write was torn, or an instruction failed"
    for k in range(WRITERS):
        (seen,), made = soak.tags(f"D{300 + 2 * k}:i32"), soak.counts[f"writes of client {k}"]
        assert seen == made, f"the program saw {seen} of the {made} writes of client {k}"
    restarts = sum(side["restarts"] for side in status["processes"])
    assert restarts <= soak.counts["kills"], "a side process ended by itself"
    assert tenths[-1] - tenths[0] <= MOST_GROWTH, "the PLC grows"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("takt", type=Path, help="a release build")
    parser.add_argument("--minutes", type=float, default=30)
    args = parser.parse_args()
    seconds = args.minutes * 60
    with tempfile.TemporaryDirectory() as name:
        soak = Soak(args.takt.resolve(), Path(name))
        # The one that never comes keeps their thread, whose freed stack would hide 2 MB of growth.
        times = [*range(15, int(seconds) - 10, 30), int(seconds) + 3600]
        faults = "".join(UNPLUG.format(at) for at in times)
        (soak.folder / "machine.toml").write_text(MACHINE + faults)
        (soak.folder / "soak.il").write_text(PROGRAM + "END")
        log = soak.folder / "log"
        with log.open("w") as file, soak.start("run machine.toml", stdout=file, stderr=file) as plc:
            try:
                check(soak, plc, seconds)
            except BaseException:
                print(log.read_text()[-4000:])
                raise
            finally:
                plc.terminate()
        assert plc.returncode == 0, log.read_text()[-4000:]
    print("PASSED")


if __name__ == "__main__":
    main()
