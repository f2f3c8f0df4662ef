//! HDF5 schemas, atomic writes and fingerprints.
