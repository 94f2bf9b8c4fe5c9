"""Spares the jobs of a run on one machine their imports, which are most of a small job's time.

One process imports the library once. Snakemake starts each job's script as ever, but the script hands itself over to
that process as it imports pitcast, and waits. It is run in a fork, so jobs stay as separate as before. A job that finds
no such process, as on a cluster, in conda, or on a system other than Linux, runs by itself.

This module is imported before a job's own imports, so it may use only the standard library.
"""

import json
import os
import socket
import sys
from pathlib import Path

ADDRESS = "PITCAST_WARM_START"
"""Names the socket, which is in a folder that only the user can open. Set to nothing, it makes every job start cold."""
STREAMS = (0, 1, 2)
_SCRIPTS = (".snakemake", "scripts")


def hand_over() -> None:
    """Returns only if this process is not a job, or must do its work itself."""
    address = os.environ.pop(ADDRESS, None)
    job = getattr(sys.modules["__main__"], "snakemake", None)
    if not address or job is None or not job.log or Path(sys.argv[0]).parts[-3:-1] != _SCRIPTS:
        return
    request = {"script": sys.argv[0], "folder": str(Path.cwd()), "environment": dict(os.environ)}
    request["log"] = str(job.log[0])
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(address)
            socket.send_fds(connection, [b"\n"], STREAMS)
            connection.sendall(json.dumps(request).encode() + b"\n")
            has_started = connection.recv(1)
        except OSError:
            return
        if has_started:
            exit_code = connection.recv(1)  # nothing, if the fork was killed
            os._exit(exit_code[0] if exit_code else 1)
