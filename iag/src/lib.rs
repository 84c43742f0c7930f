//! An interpreter for Indexical Attribute Grammars.

mod parser;
