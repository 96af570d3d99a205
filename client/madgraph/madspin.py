#!/usr/bin/env python3
"""Respin's `madspin` command, with this MadGraph's models.

`respin madgraph --install` wrote this file, and `respin madgraph --remove` restores MadSpin's.
"""

import os
import sys

from interface_madspin import RespinError, environment, find_respin

if __name__ == "__main__":
    try:
        os.execve(find_respin(), ["madspin", *sys.argv[1:]], environment())
    except (RespinError, OSError) as error:
        sys.exit(f"madspin: {error}")
