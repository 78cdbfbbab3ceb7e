"""`python -m benchmarks NAME [ARGUMENTS]`. As a module, its functions can go to other processes."""

import sys
from importlib import import_module

import_module(f"benchmarks.{sys.argv.pop(1)}").main()
