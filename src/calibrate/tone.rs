//! The tone curve and the noise, from the grey steps.

use super::{Hindrance, Projection};
use crate::generate::{Sensor, chart};
use crate::picture::{Frame, Point, correlation, median};

/// The level, of one, above which paper is clipped and below which it is too dark.
const CLIPPED: f32 = 0.985;
const DARK: f32 = 0.15;

#[derive(Clone, Copy)]
pub struct Tone {
    /// A pixel's value to this power is in proportion to the light.
    pub gamma: f32,
    /// As [`Sensor::noise`].
    pub noise: f32,
}

impl Tone {
    pub fn of(frame: &Frame, place: Projection) -> Result<Self, Hindrance> {
        let pixel = |at: Point| {
            let row = frame.level(0).nearest_row(at.y.round() as isize);
            f32::from(row[(at.x.round() as usize).min(row.len() - 1)]) / 255.0
        };
        // Far enough apart that their noise is unrelated, and well inside a step or the paper between two.
        let samples = |centre: Point| -> Vec<f32> {
            let offset = |index: u8| Point::new(f32::from(index % 13) - 6.0, f32::from(index / 13) - 1.0) * 1.4;
            (0..39).map(|index| pixel(place.at(centre + offset(index)))).collect()
        };
        let mean = |samples: Vec<f32>| samples.iter().sum::<f32>() / samples.len() as f32;
        let paper =
            |centre: Point| (mean(samples(centre - chart::TO_PAPER)) + mean(samples(centre + chart::TO_PAPER))) / 2.0;
        let (centres, reflectances): (Vec<Point>, Vec<f32>) =
            chart::steps().map(|(step, reflectance)| (step.centre(), reflectance)).unzip();
        let papers: Vec<f32> = centres.iter().copied().map(paper).collect();
        if papers.iter().any(|&paper| paper > CLIPPED) {
            return Err(Hindrance::Clipped);
        } else if median(papers.iter().copied()) < DARK {
            return Err(Hindrance::TooDark);
        }

        // Dividing by the paper beside a step takes the lighting out, under any power law.
        let shades: Vec<f32> = centres.iter().zip(&papers).map(|(&at, paper)| mean(samples(at)) / paper).collect();
        let straightness = |gamma: f32| {
            let light: Vec<f32> = shades.iter().map(|shade| shade.powf(gamma)).chain([1.0]).collect();
            (correlation(&light, &[&reflectances[..], &[1.0]].concat()), gamma)
        };
        let gammas = (35..=160_u8).map(|fiftieths| f32::from(fiftieths) / 50.0);
        let best = gammas.map(straightness).max_by(|a, b| a.0.total_cmp(&b.0));
        let (_, gamma) = best.filter(|&(straightness, _)| straightness > 0.98).ok_or(Hindrance::Glare)?;

        let noise = |&centre: &Point| {
            let light: Vec<f32> = samples(centre).into_iter().map(|value| value.powf(gamma)).collect();
            let variance = mean(light.windows(2).map(|pair| (pair[1] - pair[0]).powi(2) / 2.0).collect());
            (variance / (mean(light) + Sensor::DARK)).sqrt()
        };
        Ok(Self { gamma, noise: median(centres.iter().map(noise)) })
    }
}
