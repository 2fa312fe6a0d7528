"""A real Dask cluster and a real Slurm, each on loopback."""

import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack

from tests.runs.support import wait_until

SLURM_SETTINGS = {
    "ClusterName": "test",
    "AuthType": "auth/none",
    "CredType": "cred/none",
    "ProctrackType": "proctrack/linuxproc",
    "TaskPlugin": "task/none",
    "MpiDefault": "none",
    "SelectType": "select/cons_tres",
    "SelectTypeParameters": "CR_CPU",
    "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
    "SlurmdParameters": "config_overrides",
    "SchedulerParameters": "sched_interval=1",
}


class Daemons(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder

    def spawn(self, *argv):
        with (self.folder / "log").open("a") as log:
            process = subprocess.Popen(list(map(str, argv)), cwd=self.folder, stdout=log, stderr=log)
        self.callback(process.wait)
        self.callback(process.kill)
        return process


class Dask(Daemons):
    def start(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self._dask("scheduler", "--port", 0, "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.workers = {}
        return self

    def add_worker(self):
        """Returns the folder in which it works."""
        home = self.folder / f"worker-{len(self.workers)}"
        options = ["--no-nanny", "--nthreads", 1, "--local-directory", home]
        self.workers[home] = self._dask("worker", self.address, *options)
        return home

    def _dask(self, *words):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return self.spawn(sys.executable, "-m", "dask", *words, *loopback)


class Slurm(Daemons):
    def start(self, monkeypatch):
        host, user = socket.gethostname().partition(".")[0], subprocess.getoutput("id -un")
        for name in ("state", "spool"):
            (self.folder / name).mkdir()
        settings = SLURM_SETTINGS | {
            "SlurmctldHost": f"{host}(127.0.0.1)",
            "SlurmctldPort": free_port(),
            "SlurmdPort": free_port(),
            "SlurmUser": user,
            "SlurmdUser": user,
            "StateSaveLocation": self.folder / "state",
            "SlurmdSpoolDir": self.folder / "spool",
            "SlurmctldPidFile": self.folder / "slurmctld.pid",
            "SlurmdPidFile": self.folder / "slurmd.pid",
            "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs=2",
            "PartitionName": "all Nodes=ALL Default=YES State=UP",
        }
        (self.folder / "slurm.conf").write_text("".join(f"{k}={v}\n" for k, v in settings.items()))
        monkeypatch.setenv("SLURM_CONF", str(self.folder / "slurm.conf"))
        for daemon in ("slurmctld", "slurmd"):
            program = shutil.which(daemon, path=f"{os.environ['PATH']}:/usr/sbin")
            assert program, "Slurm is missing; run .ci/install-system-packages"
            self.spawn(program, "-D")
        wait_until(lambda: self.ask("sinfo", "-ho", "%t") == ["idle"], pause=0.2)
        return self

    def ask(self, *argv):
        return subprocess.run(argv, capture_output=True, text=True, check=False).stdout.split()

    def jobs(self, state):
        return self.ask("squeue", "-ho", "%i", "-t", state)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
