"""What a new process pays: the import, and the demo with and without compiled code."""

import os
import subprocess
import sys
import tempfile

from harness import report, timed

IMPORT = """
import sklearn, numba, time
start = time.perf_counter()
import skgeoinv
print(time.perf_counter() - start)
"""

if __name__ == "__main__":
    imports = [float(subprocess.check_output([sys.executable, "-c", IMPORT])) for _ in range(5)]
    report("import skgeoinv after scikit-learn and numba, s", sorted(imports)[2], at_most=0.5)
    with tempfile.TemporaryDirectory() as folder:
        demo = [sys.executable, "-m", "skgeoinv", "demo"]
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        for what in ("with compilation", "a second time"):
            seconds, _ = timed(subprocess.check_output, demo, cwd=folder, env=environment)
            report(f"skgeoinv demo, {what}, s", seconds, at_most=60)
