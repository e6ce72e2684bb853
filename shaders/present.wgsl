// Draws coloured layers into the window, wherever the host has placed their corners.

@group(0) @binding(0) var layer: texture_2d<f32>;
@group(0) @binding(1) var wrapping: sampler;

struct Corner {
    @builtin(position) position: vec4<f32>,
    @location(0) place: vec2<f32>,
}

@vertex
fn place_corner(@location(0) position: vec2<f32>, @location(1) place: vec2<f32>) -> Corner {
    return Corner(vec4(position, 0.0, 1.0), place);
}

// Layers hold sRGB bytes, which a plain surface shows as they are.
@fragment
fn copy(corner: Corner) -> @location(0) vec4<f32> {
    return textureSample(layer, wrapping, corner.place);
}

// For a surface that insists on encoding what it is given.
@fragment
fn decode(corner: Corner) -> @location(0) vec4<f32> {
    let color = textureSample(layer, wrapping, corner.place).rgb;
    return vec4(select(pow((color + 0.055) / 1.055, vec3(2.4)), color / 12.92, color <= vec3(0.04045)), 1.0);
}
