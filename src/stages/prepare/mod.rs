//! From a file's cells to a clean solid filled with tets.
