//! Liu, §5: diagnosis and reading of the 3,755 commonest Chinese characters. It needs the font WenQuanYi Zen Hei.

mod report;

use blurread::lab::syntactic::{Level, PER_CAPITAL, Syntax, TIER_BYTES, distance, primitives};
use blurread::lab::{
    Affine, Blur, Camera, Degradation, Font, HEAVY, LIGHT, MOVED, Original, Point, Random, Sensor, gb2312,
    ignore_progress, train_syntax,
};
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use report::{Outcome, Report, write_text};

/// Characters in each of the 109 subsets. Each subset takes the next ones, so all are tried about nine times.
const TRIED: usize = 300;

const MEASURES: [&str; 4] = ["Level right", "Adaptive reader", "Single reader", "All references, no diagnosis"];

fn main() -> Outcome {
    let (font, alphabet) = (Font::open("WenQuanYi Zen Hei".as_ref())?, gb2312().chars().collect::<Vec<_>>());
    let (syntax, originals) = (train_syntax(&font, &alphabet, &ignore_progress)?, Original::all(&font, &alphabet)?);
    let judge = Judge { single: single_references(&syntax), syntax, originals };

    let disks = (0..=20_u8).map(|step| Degradation { radius: 0.3 * f32::from(step), motion: Blur::default() });
    let motion = |index: u8| Blur::new(2.0 * f32::from(index / 8 + 1), 22.5 * f32::from(index % 8));
    let subsets: Vec<Degradation> =
        disks.chain((0..88).map(|index| Degradation { radius: 0.0, motion: motion(index) })).collect();
    let rates: Vec<[f32; 4]> =
        subsets.iter().enumerate().map(|(number, &subset)| judge.rates(subset, number)).collect();

    let report = |name, varied, groups: Vec<(f32, &[[f32; 4]])>| {
        let row =
            |measure: usize| groups.iter().map(|(_, rates)| mean(rates.iter().map(|rates| rates[measure]))).collect();
        let columns = groups.iter().map(|(setting, _)| format!("{setting:.1}")).collect();
        let rows = (0..).zip(MEASURES).map(|(measure, name)| (name.to_string(), row(measure))).collect();
        Report { name, title: "Chinese characters of 64 px, % right", varied, columns, rows }.write()
    };
    report(
        "diagnosis-disk",
        "Disk's radius, px",
        (0..=20).step_by(2).map(|at| (subsets[at].radius, &rates[at..=at])).collect(),
    )?;
    report(
        "diagnosis-motion",
        "Motion, px",
        (21..109).step_by(8).map(|at| (subsets[at].motion.extent, &rates[at..at + 8])).collect(),
    )?;

    let clear_cut: Vec<f32> =
        subsets.iter().zip(&rates).filter(|(subset, _)| is_clear_cut(subset)).map(|(_, rates)| rates[0]).collect();
    let (count, worst) = (clear_cut.len(), clear_cut.iter().copied().fold(100.0, f32::min));
    let mut summary = format!(
        "Level right away from the borders: {:.1}% ({count} subsets, the worst {worst:.1}%)\n",
        mean(clear_cut.into_iter())
    );
    for (measure, name) in MEASURES.iter().enumerate() {
        summary += &format!("{name}, all subsets: {:.1}%\n", mean(rates.iter().map(|rates| rates[measure])));
    }
    write_text("diagnosis", &summary)
}

struct Judge {
    syntax: Syntax,
    originals: Vec<Original>,
    single: Vec<Vec<u8>>,
}

impl Judge {
    /// The test images have a sensor's noise, tone curve and compression, and are not quite in size or place.
    fn rates(&self, subset: Degradation, number: usize) -> [f32; 4] {
        let sensor = Sensor { quality: Some(85), ..Camera::default().sensor };
        let verdicts = |index: usize| {
            let (shown, mut random) = (index % self.originals.len(), Random::seed_from_u64(index as u64));
            let mut stray = || random.random_range(-0.02..0.02);
            let (glyph, scale) =
                (self.originals[shown].centred().placed(Affine::shift(Point::new(stray(), stray()))), 1.0 + stray());
            let frame =
                sensor.capture(&subset.cell(&[glyph], scale * PER_CAPITAL).map(|ink| 1.0 - 0.9 * ink), &mut random);
            let cell = frame.level(0).map(|grey| -(f32::from(grey) / 255.0).powi(2));
            let (level, string) = (self.syntax.diagnoser.level(&cell), primitives(&cell));
            let read = |level: Level| self.syntax.read(&string, level, |_| true);
            let by_any = Level::ALL.into_iter().filter_map(read).min_by(|a, b| a.misfit.total_cmp(&b.misfit));
            let single = (0..self.single.len()).min_by_key(|&category| distance(&string, &self.single[category]));
            let [adaptive, by_any] = [read(level), by_any]
                .map(|best| best.is_some_and(|best| best.character == self.originals[shown].character));
            [level == true_level(&subset), adaptive, single == Some(shown), by_any]
        };
        let all: Vec<[bool; 4]> = (number * TRIED..(number + 1) * TRIED).into_par_iter().map(verdicts).collect();
        std::array::from_fn(|measure| mean(all.iter().map(|right| 100.0 * f32::from(right[measure]))))
    }
}

/// The paper's baseline: one string of one tier for each character, voted by the references of every level.
fn single_references(syntax: &Syntax) -> Vec<Vec<u8>> {
    let mut strings: Vec<Vec<&[u8]>> = vec![Vec::new(); syntax.characters.len()];
    for level in Level::ALL {
        strings.iter_mut().zip(syntax.references(level)).for_each(|(all, own)| all.extend(own.chunks(own.len() / 3)));
    }
    let voted = |all: &Vec<&[u8]>| {
        let is_set =
            |byte: usize, bit: u8| 2 * all.iter().filter(|string| string[byte] >> bit & 1 == 1).count() > all.len();
        (0..TIER_BYTES).map(|byte| (0..8).map(|bit| u8::from(is_set(byte, bit)) << bit).sum::<u8>()).collect()
    };
    strings.iter().map(voted).collect()
}

fn true_level(subset: &Degradation) -> Level {
    match subset.radius {
        _ if subset.motion.extent >= MOVED => Level::ALL[3 + (subset.motion.angle / 45.0).round() as usize % 4],
        ..LIGHT => Level::Clear,
        LIGHT..HEAVY => Level::LightBlur,
        _ => Level::HeavyBlur,
    }
}

fn is_clear_cut(Degradation { radius, motion }: &Degradation) -> bool {
    let direction_is_clear = motion.extent > MOVED && motion.angle % 45.0 == 0.0;
    [LIGHT, HEAVY].iter().all(|border| (radius - border).abs() > 0.35) && (motion.extent <= 2.0 || direction_is_clear)
}

fn mean(values: impl ExactSizeIterator<Item = f32>) -> f32 {
    let count = values.len();
    values.sum::<f32>() / count as f32
}
