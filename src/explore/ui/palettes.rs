//! Palettes as strips of their colours.

use egui::accesskit::Role;
use egui::{Color32, ColorImage, Id, Rect, Response, Sense, Stroke, StrokeKind, TextureHandle, Ui, WidgetInfo, vec2};

use super::form::Form;
use super::theme;
use super::tips::Tip;
use crate::color::ColorTable;
use crate::scene::Palette;

const SWATCHES_A_ROW: usize = 5;
const SWATCH_HEIGHT: f32 = 20.0;

pub fn swatches(form: &mut Form) {
    let gap = form.ui.spacing().item_spacing.x;
    let size = vec2(((form.ui.available_width() + gap) / SWATCHES_A_ROW as f32 - gap).floor().max(1.0), SWATCH_HEIGHT);
    for names in Palette::names().collect::<Vec<_>>().chunks(SWATCHES_A_ROW) {
        form.line(|form| {
            for &name in names {
                let (palette, (rect, response)) =
                    (Palette::BuiltIn(name), form.ui.allocate_exact_size(size, Sense::click()));
                let is_chosen = form.session.scene.color.palette == palette;
                response.widget_info(|| WidgetInfo::selected(Role::RadioButton, true, is_chosen, name));
                strip(form.ui, rect, Id::unique(name), &palette);
                outline(form.ui, &response, is_chosen);
                if response.tip(&format!("The palette {name}; N steps through them")).clicked() {
                    form.set("color.palette", name);
                }
            }
        });
    }
}

/// One lap of the palette. `id` is where its texture is kept while it stays the same.
pub fn strip(ui: &Ui, rect: Rect, id: Id, palette: &Palette) {
    const TEXELS: usize = 512;
    let kept = ui.data(|data| data.get_temp::<(Palette, TextureHandle)>(id)).filter(|kept| kept.0 == *palette);
    let (_, texture) = kept.unwrap_or_else(|| {
        let colors: Vec<[u8; 4]> =
            ColorTable::new(palette).bytes.iter().step_by(ColorTable::LEN / TEXELS).copied().collect();
        let image = ColorImage::from_rgba_unmultiplied([TEXELS, 1], colors.as_flattened());
        let made = (palette.clone(), ui.ctx().load_texture("palette", image, egui::TextureOptions::LINEAR));
        ui.data_mut(|data| data.insert_temp(id, made.clone()));
        made
    });
    egui::Image::new(&texture).corner_radius(3).paint_at(ui, rect);
}

/// Marks a painted control as chosen, or as having the pointer or the keyboard.
pub fn outline(ui: &Ui, response: &Response, is_chosen: bool) {
    let (width, color): (f32, Color32) = match () {
        () if response.has_focus() || response.hovered() => (2.0, theme::INK),
        () if is_chosen => (2.0, theme::ACCENT),
        () => (1.0, theme::LINE),
    };
    ui.painter().rect_stroke(response.rect, 3, Stroke::new(width, color), StrokeKind::Outside);
}
