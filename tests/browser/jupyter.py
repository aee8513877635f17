"""A Jupyter server on this machine only, with settings of its own."""

import contextlib
import json
import os
import secrets
import socket
import subprocess
import sys
import time

PATIENCE = 300_000  # milliseconds
SETTINGS = {
    "ServerApp": {"ip": "127.0.0.1", "port": 0, "allow_root": True},
    "LabApp": {
        "open_browser": False,
        # These three would have the server look things up on the internet.
        "news_url": "",
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "extension_manager": "readonly",
    },
}


@contextlib.contextmanager
def jupyter_server(home, module, *arguments):
    """Run a module that starts JupyterLab, and give its address and its token."""
    env = dict(os.environ, JUPYTER_TOKEN=secrets.token_hex())
    del env["SAMPLEWISE_FRAMES"]
    for name in "config", "runtime", "data":
        env[f"JUPYTER_{name.upper()}_DIR"] = str(home / name)
    (home / "config").mkdir(exist_ok=True)
    (home / "config/jupyter_server_config.json").write_text(json.dumps(SETTINGS))
    log, command = home / "log.txt", [sys.executable, "-m", module, *arguments]
    with log.open("w") as output:
        server = subprocess.Popen(command, env=env, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not (url := _address_once_listening(home, log)):
            alive = server.poll() is None and time.monotonic() < deadline
            assert alive, log.read_text()
            time.sleep(0.2)
        yield url, env["JUPYTER_TOKEN"]
    finally:
        server.terminate()
        try:
            server.wait(30)
        except subprocess.TimeoutExpired:  # it can hang on a kernel that is starting
            server.kill()
            server.wait()


def _address_once_listening(home, log):
    """The server announces its address a moment before it opens the port."""
    if "is running at" not in log.read_text():
        return None
    [info] = (json.loads(x.read_text()) for x in home.glob("runtime/jpserver-*.json"))
    with socket.socket() as probe:
        refused = probe.connect_ex(("127.0.0.1", info["port"]))
    return None if refused else info["url"]
