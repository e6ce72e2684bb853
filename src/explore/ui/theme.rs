//! The look of the panel: dark and quiet, so that the picture has the colour.

use egui::style::ScrollStyle;
use egui::{Color32, Context, CornerRadius, FontId, Frame, Margin, Stroke, TextStyle, vec2};

pub const PAPER: Color32 = Color32::from_rgb(24, 26, 33);
pub const WELL: Color32 = Color32::from_rgb(14, 15, 20);
pub const LINE: Color32 = Color32::from_rgb(48, 52, 65);
pub const INK: Color32 = Color32::from_rgb(236, 238, 242);
pub const FAINT: Color32 = Color32::from_rgb(158, 164, 178);
pub const ACCENT: Color32 = Color32::from_rgb(255, 190, 80);
pub const ALARM: Color32 = Color32::from_rgb(255, 125, 115);
/// The orbits of the scene and of the reference.
pub const ORBITS: [Color32; 2] = [Color32::from_rgb(255, 80, 200), Color32::from_rgb(70, 255, 150)];

pub fn dress(context: &Context) {
    context.set_theme(egui::Theme::Dark);
    context.options_mut(|options| options.input_options.surrender_focus_on = egui::SurrenderFocusOn::Presses);
    context.all_styles_mut(|style| {
        for (text, font) in [
            (TextStyle::Body, FontId::proportional(13.5)),
            (TextStyle::Button, FontId::proportional(13.5)),
            (TextStyle::Small, FontId::proportional(12.0)),
            (TextStyle::Heading, FontId::proportional(19.0)),
            (TextStyle::Monospace, FontId::monospace(12.0)),
        ] {
            style.text_styles.insert(text, font);
        }
        (style.spacing.item_spacing, style.spacing.button_padding) = (vec2(6.0, 5.0), vec2(7.0, 2.0));
        (style.spacing.interact_size.y, style.spacing.slider_rail_height) = (20.0, 4.0);
        style.spacing.scroll =
            ScrollStyle { foreground_color: true, dormant_handle_opacity: 0.4, ..ScrollStyle::thin() };
        style.interaction.selectable_labels = false;

        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) = (PAPER, PAPER, WELL);
        (visuals.window_stroke, visuals.window_corner_radius) = (Stroke::new(1.0, LINE), CornerRadius::same(8));
        (visuals.selection.bg_fill, visuals.selection.stroke) = (Color32::from_rgb(38, 98, 160), Stroke::new(1.0, INK));
        (visuals.slider_trailing_fill, visuals.indent_has_left_vline) = (true, false);
        visuals.handle_shape = egui::style::HandleShape::Rect { aspect_ratio: 0.6 };
        // A blinking caret would keep the program awake.
        visuals.text_cursor.blink = false;
        let widgets = &mut visuals.widgets;
        (widgets.noninteractive.fg_stroke.color, widgets.noninteractive.bg_stroke.color) = (FAINT, LINE);
        for (state, lightness) in
            [(&mut widgets.inactive, 0), (&mut widgets.open, 8), (&mut widgets.hovered, 18), (&mut widgets.active, 30)]
        {
            let fill = Color32::from_rgb(44 + lightness, 48 + lightness, 60 + lightness);
            (state.bg_fill, state.weak_bg_fill, state.fg_stroke.color) = (fill, fill, INK);
            state.corner_radius = CornerRadius::same(4);
        }
    });
}

pub fn panel() -> Frame {
    Frame::NONE.fill(PAPER).inner_margin(Margin { left: 12, right: 2, top: 10, bottom: 4 })
}

pub fn bar() -> Frame {
    Frame::NONE.fill(WELL).inner_margin(Margin::symmetric(10, 3))
}

/// For what lies over the picture.
pub fn card() -> Frame {
    Frame::NONE.fill(PAPER.gamma_multiply(0.94)).corner_radius(6).inner_margin(Margin::symmetric(10, 6))
}
