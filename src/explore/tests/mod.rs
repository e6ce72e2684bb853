//! The window's behaviour, without a window.

mod bookmarks;
mod colors;
mod files;
mod flight;
mod navigation;
mod panels;
mod reach;
mod window;
