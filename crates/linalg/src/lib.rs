//! The few dense and sparse factorisations that Roundel takes from faer.
