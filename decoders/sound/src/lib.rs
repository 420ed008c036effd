//! What the decoders of sound share: reading a long file, and emitting the sound view.

mod recording;
mod window;

pub use recording::{Properties, Recording};
pub use window::Window;
