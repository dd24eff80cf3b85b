//! What the terminal and the window both show: the code that brings a phone to the page, and advice.

use qrcodegen::{QrCode, QrCodeEcc};

use crate::picture::Plane;

/// How to pass the warning about the self-signed certificate, on each system.
pub const CERTIFICATE_ADVICE: [&str; 2] = [
    "iPhone: at the warning, tap Show Details, then “visit this website”.",
    "Android: at the warning, tap Advanced, then Proceed.",
];

pub const LOCAL_ONLY: &str = "Only this computer can reach that address. A phone needs one on a network.";

pub const SLOW_LINK: &str = "the link is slow, so fewer or smaller frames are sent";

/// The light margin that the standard requires, in modules.
const QUIET_ZONE: i32 = 4;

/// The modules of a QR code with its margin, true where they are dark. `None` if the text is too long for one.
pub fn qr_code(text: &str) -> Option<Plane<bool>> {
    let code = QrCode::encode_text(text, QrCodeEcc::Low).ok()?;
    let side = (code.size() + 2 * QUIET_ZONE) as usize;
    Some(Plane::from_fn(side, side, |x, y| code.get_module(x as i32 - QUIET_ZONE, y as i32 - QUIET_ZONE)))
}
