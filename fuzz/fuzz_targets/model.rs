//! Any model file is opened or refused, with no panic and no allocation out of proportion.

#![no_main]

use blurread::Model;

/// The checksum follows the magic line and the version, and covers all that comes after it.
const CHECKSUM_AT: usize = b"blurread model\n".len() + 4;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut file = bytes.to_vec();
    // With a wrong checksum, no mutation would reach the parser.
    if let Some((checksum, body)) = file.get_mut(CHECKSUM_AT..).and_then(|rest| rest.split_first_chunk_mut()) {
        *checksum = crc32fast::hash(body).to_le_bytes();
    }
    match Model::from_bytes(&file) {
        Ok(model) => assert!(!model.font().contains(char::is_control)),
        Err(cause) => assert!(!cause.is_empty()),
    }
});
