//! The stages of Roundel and what they share.
