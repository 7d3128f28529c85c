"""The HDF5 archive. docs/archive.md describes every field, and why it is written this way."""

FORMAT_NAME = "mcengine-archive"
FORMAT_VERSION = 1
