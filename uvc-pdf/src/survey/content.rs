//! The survey's way through streams of content.

use hayro::hayro_syntax::content::UntypedIter;
use hayro::hayro_syntax::object::{Array, Dict, Name, Object, Stream};
use hayro::hayro_syntax::page::Resources;
use memchr::memmem;

use super::Survey;
use crate::damage::pictures;
use crate::objects::{identity, name_in, numbers_in};

const DEEPEST: usize = 50;
/// It is put after the content. If it is not reached, hayro would stop early too.
const END_MARK: &[u8] = b"EndOfContent";
/// The operators that need no attention here (ISO 32000, table A.1).
const PLAIN: &str = "b B b* B* BDC BMC BT cm d d0 d1 DP EMC ET f F f* G g h i j J K k M MP n RG rg \
                     ri s S SC sc T* Tc Td TD TL Tm Ts Tw Tz w W W*";
const UNREADABLE: &str = "cannot be read to its end";

/// The part of the graphics state that matters here.
#[derive(Clone, Copy, Default)]
pub struct State {
    font: Option<usize>,
    is_unseen: bool,
    blends: bool,
    is_masked: bool,
    /// For fills, and for strokes.
    is_translucent: [bool; 2],
}

impl State {
    fn is_plain(self) -> bool {
        !self.blends && !self.is_masked && self.is_translucent == [false; 2]
    }
}

/// How some content acts on what lies under it.
#[derive(Clone, Copy, Default)]
pub struct Effects {
    blends: bool,
    /// Whether it is anywhere other than opaque and normal.
    veils: bool,
}

impl<'a> Survey<'a, '_> {
    pub(super) fn content(
        &mut self,
        bytes: &[u8],
        from: &Resources<'a>,
        mut state: State,
    ) -> Effects {
        let marked = [bytes, b"\n", END_MARK].concat();
        let (mut operations, mut saved) = (UntypedIter::new(&marked), Vec::new());
        let (mut effects, mut is_lenient, mut has_inline_picture) =
            (Effects::default(), false, false);
        let is_whole = loop {
            let Some(operation) = operations.next() else { break false };
            let operands: Vec<&Object<'_>> = operation.operands().collect();
            let name = operands
                .iter()
                .rev()
                .find_map(|it| if let Object::Name(name) = it { Some(name) } else { None });
            let has_numbers = |count| {
                operands.iter().rev().take_while(|it| matches!(it, Object::Number(_))).count()
                    >= count
            };
            match (&**operation.operator, name, operands.last()) {
                (END_MARK, ..) => break operands.is_empty(),
                (b"m" | b"l", ..) if has_numbers(2) => {}
                (b"v" | b"y" | b"re", ..) if has_numbers(4) => {}
                (b"c", ..) if has_numbers(6) => {}
                (b"m" | b"l" | b"v" | b"y" | b"re" | b"c", ..) => break false,
                (b"Tj" | b"'" | b"\"", _, Some(Object::String(text))) => {
                    self.show(text, from, state)
                }
                (b"TJ", _, Some(Object::Array(pieces))) => {
                    let texts = pieces.iter::<Object<'_>>().filter_map(Object::into_string);
                    texts.for_each(|text| self.show(&text, from, state));
                }
                (b"q", ..) => saved.push(state),
                (b"Q", ..) => state = saved.pop().unwrap_or(state),
                (b"Tf", Some(name), _) => state.font = self.font(from.fonts.get(name)),
                (b"Tr", _, Some(Object::Number(mode))) => state.is_unseen = mode.as_i64() == 3,
                (b"gs", Some(name), _) => {
                    self.graphics_state(name, from, &mut state);
                    effects.blends |= state.blends;
                    effects.veils |= !state.is_plain();
                }
                (b"Do", Some(name), _) => effects.blends |= self.outside_object(name, from, state),
                (b"sh", Some(name), _) => _ = self.resource("a shading", &from.shadings, name),
                (b"scn" | b"SCN", Some(name), _) => self.pattern(name, from),
                (b"cs" | b"CS", Some(name), _)
                    if !name.starts_with(b"Device") && &**name != b"Pattern" =>
                {
                    self.resource("a colour space", &from.color_spaces, name);
                }
                (b"BI", _, Some(Object::Stream(picture))) => {
                    has_inline_picture = true;
                    pictures::check(picture).unwrap_or_else(|fault| self.fault("a picture", fault));
                }
                (b"BX", ..) => is_lenient = true,
                (b"EX", ..) => is_lenient = false,
                (b"scn" | b"SCN" | b"cs" | b"CS", ..) => {}
                (known, ..) if is_lenient || PLAIN.split(' ').any(|it| it.as_bytes() == known) => {}
                (other, ..) => self.nonsense(other, &operands),
            }
        };
        // Zeros count as white space, so a lost sector would pass for nothing at all.
        let is_zeroed = !has_inline_picture && memmem::find(bytes, &[0; 64]).is_some();
        if !is_whole || is_zeroed {
            self.fault("its content", UNREADABLE);
        }
        effects
    }

    fn nonsense(&mut self, operator: &[u8], operands: &[&Object<'_>]) {
        let is_content = |it: &&Object<'_>| matches!(it, Object::String(_) | Object::Array(_));
        if operands.iter().any(is_content)
            || !operator.iter().all(u8::is_ascii_graphic)
            || operator == b"BI"
        {
            self.fault("its content", "has damaged instructions");
        } else {
            self.found.doubts.insert("instructions that mean nothing were passed over");
        }
    }

    fn resource(&mut self, what: &str, all: &Dict<'a>, name: &Name<'_>) -> Option<Object<'a>> {
        let object = all.get::<Object<'a>>(name).filter(|it| !matches!(it, Object::Null(_)));
        match &object {
            Some(object) => self.follow(what, object.clone()),
            None => self.fault(what, "does not exist"),
        }
        object
    }

    fn font(&mut self, dict: Option<Dict<'a>>) -> Option<usize> {
        let dict = dict?;
        self.follow("a font", Object::Dict(dict.clone()));
        Some(self.fonts.load(&dict))
    }

    fn show(&mut self, text: &[u8], from: &Resources<'a>, state: State) {
        match state.font {
            _ if text.is_empty() => {}
            None => self.fault("a font", "does not exist"),
            Some(font) => {
                for (drawing, own) in self.fonts.show(font, text, !state.is_unseen) {
                    let own = own.map(Resources::new);
                    self.nested("a font", &drawing, own.as_ref().unwrap_or(from), State::default());
                }
            }
        }
    }

    fn graphics_state(&mut self, name: &Name<'_>, from: &Resources<'a>, state: &mut State) {
        let found = self.resource("a graphics state", &from.ext_g_states, name);
        let Some(dict) = found.and_then(Object::into_dict) else { return };
        for (key, flag) in ["ca", "CA"].into_iter().zip(&mut state.is_translucent) {
            *flag = dict.get::<f32>(key).map_or(*flag, |alpha| alpha < 1.0);
        }
        if dict.contains_key("BM") {
            state.blends = !["Normal", "Compatible"].contains(&&*name_in(&dict, "BM"));
        }
        if dict.contains_key("SMask") {
            let mask = dict.get::<Dict<'a>>("SMask").and_then(|mask| mask.get::<Stream<'a>>("G"));
            state.is_masked = mask.is_some();
            if let Some(mask) = mask {
                self.form("a mask", &mask, from, State::default());
            }
        }
        if let Some(font) = dict.get::<Array<'a>>("Font") {
            state.font = self.font(font.iter().next());
        }
    }

    fn pattern(&mut self, name: &Name<'_>, from: &Resources<'a>) {
        if let Some(Object::Stream(tile)) = self.resource("a pattern", &from.patterns, name) {
            self.form("a pattern", &tile, from, State::default());
        }
    }

    /// A picture or a form. Gives whether it blends with what lies under it.
    fn outside_object(&mut self, name: &Name<'_>, from: &Resources<'a>, state: State) -> bool {
        let Some(stream) = from.get_x_object(name) else {
            self.fault("a picture or drawing", "does not exist");
            return false;
        };
        let dict = stream.dict();
        match name_in(dict, "Subtype").as_str() {
            "Image" => self.follow("a picture", Object::Stream(stream.clone())),
            "Form" => {
                let Some(group) = dict.get::<Dict<'a>>("Group") else {
                    return self.form("a drawing", &stream, from, state).blends;
                };
                let inner =
                    State { font: state.font, is_unseen: state.is_unseen, ..State::default() };
                let effects = self.form("a drawing", &stream, from, inner);
                // hayro isolates every group. One that is itself drawn plainly need not be a group.
                if effects.blends && group.get("I") != Some(true) {
                    match state.is_plain() {
                        true => self.found.changes.set(dict, "Group", "null"),
                        false => _ = self.found.doubts.insert(
                            "a transparency group is not blended with what lies under it, and may hide that",
                        ),
                    }
                    return true;
                }
            }
            "PS" => _ = self.found.doubts.insert("PostScript for a printer is not drawn"),
            _ => self.fault("a picture or drawing", "is of no known kind"),
        }
        false
    }

    pub(super) fn form(
        &mut self,
        what: &str,
        form: &Stream<'a>,
        from: &Resources<'a>,
        state: State,
    ) -> Effects {
        let dict = form.dict();
        if numbers_in(dict, "BBox").len() < 4 && form.decoded_data().is_ok_and(|it| !it.is_empty())
        {
            self.fault(what, "has no size");
        }
        let own = self.entry(what, dict.get_raw("Resources")).and_then(Object::into_dict);
        let effects =
            self.nested(what, form, own.map(Resources::new).as_ref().unwrap_or(from), state);
        self.knock_out(dict, effects);
        effects
    }

    pub(super) fn knock_out(&mut self, owner: &Dict<'a>, effects: Effects) {
        if effects.veils
            && owner.get::<Dict<'a>>("Group").is_some_and(|it| it.get("K") == Some(true))
        {
            self.found.doubts.insert(
                "a knockout group is drawn as an ordinary one, and may hide what lies under it",
            );
        }
    }

    /// Each stream is gone through once for a page.
    fn nested(
        &mut self,
        what: &str,
        stream: &Stream<'a>,
        from: &Resources<'a>,
        state: State,
    ) -> Effects {
        let key = identity(stream.dict());
        if let Some(&effects) = self.effects.get(&key) {
            return effects;
        }
        if self.depth == DEEPEST {
            self.fault(what, "lies too deep within others");
            return Effects::default();
        }
        self.effects.insert(key, Effects::default());
        self.follow(what, Object::Stream(stream.clone()));
        self.depth += 1;
        let effects = self.content(&stream.decoded_data().unwrap_or_default(), from, state);
        self.depth -= 1;
        self.effects.insert(key, effects);
        effects
    }
}
