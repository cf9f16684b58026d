//! The cards that may be passed over, since they neither add a solid nor move one.

/// How the names start of the elements that are no solids, and of the constraints and loads at nodes.
#[rustfmt::skip]
const NAMING_NODES: &[&str] = &[
    "CAABSF", "CBAR", "CBEAM", "CBEND", "CBUSH", "CBUTT", "CDAMP", "CELAS", "CFAST", "CGAP", "CHBDY", "CJOINT", "CMASS", "CMBEAM",
    "CONM", "CONROD", "CROD", "CSEAM", "CSHEAR", "CTUBE", "CVISC", "CWELD", "CYJOIN", "FORCE", "GENEL", "MOMENT", "MPC", "PLOTEL",
    "RBAR", "RBE", "RJOINT", "RROD", "RSPLINE", "RSSCON", "RTRPLT", "SPC",
];

/// The name of every card that makes a cell starts with C. These do too, and make none.
#[rustfmt::skip]
const HARMLESS: &[&str] = &[
    "CAERO", "CAMPBLL", "CLOAD", "CMS", "CONTACT", "CONTPRM", "CONV", "CORD", "COUPLE", "CREEP", "CSET", "CSSCHD", "CYAX", "CYSUP",
    "CYSYM",
];

/// Those of other letters that make nodes by rule, or copy or move a part.
const PLACING: &[&str] = &[
    "EGRID", "GRIDG", "GRIDU", "INSTNCE", "MDBULK", "MDLOC", "MDMOVE", "MDMPLN", "MDTRAN", "RELOC",
    "SELOC", "SEMPLN",
];

fn is_in(starts: &[&str], name: &[u8]) -> bool {
    starts.iter().any(|it| name.starts_with(it.as_bytes()))
}

pub fn names_nodes(name: &[u8]) -> bool {
    is_in(NAMING_NODES, name) && !name.ends_with(b"ADD")
}

pub fn is_harmless(name: &[u8]) -> bool {
    if name.starts_with(b"C") {
        is_in(NAMING_NODES, name) || is_in(HARMLESS, name)
    } else {
        !is_in(PLACING, name)
    }
}
