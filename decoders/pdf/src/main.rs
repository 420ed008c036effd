//! Draws one page of a PDF. Its data is the PDF, then anything at all, and then an order that says
//! which page to draw, and how. So the pages of one PDF can share its bytes.

#[path = "../../../uvc-pdf/src/drawing.rs"]
mod drawing;
mod order;

use std::io::Read;

use hayro::RenderCache;
use hayro::hayro_interpret::InterpreterSettings;
use hayro::hayro_syntax::Pdf;
use hayro::vello_cpu::Pixmap;
use uvc_decoder::{Data, Fault, bytes, close, number, open, run, tag, text};

use order::Order;

const METRES_PER_INCH: f64 = 0.0254;

fn main() {
    run(decode);
}

fn decode() -> Result<(), Fault> {
    let bad = |cause: &str| Fault::BadData(cause.into());
    let order =
        Order::read().ok_or_else(|| bad("the data does not end with an order for a page"))?;
    let mut file = vec![0; order.pdf.end];
    Data::default().read_exact(&mut file)?;
    file.drain(..order.pdf.start);
    let pdf = Pdf::new(file).map_err(|_| bad("the PDF is damaged"))?;
    let page = pdf.pages().get(order.page - 1).ok_or_else(|| bad("the PDF has no such page"))?;
    let (cache, settings) = (RenderCache::new(), InterpreterSettings::default());
    let transform = drawing::to_pixels(page, order.pixels);
    // Its size comes first, since the restorer allows steps by that.
    open(tag!(Picture));
    open(tag!(Image));
    number(tag!(Width), order.pixels[0]);
    number(tag!(Height), order.pixels[1]);
    emit(&drawing::draw(page, transform, order.pixels, &order.marks, &cache, &settings), order.dpi);
    close(tag!(Image));
    close(tag!(Picture));
    Ok(())
}

fn emit(pixmap: &Pixmap, dpi: u32) {
    let pixels = pixmap.data_as_u8_slice().as_chunks::<4>().0;
    // As a word, a grey pixel has its two lowest bytes again one byte higher.
    let colour = |&pixel: &[u8; 4]| u32::from_le_bytes(pixel) ^ u32::from_le_bytes(pixel) >> 8;
    let rows = || pixels.chunks(pixmap.width().into());
    let is_grey = rows().all(|row| row.iter().fold(0, |all, it| all | colour(it)) as u16 == 0);
    text(tag!(Colour_model), if is_grey { "GREY" } else { "RGB" });
    number(tag!(Bit_depth), 8);
    let per_metre = (f64::from(dpi) / METRES_PER_INCH).round() as u32;
    open(tag!(Resolution));
    text(tag!(Unit), "metre");
    number(tag!(Across), per_metre);
    number(tag!(Down), per_metre);
    number(tag!(Per), 1);
    close(tag!(Resolution));
    open(tag!(Frame));
    let mut samples = vec![0; usize::from(pixmap.width()) * if is_grey { 1 } else { 3 }];
    for row in rows() {
        if is_grey {
            samples.iter_mut().zip(row).for_each(|(grey, pixel)| *grey = pixel[0]);
        } else {
            let triples = samples.as_chunks_mut().0.iter_mut();
            triples.zip(row).for_each(|(triple, &[r, g, b, _])| *triple = [r, g, b]);
        }
        bytes(tag!(Row), &samples);
    }
    close(tag!(Frame));
}
