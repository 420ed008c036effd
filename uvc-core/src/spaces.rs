//! The segments and registers in which a host and its program meet.

use crate::op::Register;

pub const REQUEST_SPACE: u32 = 0;
pub const DATA_SPACE: u32 = 2;
pub const VALUE_SPACE: u32 = 4;

/// The registers that the host reads or writes.
pub const HOST_REGISTER_NAMES: [(u16, u16); 4] = [(0, 0), (2, 0), (3, 0), (4, 0)];
/// Their positions.
pub const HOST_REGISTERS: [Register; 4] = [REPLY, DATA_LENGTH, TAG, VALUE];
pub const REPLY: Register = 0;
pub const DATA_LENGTH: Register = 1;
pub const TAG: Register = 2;
pub const VALUE: Register = 3;
