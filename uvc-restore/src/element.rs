//! What a decoder returns.

use std::sync::Arc;

use uvc_core::Int;

use crate::Field;

/// One reply of a decoder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Element {
    /// A group begins.
    Open(Arc<Field>),
    /// The innermost open group ends.
    Close(Arc<Field>),
    /// A tagged value.
    Value(Arc<Field>, Value),
    /// Something is wrong with the data, and decoding goes on.
    Warning(String),
}

/// The value of an element.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// Text.
    Char(String),
    /// An integer of any size.
    Num(Int),
    /// A string of bits.
    Bits {
        /// How many.
        length: u64,
        /// The bits, the first being the most significant, and then zeros up to a whole byte.
        bytes: Vec<u8>,
    },
}
