//! The text of a user's file, however it was saved.

use std::io::{self, Read};
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::{fs::File, path::Path};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use flate2::read::MultiGzDecoder;
use nix::fcntl::{FcntlArg, OFlag, fcntl};

use crate::Diagnostic;

/// The largest file that is read.
pub const MAX_FILE_BYTES: u64 = 16 << 20;

/// What old DOS editors put at the end of a file.
const END_OF_FILE_MARK: char = '\u{1a}';

const GZIP_SIGNATURE: &[u8] = &[0x1F, 0x8B];

/// A named text whose lines end in LF.
#[derive(Clone)]
pub struct Source {
    name: String,
    text: String,
    line_starts: Vec<u32>,
}

impl Source {
    /// Takes text with any line ends.
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        let text = text
            .trim_start_matches('\u{feff}')
            .trim_end_matches(END_OF_FILE_MARK)
            .replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        let after_line_ends = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        Self {
            name: name.into(),
            line_starts: [0].into_iter().chain(after_line_ends).collect(),
            text,
        }
    }

    /// Reads a text file in UTF-8, UTF-16 or a legacy code page.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        Self::decode(path.display().to_string(), &read_bytes(path)?)
    }

    pub(crate) fn decode(name: String, bytes: &[u8]) -> Result<Self, Diagnostic> {
        let text = decode(bytes);
        if text.contains('\0') {
            return Err(Diagnostic::error(
                "this is not a text file",
                "save it as text; for a program, export it from its editor as a list in CSV form",
            ));
        }
        Ok(Self::new(name, &text))
    }

    /// The name that messages call it by.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The number, from 1, of the line that holds a byte of the text.
    pub fn line_at(&self, byte: usize) -> usize {
        self.line_starts
            .partition_point(|&start| start as usize <= byte)
    }

    /// The line of that number, from 1.
    pub(crate) fn line(&self, number: usize) -> &str {
        let rest = &self.text[self.line_starts[number - 1] as usize..];
        rest.split('\n').next().unwrap_or(rest)
    }

    /// Each line, with the place of its first byte.
    pub(crate) fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        let starts = self.line_starts.iter().map(|&start| start as usize);
        starts.zip(self.text.split('\n'))
    }
}

/// The bytes of a file, unpacked if it is gzipped.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let bytes = read_all(open(path), "check its name and its permissions")?;
    if bytes.is_empty() && path.metadata().is_ok_and(|it| it.file_type().is_fifo()) {
        return Err(Diagnostic::error(
            "this is a pipe, and nothing writes to it",
            "start its writer first, or give a plain file",
        ));
    }
    match bytes.starts_with(GZIP_SIGNATURE) {
        true => read_all(Ok(MultiGzDecoder::new(&bytes[..])), "copy or pack it again"),
        false => Ok(bytes),
    }
}

/// A plain `open` would wait for ever for a pipe's writer.
fn open(path: &Path) -> io::Result<File> {
    let flags = OFlag::O_NONBLOCK | OFlag::O_NOCTTY;
    let file = File::options()
        .read(true)
        .custom_flags(flags.bits())
        .open(path)?;
    fcntl(&file, FcntlArg::F_SETFL(OFlag::empty()))?;
    Ok(file)
}

fn read_all(file: io::Result<impl Read>, advice: &str) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    file.and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| Diagnostic::error(format!("the file cannot be read: {error}"), advice))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(Diagnostic::error(
            format!("the file is larger than {} MB", MAX_FILE_BYTES >> 20),
            "that is the most that Takt reads; check that it is the right file",
        ));
    }
    Ok(bytes)
}

/// Text in whichever encoding its bytes suggest.
pub(crate) fn decode(bytes: &[u8]) -> String {
    encoding_of(bytes).decode(bytes).0.into_owned()
}

fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return encoding;
    }
    // Programs are mostly ASCII, which in UTF-16 has a zero in every other byte.
    let zeros_from = |first: usize| {
        let halves = bytes.iter().skip(first).step_by(2);
        halves.filter(|&&byte| byte == 0).count()
    };
    match (zeros_from(0), zeros_from(1)) {
        (even, odd) if odd > bytes.len() / 8 && odd > even => UTF_16LE,
        (even, _) if even > bytes.len() / 8 => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => code_page([bytes]),
    }
}

/// The encoding of texts by one author that are not in UTF-16.
pub(crate) fn code_page<'a>(texts: impl IntoIterator<Item = &'a [u8]>) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for text in texts {
        detector.feed(text, false);
        detector.feed(b"\n", false);
    }
    detector.guess(None, Utf8Detection::Allow)
}

pub(crate) fn decode_as(encoding: &'static Encoding, bytes: &[u8]) -> String {
    encoding.decode_without_bom_handling(bytes).0.into_owned()
}
