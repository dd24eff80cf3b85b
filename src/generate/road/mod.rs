//! Traffic signs as a camera sees them.
