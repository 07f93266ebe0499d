"""A real Jupyter server on loopback, and a page on it."""

import contextlib
import functools
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

import nbformat
from playwright.sync_api import expect, sync_playwright

PATIENCE_IN_MS = 90_000
VIEWPORT = {"width": 1366, "height": 768}
QUIET = [
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]

SHARED_NOTEBOOK = "shared.ipynb"
EXTENSION = Path(__file__).parents[2] / "js" / "labextension"

expect.set_options(timeout=PATIENCE_IN_MS)


def launch_chromium(playwright):
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    return playwright.chromium.launch(executable_path=found, args=QUIET)


def with_this_extension(home):
    """A JUPYTER_PATH that has the checkout's Lab extension. The installed one is a copy, which may be older."""
    folder = Path(home, "extension")
    shutil.copytree(EXTENSION, folder / "labextensions" / "jupyter-pcmci", dirs_exist_ok=True)
    return str(folder)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    """`folder` is what the file browser shows. Settings live beside it, away from the user's own."""

    def __init__(self, home):
        self.folder, self.token = Path(home, "work"), secrets.token_hex(8)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.url = f"http://127.0.0.1:{free_port()}"
        self._settings = Path(home, "settings")
        self.set("@jupyterlab/apputils-extension:notification", fetchNews="false", checkForUpdates=False)
        environment = {
            **os.environ,
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "JUPYTER_PATH": with_this_extension(home),
            "JUPYTERLAB_SETTINGS_DIR": str(self._settings),
            **{
                name: str(Path(home, name))
                for name in ("JUPYTERLAB_WORKSPACES_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
            },
        }
        command = [
            *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
            f"--port={self.url.rsplit(':', 1)[1]}",
            f"--IdentityProvider.token={self.token}",
            f"--ServerApp.root_dir={self.folder}",
            "--LabApp.expose_app_in_browser=True",
            "--JupyterNotebookApp.expose_app_in_browser=True",
            '--ServerApp.tornado_settings={"page_config_data": {"buildCheck": False, "buildAvailable": False}}',
            "--LabApp.extension_manager=readonly",
        ]
        self._log = Path(home, "server.log")
        with self._log.open("w") as log:
            self._process = subprocess.Popen(command, env=environment, stdout=log, stderr=log, cwd=self.folder)
        while self._process.poll() is None:
            with contextlib.suppress(OSError):
                self.api("status")
                return
            time.sleep(0.2)
        raise RuntimeError(self._log.read_text())

    def api(self, path, method="GET"):
        request = urllib.request.Request(f"{self.url}/api/{path}?token={self.token}", method=method)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as response:
            return json.loads(response.read() or "null")

    def set(self, plugin, **settings):
        """A user setting, for pages opened from now on."""
        package, name = plugin.split(":")
        path = self._settings / package / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(settings))

    def stop_kernels(self):
        for session in self.api("sessions"):
            if session["path"] != SHARED_NOTEBOOK:
                self.api(f"sessions/{session['id']}", "DELETE")

    def stop(self):
        self._process.terminate()
        try:
            self._process.wait(20)
        except subprocess.TimeoutExpired:
            self._process.kill()


def _keep_if_of_a_widget(frames, frame):
    # A status message names its parent's type too, but has no comm_id.
    if "comm_id" in str(frame):
        frames.append(frame)


class Lab:
    """One browser tab. `errors` collects whatever its console reports as one."""

    def __init__(self, browser, server):
        self.server, self.errors = server, []
        self.context = browser.new_context(viewport=VIEWPORT, permissions=["clipboard-read", "clipboard-write"])
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE_IN_MS)
        self.page.on("pageerror", lambda error: self.errors.append(f"{error}\n{error.stack}"))
        self.page.on("console", self._hear_console)
        self.sent, self.received = [], []  # the widgets' messages
        self.page.on("websocket", self._overhear)

    def _hear_console(self, message):
        # Jupyter's server fails to list its kernels while one is just starting, and Lab polls that list.
        is_poll = "status of 500" in message.text and "/api/kernels?" in message.location["url"]
        if message.type == "error" and not is_poll:
            self.errors.append(f"{message.text} {message.location}")

    def _overhear(self, websocket):
        for event, frames in (("framesent", self.sent), ("framereceived", self.received)):
            websocket.on(event, functools.partial(_keep_if_of_a_widget, frames))

    def assert_silent(self, most_trips=100):
        """Widgets stop talking. Round trips to the kernel are the clock, since any exchange would advance with them."""
        counts = []
        while len(counts) < 15 or counts[-15] != counts[-1]:
            assert len(counts) < most_trips, f"Still talking: {self.sent[-1:]} {self.received[-1:]}"
            self.python("0")
            self.page.evaluate("new Promise(requestAnimationFrame)")
            counts.append(len(self.sent) + len(self.received))

    def visit(self, path):
        self.page.goto(f"{self.server.url}/{path}{'&' if '?' in path else '?'}token={self.server.token}")

    def second_view(self):
        """ "Create New View for Cell Output" on the first cell. Returns the notebook's output and the new one."""
        self.page.evaluate("jupyterapp.shell.currentWidget.content.activeCellIndex = 0")
        notebook = self.page.evaluate("jupyterapp.shell.currentWidget.id")
        self.command("notebook:create-output-view")
        expect(self.page.locator(".jp-LinkedOutputView .pcmci").first).to_be_visible()
        self.page.evaluate("(id) => jupyterapp.shell.activateById(id)", notebook)
        self.page.wait_for_function("(id) => jupyterapp.shell.currentWidget.id === id", arg=notebook)
        return self.page.locator(".jp-Notebook"), self.page.locator(".jp-LinkedOutputView")

    def write(self, *cells, name=None):
        name = name or f"test-{secrets.token_hex(3)}.ipynb"
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
        notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)], metadata=kernel)
        nbformat.write(notebook, self.server.folder / name)
        return name

    def open(self, name):
        self.visit(f"lab/workspaces/{secrets.token_hex(3)}/tree/{name}")
        self.wait_for_kernel()

    def wait_for_kernel(self):
        self.page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
        )
        expect(self.page.locator("#jupyterlab-splash")).to_have_count(0)

    def run(self, *cells):
        """Open a new notebook of these cells, and run them all."""
        name = self.write(*cells)
        self.open(name)
        self.command("notebook:run-all-cells")
        assert self.tracebacks() == []
        return name

    def rerun(self, code):
        """Replace the first cell and run it, which saves starting another kernel."""
        self.page.evaluate(
            """(code) => {
                const cell = jupyterapp.shell.currentWidget.model.cells.get(0);
                cell.sharedModel.setSource(code);
                cell.deleteMetadata("jupyter-pcmci");
            }""",
            code,
        )
        self.command("notebook:run-all-cells")
        assert self.tracebacks() == []

    def tracebacks(self):
        cells = self.page.evaluate("jupyterapp.shell.currentWidget.model.toJSON().cells")
        return ["\n".join(out["traceback"]) for cell in cells for out in cell.get("outputs", ()) if "traceback" in out]

    def command(self, name, **arguments):
        self.page.evaluate("async ([id, args]) => void await jupyterapp.commands.execute(id, args)", [name, arguments])

    def python(self, expression):
        """The value of an expression in the notebook's kernel, by way of JSON."""
        reply = self.page.evaluate(
            """async (value) => {
                const notebook = [...jupyterapp.shell.widgets("main")].find((widget) => widget.sessionContext);
                const { sessionContext = notebook.sessionContext } = jupyterapp.shell.currentWidget;
                const { kernel } = sessionContext.session;
                const request = { code: "", silent: true, user_expressions: { value } };
                const reply = await kernel.requestExecute(request).done;
                return reply.content.user_expressions.value;
            }""",
            f"__import__('json').dumps({expression}).encode().hex()",
        )
        assert reply["status"] == "ok", reply
        return json.loads(bytes.fromhex(reply["data"]["text/plain"].strip("'")))

    def theme(self, name):
        """ "Light" or "Dark"."""
        self.command("apputils:change-theme", theme=f"JupyterLab {name}")
        expect(self.page.locator("body")).to_have_attribute("data-jp-theme-name", f"JupyterLab {name}")
        expect(self.page.locator("#jupyterlab-splash")).to_have_count(0)

    def forget_the_hosts_own_errors(self):
        """Notebook 7 and Voilà report a few from their own code as they start, the more so offline."""
        theirs = ("/notebook_core.", "/@jupyter-notebook/", "MathJax is not defined")
        self.errors[:] = [e for e in self.errors if "jupyter-pcmci" in e or not any(sign in e for sign in theirs)]

    def close(self):
        self.context.close()
        self.server.stop_kernels()


class SharedLab(Lab):
    """One tab and one kernel for many tests, since starting them takes longer than most tests do."""

    def __init__(self, browser, server):
        super().__init__(browser, server)
        self.open(self.write("", name=SHARED_NOTEBOOK))

    def run(self, cell):
        self.rerun(cell)
        return SHARED_NOTEBOOK

    def tidy(self):
        """Whatever the last test left, even if it failed."""
        for other in self.context.pages[1:]:
            other.close()
        self.page.evaluate(
            """async () => {
                if (document.fullscreenElement) await document.exitFullscreen();
                jupyterapp.shell.presentationMode = false;
                for (const widget of [...jupyterapp.shell.widgets("main")]) {
                    if (widget.sessionContext) jupyterapp.shell.activateById(widget.id);
                    else widget.dispose();
                }
            }"""
        )
        self.page.set_viewport_size(VIEWPORT)
        self.wait_for_kernel()
        self.rerun("__import__('ipywidgets').Widget.close_all()\n%reset -f")
        for heard in (self.errors, self.sent, self.received):
            heard.clear()


@contextlib.contextmanager
def temporary_lab():
    """A server and a tab on it, for scripts."""
    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        server = Server(home)
        try:
            yield Lab(launch_chromium(playwright), server)
        finally:
            server.stop()
