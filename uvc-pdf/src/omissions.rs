//! What a PDF holds as a whole that is in neither the elements nor the images.

use hayro::hayro_syntax::Pdf;
use hayro::hayro_syntax::object::{Dict, Object};
use memchr::memmem;

use crate::annotations::count_values_on_no_page;
use crate::objects::{catalog, dicts_in, name_in, name_tree, text_in};
use crate::open::header_at;
use crate::remarks::Remarks;

/// `whole` is the file, with any wrapper.
pub fn remark_on(pdf: &Pdf, whole: &[u8], remarks: &mut Remarks) {
    let (xref, root) = (pdf.xref(), catalog(pdf.xref()));
    let inner = |dict: &Dict<'_>, key: &str| dict.get::<Object<'_>>(key).is_some();
    let [form, opening, layers] = ["AcroForm", "OpenAction", "OCProperties"]
        .map(|key| root.get::<Dict<'_>>(key).unwrap_or_default());
    if root.get("NeedsRendering") == Some(true) && inner(&form, "XFA") {
        remarks.lose("its content is an XFA form, which is not recovered");
    }
    let has_scripts = !name_tree(xref, "JavaScript").is_empty()
        || name_in(&opening, "S") == "JavaScript"
        || inner(&root, "AA");
    // A file that is laid out for the web ends twice even when it is new.
    let is_linearized = memmem::find(&whole[..whole.len().min(2048)], b"/Linearized").is_some();
    let revisions = memmem::find_iter(whole, b"startxref").count();
    let (values, wrapper) = (count_values_on_no_page(pdf), header_at(whole).unwrap_or(0));
    let found = [
        (has_scripts, "scripts".into()),
        (inner(&form, "XFA"), "an XFA form".into()),
        (inner(&root, "StructTreeRoot"), "the tags of its structure".into()),
        (inner(&root, "PageLabels"), "the labels of its pages".into()),
        (form.get::<u32>("SigFlags").is_some_and(|it| it & 2 != 0), "digital signatures".into()),
        (
            revisions > 1 + usize::from(is_linearized) && is_updated(whole),
            "earlier revisions".into(),
        ),
        (values > 0, format!("{values} values of fields that are on no page")),
        (wrapper > 3, format!("{wrapper} bytes before its header")),
    ];
    remarks.omitted.extend(found.into_iter().filter(|it| it.0).map(|it| it.1));
    let usual = layers.get::<Dict<'_>>("D").unwrap_or_default();
    let mut off = dicts_in(&usual, "OFF", xref);
    if name_in(&usual, "BaseState") == "OFF" {
        let on = dicts_in(&usual, "ON", xref);
        off.extend(dicts_in(&layers, "OCGs", xref).into_iter().filter(|layer| !on.contains(layer)));
    }
    let named = |layer: &Dict<'_>| {
        format!("the hidden layer {}", text_in(layer, "Name").unwrap_or_default())
    };
    remarks.omitted.extend(off.iter().map(named));
}

/// An attached PDF has an end too, but an update also points back to the table before it.
fn is_updated(bytes: &[u8]) -> bool {
    let before_last = memmem::rfind_iter(bytes, b"startxref").nth(1);
    before_last.is_some_and(|from| memmem::find(&bytes[from..], b"/Prev").is_some())
}
