"""A stage's own process. Its `StageCall` comes as JSON on the standard input."""

import logging
import os
import sys

from pestgeo.geometry.proj import forget_foreign_proj

forget_foreign_proj()
# Before NumPy loads. dask supplies the parallelism, and a threaded BLAS would make sums depend on the cores.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ[_variable] = "1"

from pestgeo.runner.events import end_with_owner  # noqa: E402
from pestgeo.runner.stage import StageCall  # noqa: E402

logging.basicConfig(format="%(asctime)s %(message)s")
logging.captureWarnings(True)
_call = StageCall.model_validate_json(sys.stdin.buffer.read())
end_with_owner(_call.run)
_status = _call()
sys.stdout.flush()
sys.stderr.flush()
# Every file is closed by now, and taking the libraries apart would add a tenth to a small stage's time.
os._exit(_status)
