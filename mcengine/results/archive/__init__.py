"""This package reads and writes the HDF5 archive, in which a run stores its counters.

docs/archive.md describes every field, and why the file is written this way.
"""

FORMAT_NAME = "mcengine-archive"
FORMAT_VERSION = 1  # it rises with any change that an older reader would misread
