//! The keywords that may be passed over, since they neither add a solid nor move one.

/// What such a keyword does with nodes.
#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    None,
    /// Its cards may name some, which must then stay where they are.
    Names,
}

/// Each stands for itself, and for the keywords that go on from it after an underscore.
#[rustfmt::skip]
const HARMLESS: &[&str] = &[
    "AIRBAG", "ALE", "BATTERY", "BOUNDARY", "CASE", "CESE", "CHEMISTRY", "COMMENT", "COMPONENT", "CONTACT", "CONTROL",
    "CONTROLLER", "COSIM", "DAMPING", "DATABASE", "DEFINE", "DEFORMABLE", "DUALCESE", "EF", "EM", "EOS", "FATIGUE", "FREQUENCY",
    "HOURGLASS", "ICFD", "INCLUDE_STAMPED", "INITIAL", "INTEGRATION", "INTERFACE", "KEYWORD", "LOAD", "LSO", "MAT", "MODULE",
    "NODE_RIGID_SURFACE", "NODE_SCALAR", "PARAMETER", "PART_ADAPTIVE", "PART_ANNEAL", "PART_ATTACHMENT", "PART_AVERAGED",
    "PART_COMPOSITE", "PART_CONTACT", "PART_INERTIA", "PART_MODES", "PART_PRINT", "PART_SENSOR", "PARTICLE",
    "PERTURBATION_MATERIAL", "PERTURBATION_SHELL", "RAIL", "RIGID", "RIGIDWALL", "RVE", "SECTION", "SENSOR", "SET", "STOCHASTIC",
    "TERMINATION", "TITLE", "UNIT", "USER",
];

#[rustfmt::skip]
const NAMING: &[&str] = &[
    "BOUNDARY_PRESCRIBED_MOTION_NODE", "BOUNDARY_SPC_NODE", "CONSTRAINED", "ELEMENT_BEAM", "ELEMENT_BEARING", "ELEMENT_DIRECT",
    "ELEMENT_DISCRETE", "ELEMENT_INERTIA", "ELEMENT_MASS", "ELEMENT_PLOTEL", "ELEMENT_SEATBELT", "ELEMENT_SPH", "LOAD_NODE_POINT",
];

/// Of a harmless family, but they make solids.
const MAKING: &[&str] = &["ALE_STRUCTURED_MESH"];

/// `None` unless the keyword may be passed over.
pub fn use_of_nodes(name: &str) -> Option<Use> {
    let is_in = |families: &[&str]| {
        families
            .iter()
            .filter_map(|it| name.strip_prefix(it))
            .any(|rest| rest.is_empty() || rest.starts_with('_'))
    };
    // A line of stars is a comment in all but name.
    let is_harmless =
        is_in(HARMLESS) && !is_in(MAKING) || !name.starts_with(|it: char| it.is_ascii_alphabetic());
    is_in(NAMING).then_some(Use::Names).or(is_harmless.then_some(Use::None))
}
