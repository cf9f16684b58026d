// Draws everything in the view: lit faces with their edges, translucent shells, dots and lines.
// Positions are in world space already, and sizes are in pixels.

#import bevy_pbr::mesh_view_bindings::view

// As `Shape` in src/editor/drawing/material.rs.
const FACES: u32 = 0u;
const SHELL: u32 = 1u;
const DOTS: u32 = 2u;
const LINES: u32 = 3u;

struct Paint {
    shape: u32,
    width: f32,
    // Moves the shape toward the eye, which settles what shows where two surfaces coincide.
    lift: f32,
    opacity: f32,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> paint: Paint;

struct Vertex {
    @location(0) position: vec3<f32>,
    // A face's normal, or a line's direction.
    @location(1) direction: vec3<f32>,
    // The place in the quad, from 0 to 1 each way.
    @location(2) corner: vec2<f32>,
    @location(3) colour: vec4<f32>,
}

struct Fragment {
    @builtin(position) clip: vec4<f32>,
    @location(0) normal: vec3<f32>,
    @location(1) corner: vec2<f32>,
    @location(2) colour: vec4<f32>,
    @location(3) to_eye: vec3<f32>,
}

@vertex
fn vertex(in: Vertex) -> Fragment {
    var place = (view.view_from_world * vec4(in.position, 1.0)).xyz;
    let is_orthographic = view.clip_from_view[3].w == 1.0;
    let to_eye = select(normalize(-place), vec3(0.0, 0.0, 1.0), is_orthographic);
    place += to_eye * paint.lift;
    let direction = (view.view_from_world * vec4(in.direction, 0.0)).xyz;
    var clip = view.clip_from_view * vec4(place, 1.0);

    var pixels = vec2(0.0);
    let outward = in.corner * 2.0 - 1.0;
    if paint.shape == DOTS {
        pixels = outward * paint.width / 2.0;
    } else if paint.shape == LINES {
        let ahead = view.clip_from_view * vec4(place + direction * 0.01, 1.0);
        let along = normalize((ahead.xy / ahead.w - clip.xy / clip.w) * view.viewport.zw + 1e-6);
        pixels = (along * outward.x * 0.5 + vec2(-along.y, along.x) * outward.y) * paint.width / 2.0;
    }
    clip += vec4(pixels * 2.0 / view.viewport.zw * clip.w, 0.0, 0.0);
    return Fragment(clip, direction, in.corner, in.colour, to_eye);
}

// A key light over the viewer's left shoulder, a weak one from the right, and a bright sky.
fn light(normal: vec3<f32>) -> f32 {
    let key = max(dot(normal, normalize(vec3(-0.42, 0.55, 0.72))), 0.0);
    let fill = max(dot(normal, normalize(vec3(0.7, -0.1, 0.7))), 0.0);
    return 0.39 + 0.68 * key + 0.16 * fill;
}

// How much of the pixel a quad's edge covers. Edges fade where they would crowd out the face.
fn edge(corner: vec2<f32>) -> f32 {
    let across = dpdx(corner);
    let down = dpdy(corner);
    let size = inverseSqrt(across * across + down * down + 1e-12);
    let distance = min(corner, 1.0 - corner) * size;
    let cover = saturate(paint.width / 2.0 + 0.5 - distance) * smoothstep(vec2(1.0), vec2(9.0 * paint.width), size);
    return max(cover.x, cover.y);
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4<f32> {
    let edge_cover = edge(in.corner);
    if paint.shape == LINES {
        return in.colour;
    }
    if paint.shape == DOTS {
        let radius = length(in.corner * 2.0 - 1.0);
        let cover = saturate((1.0 - radius) * paint.width / 2.0);
        return vec4(in.colour.rgb * (1.0 - 0.6 * radius * radius), cover * paint.opacity);
    }
    let facing = dot(in.normal, normalize(in.to_eye));
    let brightness = light(select(in.normal, -in.normal, facing < 0.0));
    let lit = in.colour.rgb * brightness;
    if paint.shape == SHELL {
        // Denser in the shade and where it turns away, and fainter behind, so that its form reads.
        let grazing = 1.0 - abs(facing);
        let density = 1.6 * (1.3 - brightness) + grazing * grazing * grazing;
        return vec4(lit, paint.opacity * density * select(1.0, 0.4, facing < 0.0));
    }
    return vec4(lit * (1.0 - 0.86 * edge_cover), paint.opacity);
}
