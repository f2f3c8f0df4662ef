//! Mixing words into digests that are the same on every machine.

/// A bijection of 128-bit words in which every bit affects every other.
pub(crate) fn scramble(mut word: u128) -> u128 {
    for _ in 0..3 {
        word = (word ^ word >> 64).wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835);
    }
    word ^ word >> 64
}
