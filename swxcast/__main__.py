"""The entry point of the `swxcast` command."""

import os
import sys


def main() -> None:
    # The matrices are small, and BLAS threads that wait for a busy core made them 12 times slower.
    # This has effect only before NumPy is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    from swxcast.daemon.cli import execute

    sys.exit(execute(sys.argv[1:]))


if __name__ == "__main__":
    main()
