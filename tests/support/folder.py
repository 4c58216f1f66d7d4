"""A scratch folder in which tests run real workflows."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest
import yaml
from datumflow.runner import DatumflowError, run
from datumflow.runner.evidence.papers import execute
from datumflow.runner.execution.outcome import Options
from datumflow.runner.workflow.loading import prepare

COMMAND = [sys.executable, "-m", "datumflow.runner"]


class Columns(dict):
    """A CSV file's columns: as numbers by `[name]`, and as written in `.text`."""

    def __init__(self, path, separator=","):
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *rows = csv.reader(file, delimiter=separator)
        self.text = {name: [row[i] for row in rows] for i, name in enumerate(header)}

    def __missing__(self, name):
        return np.array([float(cell.replace(",", ".") or "nan") for cell in self.text[name]])

    def stack(self, *names):
        return np.array([self[name] for name in names])


class Folder:
    def __init__(self, path):
        self.path = path

    def __truediv__(self, name):
        return self.path / name

    def write(self, name, content):
        path = self / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def table(self, name, **columns):
        rows = zip(*(np.atleast_1d(values).tolist() for values in columns.values()), strict=True)
        with (self / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows([columns, *rows])
        return name

    def workflow(self, *steps, name="job.yaml", **top):
        plain = json.loads(json.dumps({"version": 1, **top, "steps": [s for s in steps if s]}, default=str))
        return self.write(name, yaml.safe_dump(plain, sort_keys=False, allow_unicode=True))

    def run(self, *steps, **options):
        self.last = run(self.workflow(*steps), force=True, **options)
        return self.last

    def run_in_batches(self, size, threads, *steps):
        outcome = execute(prepare(self.workflow(*steps), {}), Options(force=True, threads=threads, batch_size=size))
        assert outcome.error is None, outcome.error

    def result(self, *steps):
        """Run the steps, and read back the table that they end with."""
        self.run(*steps, write("out.csv", decimals="full"))
        return self.read("out.csv")

    def move(self, crs, columns, *steps, **settings):
        """The same, starting from these columns. Reference points lie anywhere, so areas are ignored."""
        return self.result(read(self.table("in.csv", **columns), crs, **{"area": "ignore"} | settings), *steps)

    def read(self, name, separator=","):
        return Columns(self / name, separator)

    def refusal(self, *steps):
        with pytest.raises(DatumflowError) as caught:
            self.run(*steps)
        return caught.value

    def results(self, step_type):
        """What the last run's last step of this type reported."""
        return [step for step in self.last.record["steps"] if step["type"] == step_type][-1]["results"]

    @property
    def warnings(self):
        return [warning.code for warning in self.last.warnings]

    def command(self, *arguments, **options):
        words = [*COMMAND, *map(str, arguments)]
        done = subprocess.run(words, cwd=self.path, capture_output=True, encoding="utf-8", **options)
        assert "Traceback" not in done.stderr and "error[internal]" not in done.stderr, done.stderr
        return done


def step(step_type, **keys):
    return {"type": step_type} | {key: value for key, value in keys.items() if value is not None}


def read(path, crs=None, **keys):
    return step("read", path=path, crs=crs, **keys)


def write(path, **keys):
    return step("write", path=path, **keys)


def project(crs, **keys):
    return step("project", crs=crs, **keys)


def codes(error):
    return [diagnostic.code for diagnostic in error.diagnostics]


UNPROJECT = step("unproject")
