//! An interpreter for Indexical Attribute Grammars.
