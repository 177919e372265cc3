"""gunicorn reads this file by itself when it is started from this folder."""

import os

# The matrices are tiny, so BLAS threads would only fight the workers for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from fracdash.service.config import Config

_config = Config.from_environment()

bind = f"{_config.host}:{_config.port}"
workers = _config.workers
threads = 4  # the kernels release the interpreter's lock
preload_app = True  # compile or load the kernels once, before the workers fork
control_socket_disable = True  # it would need a home folder
