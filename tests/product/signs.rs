//! Traffic signs.
