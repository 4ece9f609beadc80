//! What the program's author wrote about its devices.

use super::{Layout, NameError};

impl Layout {
    /// Gives a device a comment. Unlike a symbol, that is free text, and is no name for it.
    #[doc(hidden)]
    pub fn add_comment(&mut self, device: &str, text: &str) -> Result<(), NameError> {
        let device = self.name(self.resolve(device)?);
        self.comments.push((device, text.to_owned()));
        Ok(())
    }

    /// The name of each device that has a comment, and the comment, in the order of their adding.
    pub fn comments(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        let comments = self.comments.iter();
        comments.map(|(device, text)| (device.as_str(), text.as_str()))
    }
}
