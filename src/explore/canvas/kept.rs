//! A patch's values, kept where they are coloured.

use rayon::prelude::*;

use crate::color::Depth;
use crate::engine::Field;
use crate::error::Result;
use crate::gpu::{Brush, DeviceValues, Gpu, Look, Stroke};

/// Where the values that the CPU computes are coloured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Painting {
    OnDevice,
    OnHost,
}

impl Painting {
    /// A software adapter takes many times as long over `color.wgsl` as the host does over its twin.
    pub fn suited_to(gpu: &Gpu) -> Self {
        if gpu.is_software() { Self::OnHost } else { Self::OnDevice }
    }

    pub fn keep(self, gpu: &Gpu, field: Field) -> Kept {
        match self {
            Self::OnDevice => Kept::OnDevice(DeviceValues::upload(gpu, field)),
            Self::OnHost => Kept::OnHost(field),
        }
    }
}

pub enum Kept {
    OnDevice(DeviceValues),
    OnHost(Field),
}

impl Kept {
    pub fn paint(&self, brush: &Brush, look: &Look, stroke: &Stroke, canvas: &wgpu::TextureView) -> Result<()> {
        match self {
            Self::OnDevice(values) => {
                brush.paint(values, look, stroke, canvas);
                brush.finish()
            }
            Self::OnHost(field) => brush.lay_on(&texels(field, look, stroke), stroke, canvas),
        }
    }
}

fn texels(field: &Field, look: &Look, stroke: &Stroke) -> Vec<[u8; 4]> {
    let (painter, [left, top]) = (look.painter.resampled(stroke.samples, stroke.fineness), stroke.first);
    let [width, height] = stroke.size.map(|side| side as usize);
    let mut texels = vec![[0; 4]; width * height];
    let new_line = || vec![[0; 3]; left as usize + width];
    texels.par_chunks_mut(width).enumerate().for_each_init(new_line, |line, (row, texels)| {
        painter.paint_bytes(field, top + row as u32, Depth::Eight, line.as_flattened_mut());
        for (texel, &[red, green, blue]) in texels.iter_mut().zip(&line[left as usize..]) {
            *texel = [red, green, blue, u8::MAX];
        }
    });
    texels
}
