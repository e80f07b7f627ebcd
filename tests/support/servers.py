"""Real servers on loopback."""

import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]

#: Talks to loopback directly, whatever proxy the environment names.
opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@contextmanager
def gunicorn(target, *, workers=2, threads=4, env=None):
    """Serve `target` ("module:factory()") and give its base URL. `env` replaces the environment."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        options = ["--bind", f"fd://{listener.fileno()}", "--log-level", "warning"]
        options += ["--workers", str(workers), "--threads", str(threads), "--graceful-timeout", "1"]
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        command = [sys.executable, "-m", "gunicorn", *options, target]
        with subprocess.Popen(command, cwd=ROOT, env=env, pass_fds=[listener.fileno()]) as server:
            try:
                wait_for(url, server)
                yield url
            finally:
                server.terminate()


def wait_for(url, server):
    """Wait until the process `server` answers at `url`."""
    deadline = time.monotonic() + 60
    while server.poll() is None and time.monotonic() < deadline:
        try:
            opener.open(f"{url}/no-such-page", timeout=1).close()
        except urllib.error.HTTPError as answer:
            answer.close()
        except OSError:
            continue
        return
    raise RuntimeError("The server did not start")
