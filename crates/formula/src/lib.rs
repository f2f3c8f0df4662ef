//! Parse, differentiate and evaluate formulas in SIMD batches.
