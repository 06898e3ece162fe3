"""A Slurm of three nodes that listens on loopback only and keeps all its state in one folder."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

NODES = ("n1", "n2", "n3")
_NODE = "NodeName={} NodeHostname={} NodeAddr=127.0.0.1 Port={} CPUs=2 RealMemory=8000"
_CONFIG = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={port}
SlurmdTimeout=10
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge=2
MailProg=/bin/true
JobCompType=jobcomp/filetxt
JobCompLoc={folder}/jobs.txt
{nodes}
PartitionName=all Nodes=ALL Default=YES
"""


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return value


def _free_ports(count):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket()) for _ in range(count)]
        for each in sockets:
            each.bind(("127.0.0.1", 0))
        return [each.getsockname()[1] for each in sockets]


class Slurm:
    def __init__(self, folder):
        self.folder, self.daemons = folder, {}
        self.env = {
            "SLURM_CONF": f"{folder}/slurm.conf",
            "PATH": f"{folder}/bin:{os.environ['PATH']}",
        }

    def ask(self, *command):
        env = os.environ | self.env
        return subprocess.run(command, env=env, capture_output=True, text=True).stdout

    def ended_jobs(self):
        """The state and the node of each."""
        return re.findall(
            r"JobState=(\w+).* NodeList=(\w+)", (self.folder / "jobs.txt").read_text()
        )

    def kill_node(self, node):
        """Its daemon and all that it has started die at once, as in a power cut."""
        doomed = [psutil.Process(self.daemons[node].pid)]
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("SLURMD_NODENAME") == node and self._is_ours(process):
                    doomed += [process, *[p for p in [process.parent()] if "slurm" in p.name()]]
        for process in doomed:
            with suppress(psutil.Error):
                process.kill()

    def _is_ours(self, process):
        return str(self.folder) in process.environ().get("PATH", "")


@contextmanager
def private_slurm():
    # Not under pytest's folder: munge needs a short path that others may enter.
    with tempfile.TemporaryDirectory(prefix="slurm-") as name, ExitStack() as running:
        folder, host = Path(name), socket.gethostname().split(".")[0]
        folder.chmod(0o755)
        port, *ports = _free_ports(1 + len(NODES))
        nodes = "\n".join(_NODE.format(n, host, p) for n, p in zip(NODES, ports, strict=True))
        config = _CONFIG.format(host=host, folder=folder, port=port, nodes=nodes)
        (folder / "slurm.conf").write_text(config)
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        (folder / "bin").mkdir()
        # Job steps lose SLURM_CONF, and these clients would then search DNS for a controller.
        for client in ("srun", "scontrol", "sinfo", "squeue", "sacctmgr"):
            wrapper = folder / "bin" / client
            wrapper.write_text(
                f'#!/bin/sh\nSLURM_CONF={folder}/slurm.conf exec {shutil.which(client)} "$@"\n'
            )
            wrapper.chmod(0o755)
        slurm = Slurm(folder)

        def start(daemon, *arguments):
            log = running.enter_context((folder / f"{daemon}.out").open("a"))
            command = [shutil.which(daemon, path=f"/usr/sbin:{os.environ['PATH']}"), *arguments]
            process = subprocess.Popen(command, env=os.environ | slurm.env, stdout=log, stderr=log)
            running.callback(process.wait, 60)
            running.callback(process.terminate)
            return process

        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        start(
            "munged",
            "--foreground",
            "--origin=127.0.0.1",
            *(f"--{k}={folder}/munge.{v}" for k, v in files.items()),
        )
        wait_until((folder / "munge.socket").exists)
        start("slurmctld", "-D")
        slurm.daemons = {node: start("slurmd", "-D", "-N", node) for node in NODES}
        wait_until(lambda: slurm.ask("sinfo", "--noheader", "--format=%D %t").strip() == "3 idle")
        try:
            yield slurm
        finally:
            slurm.ask("scancel", "--partition=all")
            wait_until(lambda: not slurm.ask("squeue", "--noheader"))
