//! The window's behaviour, without a window.

mod files;
mod navigation;
mod panels;
