//! How a loop's fields lie, and whether one turn's can matter to the next.
//!
//! A *stream* is fields that lie near one another and move on together. Within one, that turns are
//! independent is proved here. That two streams do not meet is tested as the loop begins.

use super::{Field, Linear, VECTOR_BYTES};
use crate::region::Variable;

/// Fields that are further apart than this many bytes are taken to be of different arrays.
const WIDEST_GAP: i64 = 256;
const MOST_STREAMS: usize = 12;

pub struct Stream {
    pub segment: u32,
    /// Of its first field, and what each turn adds to that; both in bits.
    pub address: Linear,
    pub change: Linear,
    /// That change in bytes, if it is constant.
    pub stride: Option<i64>,
    /// The bytes from its first field to the end of its last, and those read beyond that.
    pub span: i64,
    pub overreach: i64,
    /// Each with how many bytes are read to have it for all lanes at once, if that can be done.
    pub loads: Vec<(Part, Option<i64>)>,
    pub stores: Vec<(Shape, Vec<Word>)>,
}

/// A field, by its number, and where it is in its stream.
#[derive(Clone, Copy)]
pub struct Part {
    pub field: usize,
    pub offset: i64,
    pub bytes: i64,
}

/// Neighbouring fields that are put together in one lane.
pub type Word = Vec<Part>;

/// How neighbouring words go to memory.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// One word, whose lanes follow one another with no gap.
    Packed,
    /// Two or four whole lanes, which are regrouped to be written a turn at a time.
    Rows,
    /// One word, a lane at a time.
    Scattered,
}

impl Stream {
    pub fn scattered(&self) -> usize {
        self.loads.iter().filter(|load| load.1.is_none()).count()
            + self.stores.iter().filter(|store| store.0 == Shape::Scattered).count()
    }
}

pub fn of(fields: &[Field], counters: &[(Variable, Linear)], lane: i64) -> Option<Vec<Stream>> {
    let mut order: Vec<usize> = (0..fields.len()).collect();
    let family = |it: usize| (fields[it].segment, &fields[it].address.terms);
    order.sort_by_key(|&it| (family(it), fields[it].address.constant));
    let are_near = |&a: &usize, &b: &usize| {
        let gap = fields[b].address.constant.abs_diff(fields[a].address.constant);
        family(a) == family(b) && gap <= 8 * WIDEST_GAP as u64
    };
    let streams = order.chunk_by(are_near).map(|members| stream(fields, members, counters, lane));
    let streams: Vec<Stream> = streams.collect::<Option<_>>()?;
    let can_scatter = lane == 4 || streams.iter().all(|stream| stream.scattered() == 0);
    (can_scatter && streams.len() <= MOST_STREAMS).then_some(streams)
}

fn stream(
    fields: &[Field],
    members: &[usize],
    counters: &[(Variable, Linear)],
    lane: i64,
) -> Option<Stream> {
    let (first, lanes) = (&fields[members[0]], VECTOR_BYTES / lane);
    let change = first.address.change(counters)?;
    let stride = change.constant_only().map(|bits| bits >> 3);
    let part = |&field: &usize| {
        let offset = (fields[field].address.constant - first.address.constant) >> 3;
        Part { field, offset, bytes: fields[field].bytes }
    };
    let (stores, loads): (Vec<Part>, Vec<Part>) =
        members.iter().map(part).partition(|part| fields[part.field].source.is_some());
    let is_sane = stride.is_none_or(|stride| (0..1 << 24).contains(&stride));
    if !is_sane || !are_independent(&loads, &stores, stride, lanes) {
        return None;
    }
    // The bytes that one field's lanes lie in; and those that are read, if they are few enough.
    let reach = |part: &Part| stride.map(|stride| stride * (lanes - 1) + part.bytes);
    let read = |part: &Part| [8, 16].into_iter().find(|&it| reach(part).is_some_and(|r| r <= it));
    let overreach =
        |part: &Part| read(part).zip(reach(part)).map_or(3, |(read, reach)| read - reach);
    Some(Stream {
        segment: first.segment,
        address: first.address.clone(),
        span: members.iter().map(part).map(|part| part.offset + part.bytes).max()?,
        overreach: loads.iter().map(overreach).max().unwrap_or(0),
        loads: loads.iter().map(|part| (*part, read(part))).collect(),
        stores: shaped(words(&stores, lane), stride, lane)?,
        change,
        stride,
    })
}

/// Whether it is the same to do all the loads of some turns, and then all their stores in any order.
/// A stride that is not known here is tested to be no less than the span.
fn are_independent(loads: &[Part], stores: &[Part], stride: Option<i64>, lanes: i64) -> bool {
    let turns = if stride.is_some() { lanes } else { 1 };
    // Whether a store meets a field of so many turns later.
    let meets = |store: &Part, other: &Part, later: i64| {
        let offset = other.offset + later * stride.unwrap_or(0);
        store.offset < offset + other.bytes && offset < store.offset + store.bytes
    };
    let spares = |store: &Part, others: &[Part], is_load: bool| {
        others.iter().all(|other| {
            let is_past = other.field == store.field || is_load && other.field < store.field;
            (i64::from(is_past)..turns).all(|later| !meets(store, other, later))
        })
    };
    stores.iter().all(|store| spares(store, loads, true) && spares(store, stores, false))
}

fn length(word: &Word) -> i64 {
    word.iter().map(|part| part.bytes).sum()
}

fn words(stores: &[Part], lane: i64) -> Vec<Word> {
    let mut words: Vec<Word> = Vec::new();
    for &part in stores {
        let has_room = |word: &&mut Word| {
            word[0].offset + length(word) == part.offset && length(word) + part.bytes <= lane
        };
        match words.last_mut().filter(has_room) {
            Some(word) => word.push(part),
            None => words.push(vec![part]),
        }
    }
    words
}

fn shaped(words: Vec<Word>, stride: Option<i64>, lane: i64) -> Option<Vec<(Shape, Vec<Word>)>> {
    let (mut rest, mut shaped) = (&words[..], Vec::new());
    while let Some(first) = rest.first() {
        let follows = |&(n, word): &(i64, &Word)| {
            lane == 4 && length(word) == 4 && word[0].offset == first[0].offset + 4 * n
        };
        let (shape, count) = match (0..).zip(rest).take_while(follows).count() {
            _ if stride == Some(length(first)) => (Shape::Packed, 1),
            4.. => (Shape::Rows, 4),
            2.. => (Shape::Rows, 2),
            _ if length(first) == 3 => return None,
            _ => (Shape::Scattered, 1),
        };
        shaped.push((shape, rest.split_off(..count)?.to_vec()));
    }
    Some(shaped)
}
