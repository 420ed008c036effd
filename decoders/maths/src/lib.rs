//! Gives a native build the same elementary functions that a module has: `use maths as _;`.
//!
//! A module has those of Rust's libm. The system's may round the last bit otherwise, and the two
//! builds would then give different samples.
//!
//! Taking a function's name from the system counts as unsafe. Each here has the signature that C
//! gives it.
#![cfg(not(target_family = "wasm"))]
#![allow(unsafe_code)]

macro_rules! replace {
    ($number:ty: $($name:ident($($argument:ident),+))+) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name($($argument: $number),+) -> $number {
            libm::$name($($argument),+)
        }
    )+};
}

replace!(f32: atanf(x) cbrtf(x) cosf(x) exp2f(x) expf(x) hypotf(x, y) log2f(x) logf(x) powf(x, y));
replace!(f32: sinf(x));
replace!(f64: cos(x) exp(x) exp2(x) log(x) log2(x) pow(x, y) sin(x) tan(x));

// The compiler joins a sine and a cosine of one angle into this.
#[unsafe(no_mangle)]
extern "C" fn sincosf(angle: f32, sine: &mut f32, cosine: &mut f32) {
    (*sine, *cosine) = (libm::sinf(angle), libm::cosf(angle));
}
