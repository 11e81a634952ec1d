"""A scratch copy of the build system, with commands to run in it."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


class Checkout:
    def __init__(self, path):
        self.path = path
        self.upstream = ROOT / "build/upstream"
        path.mkdir()
        for name in "configure", "configure.ac", "aclocal.m4", "Makefile.in", "bootstrap":
            shutil.copy2(ROOT / name, path)
        shutil.copytree(ROOT / "tools", path / "tools")
        for name in "patches", "build", "proto/dyncap", "proto/refresh", "proto/orf":
            (path / name).mkdir(parents=True)

    def run(self, *command, ok=True, **environment):
        """Returns all output, having checked whether the command succeeds."""
        done = subprocess.run(command, cwd=self.path, env={**os.environ, **environment}, text=True,
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        assert (done.returncode == 0) == ok, done.stdout
        return done.stdout

    def write(self, name, text):
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def read(self, name):
        return (self.path / name).read_text()

    def replace(self, name, old, new):
        assert old in self.read(name)
        self.write(name, self.read(name).replace(old, new, 1))

    def path_without(self, *missing, **fakes):
        """A value for PATH that lacks some programs, and has shell scripts in place of others."""
        directory = self.path / "bin"
        directory.mkdir()
        for program in Path("/usr/bin").iterdir():
            if program.name not in (*missing, *fakes):
                (directory / program.name).symlink_to(program)
        for name, script in fakes.items():
            self.write(f"bin/{name}", f"#!/bin/sh\n{script}\n").chmod(0o755)
        return str(directory)


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path / "checkout")
