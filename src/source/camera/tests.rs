//! Scripted cameras that offer just one usable format. Their faults are tested with the threads, in `live`.

use super::scripted::{Condition, Scripted};
use crate::source::Source;
use crate::source::pixels::Layout;
use crate::source::pixels::tests::RAW_CODES;

#[test]
fn a_camera_opens_whichever_one_layout_and_rate_it_has() {
    for (code, rate) in RAW_CODES.into_iter().zip([29.97, 30.000_03, 15.0, 0.0].into_iter().cycle()) {
        let (camera, layout) = (Scripted::new(Condition::Working), Layout::of_fourcc(*code).unwrap());
        camera.script().mode = (layout, rate);
        let frame = Source::open(&camera.address()).unwrap().frames.next().unwrap().unwrap();
        assert_eq!((frame.width(), frame.height()), (64, 48), "{layout:?}");
        // Video's narrower range makes 128 a little lighter.
        assert!(frame.grey().iter().all(|grey| (128..=132).contains(grey)), "{layout:?}");
    }
}
