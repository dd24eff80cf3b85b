//! Traffic signs from a moving camera.
