"""The peak resident memory of the PLC's process."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from findings import Findings, Target, table
from logic import LARGE, generate

RUN_SECONDS = 5


def peak_megabytes(takt: Path, folder: Path, command: str) -> float:
    with subprocess.Popen(
        [takt, *command.split(), "--json"],
        cwd=folder,
        env={**os.environ, "TAKT_RUNTIME_DIR": str(folder / "run")},
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as plc:
        try:
            time.sleep(RUN_SECONDS)
            # Not getrusage, whose peak starts from that of this Python process.
            peak = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{plc.pid}/status").read_text())
        finally:
            plc.terminate()
        printed, _ = plc.communicate()
    if not peak or plc.returncode != 0 or (status := json.loads(printed))["state"] != "run":
        sys.exit(f"takt {command} did not run to the end")
    if not status["realtime"]["memory_locked"]:
        sys.exit("the memory was not locked: run this as root")
    return int(peak[1]) * 1024 / 1e6


def findings(takt: Path, ladders: Path) -> Findings:
    commands = {
        "`END` alone": "run empty.il --dialect fx2n",
        "the demo": "demo",
        f"mixed-{LARGE}": "run large.il --dialect fx2n",
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "empty.il").write_text("END\n")
        (folder / "large.il").symlink_to(generate(ladders, "mixed", LARGE).with_suffix(".il"))
        peaks = [peak_megabytes(takt, folder, command) for command in commands.values()]
    rows = [
        [program, f"{peak:.1f} MB", f"{peak / peaks[0]:.2f}"]
        for program, peak in zip(commands, peaks, strict=True)
    ]
    target = Target("resident memory with 80,000 instructions", 128, peaks[-1:], "MB")
    return Findings(table(["program", "peak resident", "ratio"], rows), [target])
