"""What a workflow rule calls: ``python -m pestgeo.runner PLAN STAGE CORES``."""

import os
import sys

from pestgeo.geometry.proj import forget_foreign_proj

forget_foreign_proj()
# Before NumPy loads. dask supplies the parallelism, and a threaded BLAS would make sums depend on the cores.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ[_variable] = "1"

from pestgeo.runner.rule import main  # noqa: E402

_status = main()
sys.stdout.flush()
sys.stderr.flush()
# Every file is closed by now, and taking the libraries apart would add a tenth to a small stage's time.
os._exit(_status)
