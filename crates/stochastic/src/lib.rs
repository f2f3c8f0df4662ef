//! Rows from Feynman-Kac paths.
