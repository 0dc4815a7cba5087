"""A device that names the process that loads it, and then takes minutes."""

import os
import time


class StuckDevice:
    def load(self):
        os.write(1, b"%d\n" % os.getpid())
        time.sleep(300)
