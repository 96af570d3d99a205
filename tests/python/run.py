"""Tests the package `respin` that this Python has installed. Arguments go to unittest."""

import sys
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent / "system"))
unittest.main(module=None, argv=[sys.argv[0], "discover", "-v", "-s", str(HERE), *sys.argv[1:]])
