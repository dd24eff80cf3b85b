//! A PDF's file structure, written as it goes. pdf-writer's own would hold the whole document in memory.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::{Chunk, Ref};

/// The second line tells programs that the file is binary.
const HEADER: &[u8] = b"%PDF-1.5\n%\xE2\xE3\xCF\xD3\n";

pub struct Objects {
    /// Where each object begins, from number 1 on.
    offsets: Vec<u64>,
    /// The bytes that have not been taken yet, and the number of those that have.
    pending: Vec<u8>,
    taken: u64,
}

impl Objects {
    pub fn new() -> Self {
        Self { offsets: Vec::new(), pending: HEADER.into(), taken: 0 }
    }

    /// The number of an object, which must be written before the end.
    pub fn reserve(&mut self) -> Ref {
        self.offsets.push(0);
        Ref::new(self.offsets.len() as i32)
    }

    /// `write` writes that one object.
    pub fn write(&mut self, id: Ref, write: impl FnOnce(&mut Chunk)) {
        let mut chunk = Chunk::new();
        write(&mut chunk);
        self.offsets[id.get() as usize - 1] = self.position();
        self.pending.extend(chunk.as_bytes());
    }

    /// The next bytes of the file.
    pub fn take(&mut self) -> Vec<u8> {
        self.taken = self.position();
        std::mem::take(&mut self.pending)
    }

    /// The last bytes of the file, with its cross-reference table.
    pub fn finish(mut self, catalogue: Ref, information: Ref) -> Vec<u8> {
        let (start, size) = (self.position(), self.offsets.len() + 1);
        let rows: String = self.offsets.iter().map(|offset| format!("{offset:010} 00000 n \n")).collect();
        let trailer = format!("<< /Size {size} /Root {} 0 R /Info {} 0 R >>", catalogue.get(), information.get());
        let end = format!("xref\n0 {size}\n0000000000 65535 f \n{rows}trailer\n{trailer}\nstartxref\n{start}\n%%EOF\n");
        self.pending.extend(end.as_bytes());
        self.pending
    }

    fn position(&self) -> u64 {
        self.taken + self.pending.len() as u64
    }
}

pub fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("writing to memory does not fail")
}
