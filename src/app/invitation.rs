//! Takes the picture's place until a browser sends frames: a QR code for a phone, or how to share a screen.

use eframe::egui::{Button, Color32, Mesh, Rect, RichText, ScrollArea, Sense, Ui, Vec2, vec2};

use super::state::invitation::Invitation;
use super::style;
use crate::source::{CERTIFICATE_ADVICE, LOCAL_ONLY, Medium, qr_code};

/// The range of the QR code's side, in points.
const MIN_CODE_SIDE: f32 = 170.0;
const MAX_CODE_SIDE: f32 = 340.0;
/// The height that is kept for the text, in points.
const TEXT_HEIGHT: f32 = 210.0;

pub fn show(ui: &mut Ui, invitation: &mut Invitation) {
    let room = ui.available_size();
    ui.painter().rect_filled(ui.available_rect_before_wrap(), 0, ui.visuals().extreme_bg_color);
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.vertical_centered(|ui| match invitation.medium {
            Medium::Camera => phone(ui, invitation, room),
            Medium::Screen => screen(ui, invitation, room),
        });
    });
}

fn phone(ui: &mut Ui, invitation: &mut Invitation, room: Vec2) {
    let side = (room.y - TEXT_HEIGHT).clamp(MIN_CODE_SIDE, MAX_CODE_SIDE);
    ui.add_space(((room.y - side - TEXT_HEIGHT) / 2.0).max(10.0));
    style::heading(ui, "Scan this with a phone on the same network");
    code(ui, invitation.url(), side);
    for line in CERTIFICATE_ADVICE {
        ui.label(line);
    }
    link(ui, invitation);
    if invitation.server.is_local_only() {
        ui.colored_label(ui.visuals().warn_fg_color, LOCAL_ONLY);
    }
    if let Some(host) = invitation.next_host()
        && ui.button(format!("The page does not load? Try {host}")).clicked()
    {
        invitation.show_next();
    }
}

fn screen(ui: &mut Ui, invitation: &Invitation, room: Vec2) {
    ui.add_space(room.y / 3.0);
    style::heading(ui, "Share a screen from your browser");
    ui.label("On the page that has opened, choose a screen, a window or a tab.");
    link(ui, invitation);
    if ui.button("Open the page again").clicked() {
        invitation.open_here(ui.ctx());
    }
}

fn link(ui: &mut Ui, invitation: &Invitation) {
    let url = ui.add(Button::new(RichText::new(invitation.url()).small().weak()).frame(false));
    if url.on_hover_text("Click to copy").clicked() {
        ui.ctx().copy_text(invitation.url().into());
    }
}

/// Black on white in either theme, and each module a whole number of pixels, so that no seam shows between two.
fn code(ui: &mut Ui, url: &str, side: f32) {
    let Some(code) = qr_code(url) else { return };
    let (scale, count) = (ui.pixels_per_point(), code.width() as f32);
    let module = (side * scale / count).floor() / scale;
    let (response, painter) = ui.allocate_painter(Vec2::splat(module * count), Sense::hover());
    style::describe(&response, "QR code of the page's address");
    let corner = (response.rect.min * scale).round() / scale;
    let mut mesh = Mesh::default();
    for (index, &is_dark) in code.values().iter().enumerate() {
        let place = corner + module * vec2((index % code.width()) as f32, (index / code.width()) as f32);
        let colour = if is_dark { Color32::BLACK } else { Color32::WHITE };
        mesh.add_colored_rect(Rect::from_min_size(place, Vec2::splat(module)), colour);
    }
    painter.add(mesh);
}
