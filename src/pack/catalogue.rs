//! The packs that can be downloaded, each pinned to the bytes of one revision on its makers' pages.

/// A pack that can be downloaded.
#[derive(Clone, Copy, Debug)]
pub struct Listing {
    pub name: &'static str,
    pub description: &'static str,
    pub licence: &'static str,
    pub files: &'static [Pinned],
}

/// One file of a pack.
#[derive(Clone, Copy, Debug)]
pub struct Pinned {
    pub repository: &'static str,
    pub revision: &'static str,
    /// Its name in the repository, which it keeps.
    pub name: &'static str,
    /// The folder within the pack that it goes to.
    pub folder: &'static str,
    pub bytes: u64,
    pub sha256: &'static str,
}

impl Listing {
    pub fn bytes(&self) -> u64 {
        self.files.iter().map(|file| file.bytes).sum()
    }

    /// The size as people read it.
    pub fn size(&self) -> String {
        format!("{} MB", self.bytes().div_ceil(1_000_000))
    }
}

const SMALL_DETECTOR: Pinned = Pinned {
    repository: "PaddlePaddle/PP-OCRv6_small_det_onnx",
    revision: "28fe5895c24fd108c19eb3e8479f4ab385fbfc62",
    name: "inference.onnx",
    folder: "det",
    bytes: 9_880_512,
    sha256: "d73e0058b7a8086bbd57f3d10b8bcd4ff95363f67e06e2762b5e814fe9c9410e",
};

const SMALL_RECOGNIZER: Pinned = Pinned {
    repository: "PaddlePaddle/PP-OCRv6_small_rec_onnx",
    revision: "b8f84f0b80c529de40b4fbb3544b84fa7233a513",
    name: "inference.onnx",
    folder: "rec",
    bytes: 21_159_378,
    sha256: "5435fd747c9e0efe15a96d0b378d5bd157e9492ed8fd80edf08f30d02fa24634",
};

const SMALL_ALPHABET: Pinned = Pinned {
    name: "inference.yml",
    bytes: 150_579,
    sha256: "ab078671bb49f06228eadccd34f1bb501e157f7a047095ffb943ba81512c77d1",
    ..SMALL_RECOGNIZER
};

/// Of several that are installed, the first is used.
pub const CATALOGUE: &[Listing] = &[Listing {
    name: "ppocr-v6-small",
    description: "PaddlePaddle's PP-OCRv6 small: Chinese, Japanese, and hard lettering in Latin",
    licence: "Apache-2.0",
    files: &[SMALL_DETECTOR, SMALL_RECOGNIZER, SMALL_ALPHABET],
}];
