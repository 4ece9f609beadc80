//! Going through all the devices of a layout.

use takt_shmem::{Layout, Tag};

/// Each device under each of its names, in the order of the areas.
pub(crate) fn all(layout: &Layout) -> impl Iterator<Item = (String, Tag)> {
    let areas = layout.areas().iter();
    let names = areas.flat_map(|area| area.numbers().map(|number| area.device_name(number)));
    names.filter_map(|name| layout.resolve(&name).ok().map(|tag| (name, tag)))
}
