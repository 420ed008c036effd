//! JPEG XL (ISO 18181), as the picture view.

mod boxes;
mod header;
mod samples;

use jxl::api::{
    AlphaMode, Event, JxlBasicInfo, JxlColorEncoding, JxlColorProfile, JxlDecoder,
    JxlDecoderOptions, JxlOutputBuffer, JxlPrimaries, JxlTransferFunction, JxlWhitePoint,
    Orientation, ProfileLevel,
};
use maths as _;
use remarks::{Omissions, property};
use uvc_decoder::{Fault, bytes, close, data, number, open, run, tag, text};

use boxes::Contents;
use samples::Samples;

/// More would not fit in the memory of a module.
const MOST_SAMPLES: usize = 1 << 30;

fn main() {
    run(decode);
}

fn cut_short() -> Fault {
    Fault::BadData("the data ends inside the picture".into())
}

fn decode() -> Result<(), Fault> {
    let (file, mut omissions) = (data(), Omissions::default());
    let contents = Contents::read(&file, &mut omissions);
    let mut options = JxlDecoderOptions::default();
    options.adjust_orientation = false;
    options.alpha_mode = AlphaMode::Unpremultiplied;
    options.max_profile_level = ProfileLevel::Main10;
    options.sample_limit = Some(MOST_SAMPLES);
    let (mut decoder, mut input) = (JxlDecoder::new(options), &file[..]);
    decoder.process(&mut input, None, None)?;
    let info = decoder.basic_info().ok_or_else(cut_short)?.clone();
    let samples = Samples::choose(&decoder, &info, &contents.codestream_start, &mut omissions)?;
    decoder.set_pixel_format(samples.format(&info))?;

    begin_image(&decoder, &info, &samples, &mut omissions);
    contents.xmp.iter().for_each(|xmp| property("XMP", xmp));
    if let Some(animation) = &info.animation {
        number(tag!(Plays), animation.num_loops);
    }
    emit_frames(&mut decoder, &mut input, &info, &samples, &mut omissions)?;
    close(tag!(Image));

    if info.preview_size.is_some() {
        omissions.add("a preview");
    }
    if info.animation.is_some_and(|it| it.have_timecodes) {
        omissions.add("the time codes of its frames");
    }
    let end = decoder.file_length().filter(|_| !contents.has_boxes);
    let after = end.and_then(|end| file.get(end as usize..)).unwrap_or_default();
    if after.iter().any(|&byte| byte != 0) {
        omissions.add(format!("{} bytes after the picture's end", after.len()));
    }
    omissions.emit();
    close(tag!(Picture));
    Ok(())
}

fn begin_image(
    decoder: &JxlDecoder,
    info: &JxlBasicInfo,
    samples: &Samples,
    omissions: &mut Omissions,
) {
    open(tag!(Picture));
    open(tag!(Image));
    number(tag!(Width), info.size.0 as i64);
    number(tag!(Height), info.size.1 as i64);
    text(tag!(Colour_model), samples.model());
    number(tag!(Bit_depth), samples.depth);
    let (given, stated) = (decoder.output_color_profile(), decoder.embedded_color_profile());
    let intent = given.and_then(srgb_intent);
    if intent.is_none() {
        match given.and_then(JxlColorProfile::try_as_icc) {
            Some(profile) => bytes(tag!(ICC_profile), &profile),
            None => omissions.add("the description of its colours"),
        }
    }
    if given != stated {
        omissions.add("its colour profile, and any colours beyond sRGB, in which it is given");
    }
    if info.orientation != Orientation::Identity {
        number(tag!(Orientation), info.orientation as u8);
    }
    if let Some(intent) = intent {
        number(tag!(Rendering_intent), intent);
    }
    if info.bit_depth.bits_per_sample() != u32::from(samples.depth) {
        property("Precision", &info.bit_depth.bits_per_sample().to_string());
    }
    // The usual brightness is 255.
    if info.tone_mapping.intensity_target > 255.0 {
        let brightness = info.tone_mapping.intensity_target;
        property("Brightness", &format!("{brightness} candelas per square metre, at most"));
    }
}

/// If the colours are those of sRGB.
fn srgb_intent(profile: &JxlColorProfile) -> Option<u8> {
    match profile {
        JxlColorProfile::Simple(
            JxlColorEncoding::RgbColorSpace {
                white_point: JxlWhitePoint::D65,
                primaries: JxlPrimaries::SRGB,
                transfer_function: JxlTransferFunction::SRGB,
                rendering_intent,
            }
            | JxlColorEncoding::GrayscaleColorSpace {
                white_point: JxlWhitePoint::D65,
                transfer_function: JxlTransferFunction::SRGB,
                rendering_intent,
            },
        ) => Some(*rendering_intent as u8),
        _ => None,
    }
}

fn emit_frames(
    decoder: &mut JxlDecoder,
    input: &mut &[u8],
    info: &JxlBasicInfo,
    samples: &Samples,
    omissions: &mut Omissions,
) -> Result<(), Fault> {
    let (row_bytes, height) = (samples.pixel_bytes() * info.size.0, info.size.1);
    // Samples of two bytes must lie at even addresses.
    let mut room = vec![0u8; row_bytes * height + 1];
    let start = room.as_ptr().addr() % 2;
    let frame = &mut room[start..][..row_bytes * height];
    loop {
        let mut buffers = [JxlOutputBuffer::new(frame, height, row_bytes)];
        decoder.process(input, Some(&mut buffers), None)?;
        let header = decoder.frame_header().ok_or_else(cut_short)?;
        let Event::FrameComplete { has_more_frames } =
            decoder.process(input, Some(&mut buffers), None)?
        else {
            return Err(cut_short());
        };
        if !header.name.is_empty() {
            omissions.add("the names of its frames");
        }
        open(tag!(Frame));
        if let Some(milliseconds) = header.duration {
            number(tag!(Delay), milliseconds.round() as i64);
        }
        frame.chunks_exact(row_bytes).for_each(|row| samples.emit_row(row));
        close(tag!(Frame));
        if !has_more_frames {
            return Ok(());
        }
    }
}
