//! Boundary pieces: inside, distance, normal, clip to a circle.
