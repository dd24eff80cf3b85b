//! All the scenes that one reader needs: one for each box, and one for the whole frame unless every field has a box.
//!
//! They are driven like a single [`Scene`]. With no fields there is only the scene of the whole frame.

use rayon::prelude::*;

use super::Field;
use super::anchor::Anchor;
use super::aperture::Aperture;
use super::readout::{Doubt, Readout, Requirements, Sighting};
use crate::picture::{Affine, Frame, Point, Rect};
use crate::pipeline::Options;
use crate::reading::Reading;
use crate::recognize::Origin;
use crate::scene::{self, ReadingMode, Scene};
use crate::workers::on_workers;

pub struct Scenes {
    /// The whole frame's scene comes first.
    parts: Vec<FieldScene>,
    /// The index of the first part that gets frames: 1 if nothing needs the whole frame, and otherwise 0.
    first: usize,
    anchor: Anchor,
    mode: ReadingMode,
}

/// A scene, and the fields that are read from it.
struct FieldScene {
    scene: Scene,
    fields: Readouts,
    /// One past the last frame that [`work`](Self::work) has been called for.
    worked: usize,
}

struct Readouts {
    aperture: Option<Aperture>,
    readouts: Vec<Readout>,
    /// Whether no further look will come, so that one must be enough.
    is_final: bool,
    /// In a recording, all the values that have been seen since they were last taken.
    seen: Option<Vec<Sighting>>,
}

/// A field's status, for display.
#[derive(Clone, Debug)]
pub struct FieldState {
    pub field: Field,
    /// Its box in the latest frame.
    pub place: Option<Rect>,
    /// Why it has no value, if it has none.
    pub doubt: Doubt,
}

/// A job, with the index of its scene.
pub struct Job(usize, scene::Job);
/// A job's result, with the index of its scene.
pub struct JobResult(usize, scene::JobResult);

impl Job {
    pub fn run(self) -> JobResult {
        JobResult(self.0, self.1.run())
    }
}

impl Scenes {
    /// `window` is the number of frames to fuse, if the user has chosen one.
    pub fn new(options: &Options, fields: &[Field], mode: ReadingMode, window: Option<usize>) -> Self {
        let part = |options: &Options, region: Option<Rect>| {
            let (aperture, seen) = (region.map(Aperture::new), (mode == ReadingMode::Recorded).then(Vec::new));
            let fields = Readouts { aperture, readouts: Vec::new(), is_final: false, seen };
            FieldScene { scene: Scene::new(options, mode, window), fields, worked: 0 }
        };
        let mut parts = vec![part(options, None)];
        for (index, field) in fields.iter().enumerate() {
            let own = parts.iter().position(|part| part.region() == field.region()).unwrap_or_else(|| {
                parts.push(part(
                    &Options { region: None, has_margin: true, keeps_workings: false, ..options.clone() },
                    field.region(),
                ));
                parts.len() - 1
            });
            parts[own].fields.readouts.push(Readout::new(index, field.clone()));
        }
        // A caller that keeps the intermediate results, as the window does, shows all the text.
        let reads_whole = parts.len() == 1 || !parts[0].fields.readouts.is_empty() || options.keeps_workings;
        let anchor = Anchor::new(parts.iter().filter_map(FieldScene::region).collect());
        Self { parts, first: usize::from(!reads_whole), anchor, mode }
    }

    /// Starts the boxes that `earlier` also had at the positions to which it has tracked them.
    pub fn continuing(self, earlier: &Self) -> Self {
        let apertures = || earlier.parts.iter().filter_map(|part| part.fields.aperture.as_ref());
        let place = |region: Rect| apertures().find(|old| old.region == region).map_or(region, |old| old.place);
        Self { anchor: Anchor::new(self.parts.iter().filter_map(FieldScene::region).map(place).collect()), ..self }
    }

    /// The scene of the whole frame.
    pub fn whole(&self) -> &Scene {
        &self.parts[0].scene
    }

    /// Any scene that gets frames. They all have the same frame count and pace.
    pub(super) fn any(&self) -> &Scene {
        &self.parts[self.first].scene
    }

    /// The number that the next frame will have.
    pub fn end(&self) -> usize {
        self.any().end()
    }

    pub(super) fn set_frame_time(&mut self, seconds: f64) {
        self.parts.iter_mut().for_each(|part| part.scene.set_frame_time(seconds));
    }

    /// Follows the print into the next frame. Returns whether that begins a new shot of the whole frame.
    pub fn push(&mut self, frame: &Frame) -> bool {
        if self.parts.len() > 1 {
            self.anchor.follow(frame);
        }
        let (number, mut is_cut) = (self.end(), false);
        for (index, part) in self.parts.iter_mut().enumerate().skip(self.first) {
            let crop = part.fields.aperture.as_mut().map(|it| it.cut(frame, number, self.anchor.place(index - 1)));
            let is_own_cut = part.scene.push(crop.as_ref().unwrap_or(frame));
            part.fields.is_final = false;
            is_cut |= is_own_cut && index == 0;
            match self.mode {
                ReadingMode::Live => part.fields.read(&part.scene),
                ReadingMode::Recorded if is_own_cut => part.work(number, true),
                ReadingMode::Recorded | ReadingMode::Burst => {}
            }
        }
        is_cut
    }

    /// Returns the jobs that are due for the frames before `end`; see [`Scene::jobs`].
    pub fn jobs(&mut self, end: usize, last: bool) -> Vec<Job> {
        self.gather(|FieldScene { scene, fields, .. }| {
            if std::mem::replace(&mut fields.is_final, last) != last {
                fields.read(scene);
            }
            scene.jobs(end, last)
        })
    }

    pub fn background_jobs(&mut self, end: usize, last: bool) -> Vec<Job> {
        self.gather(|part| part.scene.background_jobs(end, last))
    }

    fn gather(&mut self, jobs: impl Fn(&mut FieldScene) -> Vec<scene::Job>) -> Vec<Job> {
        let active = self.parts.iter_mut().enumerate().skip(self.first);
        active.flat_map(|(index, part)| jobs(part).into_iter().map(move |job| Job(index, job))).collect()
    }

    pub fn apply(&mut self, JobResult(index, done): JobResult) {
        let FieldScene { scene, fields, .. } = &mut self.parts[index];
        if scene.apply(done).is_some() {
            fields.read(scene);
        }
    }

    /// Runs all the jobs that are due for the frames before `end`, on the worker pool.
    pub fn work(&mut self, end: usize, last: bool) {
        match &mut self.parts[self.first..] {
            [only] => only.work(end, last),
            parts => on_workers(|| parts.par_iter_mut().for_each(|part| part.work(end, last))),
        }
    }

    /// Drains the values that a recording has shown since the last call. Each field's are in the order in which they
    /// were read.
    pub(super) fn take_seen(&mut self) -> Vec<Sighting> {
        self.parts.iter_mut().filter_map(|part| part.fields.seen.as_mut()).flat_map(std::mem::take).collect()
    }

    /// The text and the values in the latest frame.
    pub fn reading(&self) -> Reading {
        self.reading_with_origins().0
    }

    /// The text and the values in the latest frame, with each character's origin if the options keep those.
    pub fn reading_with_origins(&self) -> (Reading, Vec<Vec<Option<Origin>>>) {
        let (reading, origins) = match self.first {
            0 => self.whole().reading_with_origins(),
            _ => (self.of_boxes(Scene::reading), Vec::new()),
        };
        (self.with_values(reading, |sighting| sighting.is_current), origins)
    }

    /// The text and the values in the last window.
    pub fn window_reading(&self) -> Reading {
        let read = |scene: &Scene| scene.reading_of(scene.window_before(scene.end()));
        self.with_values(if self.first == 0 { read(self.whole()) } else { self.of_boxes(read) }, |_| true)
    }

    /// Each field's status, in the order of the fields.
    pub fn states(&self) -> Vec<FieldState> {
        let state = |(fields, readout): (&Readouts, &Readout)| FieldState {
            field: readout.field.clone(),
            place: fields.aperture.as_ref().map(|aperture| aperture.place),
            doubt: readout.doubt,
        };
        self.readouts().into_iter().map(state).collect()
    }

    fn readouts(&self) -> Vec<(&Readouts, &Readout)> {
        let parts = self.parts.iter().map(|part| &part.fields);
        let mut all: Vec<_> = parts.flat_map(|fields| fields.readouts.iter().map(move |it| (fields, it))).collect();
        all.sort_by_cached_key(|(_, readout)| readout.index);
        all
    }

    /// The boxes' lines one box after another, and the motion in the first.
    fn of_boxes(&self, read: impl Fn(&Scene) -> Reading) -> Reading {
        let (mut lines, mut motions) = (Vec::new(), None);
        for (scene, aperture) in self.parts.iter().filter_map(|it| Some((&it.scene, it.fields.aperture.as_ref()?))) {
            let reading = read(scene);
            let own =
                reading.lines.iter().filter(|line| line.words().iter().any(|it| aperture.holds(Point::mean(it.quad))));
            lines.extend(own.map(|line| line.moved(Affine::shift(aperture.crop.min))));
            motions.get_or_insert(reading.frames);
        }
        Reading::new(lines, motions.unwrap_or_default())
    }

    fn with_values(&self, reading: Reading, is_wanted: impl Fn(&&Sighting) -> bool) -> Reading {
        let sightings = self.readouts().into_iter().flat_map(|(_, readout)| &readout.sightings);
        Reading { fields: sightings.filter(is_wanted).map(|sighting| sighting.value.clone()).collect(), ..reading }
    }
}

impl FieldScene {
    fn region(&self) -> Option<Rect> {
        self.fields.aperture.as_ref().map(|aperture| aperture.region)
    }

    fn work(&mut self, end: usize, last: bool) {
        let Self { scene, fields, worked } = self;
        // The frames before a cut have been processed already.
        if end < *worked || end == *worked && !last {
            return;
        }
        *worked = end;
        scene.work(end, last, |scene, reading| reading.iter().for_each(|_| fields.read(scene)));
        if last && scene.is_short() {
            fields.is_final = true;
            fields.read(scene);
        }
    }
}

impl Readouts {
    fn read(&mut self, scene: &Scene) {
        if self.readouts.is_empty() {
            return;
        }
        let is_picture = self.is_final && scene.end() == 1;
        let bounds = match &self.aperture {
            Some(aperture) => aperture.bounds(is_picture),
            None if is_picture => scene.bounds().grown(f32::MAX, f32::MAX),
            None => scene.bounds(),
        };
        let requirements = Requirements {
            frames: if self.is_final {
                scene.persistence().frames.min(scene.end())
            } else {
                scene.persistence().frames
            },
            looks: if self.is_final || scene.persistence().is_time_lapse() { 1 } else { 2 },
            bounds,
            aperture: self.aperture.as_ref(),
        };
        let rows = scene.lattices();
        for readout in &mut self.readouts {
            readout.update(&rows, &requirements);
            self.seen.iter_mut().for_each(|seen| seen.extend_from_slice(&readout.sightings));
        }
    }
}
