//! Run-time choice of vector instructions, and elementary functions that vectorise.
