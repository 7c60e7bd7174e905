"""A report, as a real browser shows it."""

import json
import re
import shutil
import subprocess
import urllib.parse
from pathlib import Path

import pytest


def browse(page, probe="probe_report.js"):
    """Opens the page, away from its folder and with no network, and returns what the probe saw."""
    if not shutil.which("chromium"):
        pytest.skip("chromium is not installed")
    copy = page.parent.with_name("probed.html")
    script = Path(__file__).with_name(probe).read_text()
    copy.write_text(page.read_text().replace("</body>", f"<script>{script}</script></body>"))
    flags = ["--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={copy.with_name('profile')}"]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += ["--enable-logging=stderr", "--virtual-time-budget=8000", "--dump-dom", copy.as_uri()]
    run = subprocess.run(["chromium", *flags], capture_output=True, text=True, timeout=200, check=True)
    assert ":CONSOLE" not in run.stderr, run.stderr
    return json.loads(urllib.parse.unquote(re.search(r"seen:(%[^:]*):", run.stdout)[1]))
