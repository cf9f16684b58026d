//! The one material, which `shaders/paint.wgsl` draws.

use bevy::asset::uuid_handle;
use bevy::mesh::MeshVertexBufferLayoutRef;
use bevy::pbr::{MaterialPipeline, MaterialPipelineKey};
use bevy::prelude::*;
use bevy::render::render_resource::{
    AsBindGroup, RenderPipelineDescriptor, SpecializedMeshPipelineError,
};
use bevy::shader::ShaderRef;

const SHADER: Handle<Shader> = uuid_handle!("6f1d0c52-8a47-4e0b-9c3e-52b7a1e4d9f8");

/// What the shader makes of a quad.
#[derive(Clone, Copy)]
enum Shape {
    Faces,
    Shell,
    Dots,
    Lines,
}

#[derive(Asset, TypePath, AsBindGroup, Clone, Copy, PartialEq)]
pub struct Paint {
    #[uniform(0)]
    shape: u32,
    /// Of an edge, a dot or a line, in pixels.
    #[uniform(0)]
    width: f32,
    /// Toward the eye, in part radii.
    #[uniform(0)]
    lift: f32,
    #[uniform(0)]
    opacity: f32,
}

impl Paint {
    pub const SOLID: Self = Self::new(Shape::Faces, 1.1, 0.0, 1.0);
    /// Set back, so that it shows only where it stands clear of the mesh inside it.
    pub const SHELL: Self = Self::new(Shape::Shell, 1.0, -0.025, 0.2);
    /// For a shape that is being worked against, not only compared with.
    pub const DENSE_SHELL: Self = Self::new(Shape::Shell, 1.0, -0.004, 0.36);
    pub const PREVIEW: Self = Self::new(Shape::Faces, 1.1, 0.003, 0.8);
    pub const LINES: Self = Self::new(Shape::Lines, 1.8, 0.006, 1.0);

    const fn new(shape: Shape, width: f32, lift: f32, opacity: f32) -> Self {
        Self { shape: shape as u32, width, lift, opacity }
    }

    pub const fn dots(width: f32, lift: f32) -> Self {
        Self::new(Shape::Dots, width, lift, 0.95)
    }

    /// For a screen with this many pixels to a logical one.
    pub fn scaled(self, factor: f32) -> Self {
        Self { width: self.width * factor, ..self }
    }
}

impl Material for Paint {
    fn vertex_shader() -> ShaderRef {
        SHADER.into()
    }

    fn fragment_shader() -> ShaderRef {
        SHADER.into()
    }

    fn alpha_mode(&self) -> AlphaMode {
        if self.opacity < 1.0 { AlphaMode::Blend } else { AlphaMode::Opaque }
    }

    fn enable_prepass() -> bool {
        false
    }

    fn enable_shadows() -> bool {
        false
    }

    fn specialize(
        _: &MaterialPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        layout: &MeshVertexBufferLayoutRef,
        _: MaterialPipelineKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        descriptor.vertex.buffers = vec![layout.0.get_layout(&[
            Mesh::ATTRIBUTE_POSITION.at_shader_location(0),
            Mesh::ATTRIBUTE_NORMAL.at_shader_location(1),
            Mesh::ATTRIBUTE_UV_0.at_shader_location(2),
            Mesh::ATTRIBUTE_COLOR.at_shader_location(3),
        ])?];
        // Shells, open surfaces and inverted hexes all show their backs.
        descriptor.primitive.cull_mode = None;
        Ok(())
    }
}

/// Needs a renderer.
pub fn plugin(app: &mut App) {
    let shader = Shader::from_wgsl(include_str!("../../../shaders/paint.wgsl"), "paint.wgsl");
    let mut shaders = app.world_mut().resource_mut::<Assets<Shader>>();
    shaders.insert(&SHADER, shader).expect("a UUID is always a valid id");
    app.add_plugins(MaterialPlugin::<Paint>::default());
}
