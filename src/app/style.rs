//! The window's style: colours, spacing, and pictures as textures.

use std::collections::HashMap;

use eframe::egui::{
    self, Color32, ColorImage, Context, Margin, Pos2, RichText, TextStyle, TextureHandle, TextureId, TextureOptions,
    Theme, Ui,
};

use crate::picture::{Frame, Plane, Point};

/// Characters with a lower confidence are marked as doubtful.
pub const DOUBTFUL: f32 = 0.9;

/// For pictures and what is drawn over them, in either theme.
pub const BACKDROP: Color32 = Color32::from_rgb(16, 19, 24);
pub const TEAL: Color32 = Color32::from_rgb(64, 208, 190);
pub const AMBER: Color32 = Color32::from_rgb(255, 184, 64);

const READING_STYLE: &str = "reading";

pub fn install(context: &Context) {
    for theme in [Theme::Light, Theme::Dark] {
        let pick = |light: [u8; 3], dark: [u8; 3]| {
            let [red, green, blue] = if theme == Theme::Dark { dark } else { light };
            Color32::from_rgb(red, green, blue)
        };
        context.style_mut_of(theme, |style| {
            (style.spacing.item_spacing, style.spacing.button_padding) = (egui::vec2(7.0, 7.0), egui::vec2(9.0, 4.0));
            style.spacing.interact_size.y = 24.0;
            let visuals = &mut style.visuals;
            visuals.panel_fill = pick([247, 248, 250], [28, 32, 39]);
            visuals.window_fill = pick([255, 255, 255], [34, 39, 47]);
            visuals.extreme_bg_color = pick([255, 255, 255], [19, 22, 28]);
            visuals.hyperlink_color = pick([0, 122, 112], [64, 208, 190]);
            visuals.warn_fg_color = pick([176, 96, 0], [255, 184, 64]);
            visuals.error_fg_color = pick([190, 40, 40], [255, 130, 120]);
            visuals.weak_text_color = Some(pick([96, 104, 116], [146, 154, 168]));
            visuals.selection.bg_fill = pick([178, 232, 224], [18, 96, 90]);
            visuals.selection.stroke.color = pick([0, 70, 64], [214, 250, 244]);
            visuals.slider_trailing_fill = true;
            let widgets = &mut visuals.widgets;
            widgets.noninteractive.fg_stroke.color = pick([30, 35, 44], [220, 225, 232]);
            widgets.noninteractive.bg_stroke.color = pick([218, 222, 228], [50, 56, 66]);
            widgets.inactive.fg_stroke.color = pick([30, 35, 44], [220, 225, 232]);
            widgets.inactive.weak_bg_fill = pick([229, 232, 237], [47, 53, 63]);
            widgets.inactive.bg_fill = pick([218, 222, 228], [56, 63, 75]);
            for state in [&mut widgets.inactive, &mut widgets.hovered, &mut widgets.active, &mut widgets.open] {
                state.corner_radius = 5.into();
            }
        });
    }
}

/// Sets the sizes of captions and of the text that was read, which are larger for an audience.
pub fn set_type(ui: &mut Ui, is_presenting: bool) {
    let (caption, reading) = if is_presenting { (12.5, 19.0) } else { (11.5, 14.0) };
    let styles = &mut ui.style_mut().text_styles;
    styles.insert(TextStyle::Small, egui::FontId::proportional(caption));
    styles.insert(TextStyle::Name(READING_STYLE.into()), egui::FontId::proportional(reading));
}

/// Enlarges the type and the spacing of all that is drawn in `ui` from now on.
pub fn enlarge(ui: &mut Ui, factor: f32) {
    let style = ui.style_mut();
    style.text_styles.values_mut().for_each(|font| font.size = (font.size * factor).round());
    let spacing = &mut style.spacing;
    for length in [&mut spacing.item_spacing, &mut spacing.button_padding, &mut spacing.interact_size] {
        *length *= factor;
    }
}

/// The size of ordinary text, which is the unit for lengths that grow with it.
pub fn em(ui: &Ui) -> f32 {
    TextStyle::Body.resolve(ui.style()).size
}

/// The size of the text that was read.
pub fn reading_size(ui: &Ui) -> f32 {
    TextStyle::Name(READING_STYLE.into()).resolve(ui.style()).size
}

pub fn accent(ui: &Ui) -> Color32 {
    ui.visuals().hyperlink_color
}

pub fn bar(ui: &Ui) -> egui::Frame {
    egui::Frame::new().fill(ui.visuals().panel_fill).inner_margin(Margin::symmetric(12, 7))
}

pub fn panel(ui: &Ui) -> egui::Frame {
    bar(ui).inner_margin(Margin::symmetric(12, 10))
}

/// A sunken box for text.
pub fn well(ui: &Ui) -> egui::Frame {
    egui::Frame::new()
        .fill(ui.visuals().extreme_bg_color)
        .stroke(ui.visuals().widgets.noninteractive.bg_stroke)
        .corner_radius(6)
        .inner_margin(9)
}

pub fn heading(ui: &mut Ui, text: &str) -> egui::Response {
    ui.label(RichText::new(text).size(1.12 * em(ui)).strong())
}

pub fn caption(ui: &mut Ui, text: impl Into<String>) -> egui::Response {
    ui.label(RichText::new(text).small().weak())
}

/// Draws a menu item, and returns whether it was chosen. The menu then closes, even if a keyboard or screen reader
/// chose it.
pub fn chosen(ui: &mut Ui, item: &str) -> bool {
    let chosen = ui.button(item).clicked();
    if chosen {
        ui.close();
    }
    chosen
}

/// Names something that is only painted, for a screen reader.
pub fn describe(response: &egui::Response, name: &str) {
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, name));
}

/// Gives a screen reader the name of a button that shows only a symbol.
pub fn name_button(response: &egui::Response, name: &str) {
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, name));
}

pub fn position(point: Point) -> Pos2 {
    Pos2::new(point.x, point.y)
}

pub fn point(position: Pos2) -> Point {
    Point::new(position.x, position.y)
}

/// Textures by name, each updated in place.
#[derive(Default)]
pub struct Textures(HashMap<String, (TextureHandle, Option<Frame>)>);

impl Textures {
    /// Uploads a frame to the graphics card unless it is there already, subsampled to a size that the card accepts.
    pub fn frame(&mut self, ui: &Ui, name: &str, frame: &Frame) -> TextureId {
        if let Some((texture, _)) =
            self.0.get(name).filter(|(_, shown)| shown.as_ref().is_some_and(|shown| shown.is(frame)))
        {
            return texture.id();
        }
        let step = frame.width().max(frame.height()).div_ceil(ui.input(|input| input.max_texture_side).min(4096));
        let colour = |x: usize, y: usize| {
            let at = y * step * frame.width() + x * step;
            frame.rgb().map_or(Color32::from_gray(frame.grey()[at]), |rgb| {
                Color32::from_rgb(rgb[3 * at], rgb[3 * at + 1], rgb[3 * at + 2])
            })
        };
        self.set(
            ui,
            name,
            Plane::from_fn(frame.width().div_ceil(step), frame.height().div_ceil(step), colour),
            Some(frame.clone()),
        )
    }

    pub fn plane(&mut self, ui: &Ui, name: &str, colours: Plane<Color32>) -> TextureId {
        self.set(ui, name, colours, None)
    }

    fn set(&mut self, ui: &Ui, name: &str, colours: Plane<Color32>, frame: Option<Frame>) -> TextureId {
        let image = ColorImage::new([colours.width(), colours.height()], colours.into_values());
        let texture = match self.0.remove(name) {
            Some((mut texture, _)) => {
                texture.set(image, TextureOptions::LINEAR);
                texture
            }
            None => ui.ctx().load_texture(name, image, TextureOptions::LINEAR),
        };
        self.0.entry(name.into()).or_insert((texture, frame)).0.id()
    }
}

/// From black through purple and orange to pale yellow, for values from 0 to 1.
pub fn heat(value: f32) -> Color32 {
    const STOPS: [[u8; 3]; 5] = [[12, 10, 28], [84, 24, 116], [186, 56, 96], [246, 142, 52], [252, 248, 180]];
    let place = value.clamp(0.0, 0.999) * (STOPS.len() - 1) as f32;
    let [from, to] =
        [0, 1].map(|next| STOPS[place as usize + next]).map(|[red, green, blue]| Color32::from_rgb(red, green, blue));
    from.lerp_to_gamma(to, place.fract())
}
