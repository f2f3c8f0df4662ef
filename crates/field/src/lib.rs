//! The solution anywhere: values, integrals and error estimates.
