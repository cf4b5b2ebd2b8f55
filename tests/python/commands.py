"""Running the command in the tests' own process."""

import csv
import io
import shlex
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

import numpy as np
import pytest

from karasinski._cli import command

CALIBRATE = "calibrate curve.csv vols.csv --vol-type normal"


@dataclass
class Outcome:
    out: str
    err: str

    @property
    def columns(self):
        names, *rows = csv.reader(io.StringIO(self.out, newline=""))
        return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))

    def numbers(self, name):
        return np.array([float(cell) for cell in self.columns[name]])

    def block(self, prefix):
        return np.transpose([self.numbers(n) for n in self.columns if n.startswith(prefix)])


def run(line, code=0):
    """Run a command line, and check its exit code. A traceback fails the test."""
    streams = [io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2)]
    with redirect_stdout(streams[0]), redirect_stderr(streams[1]), pytest.raises(SystemExit) as end:
        command(shlex.split(line), prog_name="karasinski")
    outcome = Outcome(*(stream.buffer.getvalue().decode() for stream in streams))
    assert end.value.code == code, outcome.err
    return outcome
