"""Running the command line in tests: in this process for speed, or as a program."""

import contextlib
import io
import json
import subprocess
import sys
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from sojourn.cli.main import run

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "cases"
PROGRAM = [sys.executable, "-m", "sojourn"]

# x beats y with probability 1 - L/2, for L <= 1.
RACE = """option "sa";
const real L = 0.5;
timer x, y;
bool won;
property Won = Pmax(<> won);
{= x = Uni(0, L), y = Uni(0, 1) =};
alt { :: when(x <= 0) {= won = true =} :: when(y <= 0) tau }
"""


@dataclass
class Done:
    status: int
    out: str
    err: str

    @property
    def results(self):
        """With the numbers exactly as their decimal text says."""
        return json.loads(self.out, parse_float=Fraction)["results"]


def sojourn_command(*words):
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = run([str(word) for word in words])
    return Done(status, out.buffer.getvalue().decode(), err.getvalue())


def sojourn_program(*words, stdin=b""):
    command = [*PROGRAM, *map(str, words)]
    done = subprocess.run(command, input=stdin, capture_output=True, timeout=300)
    return Done(done.returncode, done.stdout.decode(), done.stderr.decode())


def saved(folder, text, name="model.modest"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path
