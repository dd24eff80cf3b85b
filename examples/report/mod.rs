//! An experiment's results, as a table and a plot.

use std::error::Error;
use std::io::Write;
use std::path::Path;

use plotters::prelude::*;

pub type Outcome = Result<(), Box<dyn Error>>;

const FOLDER: &str = "target/experiments";

/// Each row is one method, measured at each column's setting.
pub struct Report {
    /// The stem of its files' names.
    pub name: &'static str,
    /// What the numbers are.
    pub title: &'static str,
    /// What varies from column to column.
    pub varied: &'static str,
    pub columns: Vec<String>,
    pub rows: Vec<(String, Vec<f32>)>,
}

impl Report {
    /// Prints the table, and writes it and the plot to `target/experiments`.
    pub fn write(&self) -> Outcome {
        let mut table = format!("| {} | {} |\n", self.varied, self.columns.join(" | "));
        table += &format!("|---|{}\n", "--:|".repeat(self.columns.len()));
        for (name, values) in &self.rows {
            table +=
                &format!("| {name} |{}\n", values.iter().map(|value| format!(" {value:.1} |")).collect::<String>());
        }
        write_text(self.name, &format!("{}\n\n{table}", self.title))?;
        self.plot(&Path::new(FOLDER).join(self.name).with_extension("svg"))
    }

    fn plot(&self, path: &Path) -> Outcome {
        let values = || self.rows.iter().flat_map(|(_, values)| values).copied();
        let (low, high) = (values().fold(f32::MAX, f32::min), values().fold(f32::MIN, f32::max));
        let margin = (0.05 * (high - low)).max(0.5);
        let page = SVGBackend::new(path, (760, 440)).into_drawing_area();
        page.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&page)
            .caption(self.title, ("sans-serif", 18))
            .margin(18)
            .x_label_area_size(42)
            .y_label_area_size(46)
            .build_cartesian_2d((0..self.columns.len() - 1).into_segmented(), low - margin..high + margin)?;
        let label = |place: &SegmentValue<usize>| match place {
            SegmentValue::CenterOf(column) => self.columns.get(*column).cloned().unwrap_or_default(),
            _ => String::new(),
        };
        let mut mesh = chart.configure_mesh();
        mesh.disable_x_mesh()
            .light_line_style(TRANSPARENT)
            .x_labels(self.columns.len())
            .label_style(("sans-serif", 14));
        mesh.x_desc(self.varied).x_label_formatter(&label).draw()?;
        for (row, (name, values)) in self.rows.iter().enumerate() {
            let colour = HSLColor(row as f64 / self.rows.len() as f64, 0.7, 0.42);
            let points = values.iter().enumerate().map(|(column, &value)| (SegmentValue::CenterOf(column), value));
            let line = LineSeries::new(points, colour.filled().stroke_width(2)).point_size(3);
            let key = move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2));
            chart.draw_series(line)?.label(name).legend(key);
        }
        let mut legend = chart.configure_series_labels();
        legend.position(SeriesLabelPosition::LowerMiddle).background_style(WHITE.mix(0.8));
        legend.label_font(("sans-serif", 14)).draw()?;
        Ok(page.present()?)
    }
}

/// Prints Markdown, and writes it to `target/experiments`.
pub fn write_text(name: &str, text: &str) -> Outcome {
    writeln!(std::io::stdout(), "{text}")?;
    std::fs::create_dir_all(FOLDER)?;
    Ok(std::fs::write(Path::new(FOLDER).join(name).with_extension("md"), text)?)
}
