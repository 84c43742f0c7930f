//! What depends on the operating system: memory, cores and notices of saved files.

#[cfg(target_os = "linux")]
mod allocator;
pub mod machine;
pub mod memory;
#[cfg(target_os = "linux")]
pub mod pages;
pub mod replace;
pub mod saves;
