//! Runs of tags, as a machine file names them: `Speed`, or `D100-D199`.

use takt_shmem::{Layout, Tag};

pub(crate) fn resolve(layout: &Layout, text: &str) -> Result<Vec<Tag>, String> {
    // A symbol may have a hyphen of its own.
    let whole = layout.resolve(text.trim());
    let Some((first, last)) = text.split_once(['-', '–']).filter(|_| whole.is_err()) else {
        return whole
            .map(|tag| vec![tag])
            .map_err(|error| error.to_string());
    };
    let has_last_type = last.contains(':');
    let [first, last] =
        [first, last].map(|it| layout.resolve(it.trim()).map_err(|it| it.to_string()));
    let (mut tags, last) = (vec![first?], last?);
    while let Some(&tag) = tags.last().filter(|it| it.offset() != last.offset()) {
        let advice = "a range runs upwards within one kind of device, such as D100-D199";
        tags.push(layout.next(tag).map_err(|_| advice)?);
    }
    if has_last_type && tags.last() != Some(&last) {
        return Err("give both ends the same type, such as D0:f32-D4:f32".into());
    }
    Ok(tags)
}

pub(super) fn resolve_all(layout: &Layout, texts: &[String]) -> anyhow::Result<Vec<Tag>> {
    let ranges: Result<Vec<_>, _> = texts.iter().map(|text| resolve(layout, text)).collect();
    Ok(ranges.map_err(anyhow::Error::msg)?.concat())
}
