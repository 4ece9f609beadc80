//! GX Developer projects: a folder, of which only the program file is needed.

use std::path::{Path, PathBuf};

use super::bytes::Bytes;
use super::{HEADER_BYTES, comments, damaged, only_program, parameters, tokens};
use crate::Diagnostic;
use crate::folder::{child, children, has_extension};
use crate::fx::read::{Listing, Word, cpu};
use crate::source::{self, code_page, read_bytes};

/// What each binary file of a project starts with.
pub(in crate::fx::read) const SIGNATURE: &[u8] = &[0x40, 0x00, 0x22, 0x01];
const TITLE: std::ops::Range<usize> = 4..36;
const CPU_CODE: usize = 0x26;
/// What stands between the header and the tokens of a program.
const PROGRAM_MARK: &[u8] = &[0x04, 0x00, 0xFF, 0xFF];
/// A project has one for all its programs, and one for each.
const MOST_COMMENT_FILES: usize = 4;

/// The program file in the folder of a project, if it is one.
pub(in crate::fx::read) fn program_in(folder: &Path) -> Option<Result<PathBuf, Diagnostic>> {
    let resources = child(folder, "Resource").unwrap_or_else(|| folder.to_owned());
    let body = child(&child(&resources, "POU")?, "Body")?;
    let programs = children(&body).filter(|it| has_extension(it, "wpg"));
    let name = |path: &PathBuf| path.file_name().unwrap_or_default().display().to_string();
    Some(only_program(programs.map(|path| (name(&path), path))))
}

/// The other files of the project that a program file belongs to.
#[derive(Default)]
struct Siblings {
    parameters: Option<PathBuf>,
    comments: Vec<PathBuf>,
    /// What else it holds that the original PLC was given.
    device_memory: Option<PathBuf>,
}

impl Siblings {
    fn of(program: &Path) -> Self {
        let program = std::path::absolute(program).unwrap_or_default();
        let is_named = |folder: &Path, name| {
            folder
                .file_name()
                .is_some_and(|it| it.eq_ignore_ascii_case(name))
        };
        let folders: Vec<_> = program.ancestors().skip(1).take(3).collect();
        let files: Vec<_> = match folders[..] {
            [body, pou, resources] if is_named(body, "Body") && is_named(pou, "POU") => {
                let others = child(resources, "Others");
                let others = others.iter().flat_map(|folder| children(folder));
                children(resources).chain(others).collect()
            }
            // Files that were taken out of their project go by their common name.
            [folder, ..] => children(folder)
                .filter(|it| it.file_stem() == program.file_stem())
                .collect(),
            [] => return Self::default(),
        };
        let ending_in = |extension| {
            let files = files.iter().filter(move |it| has_extension(it, extension));
            files.cloned()
        };
        Self {
            parameters: ending_in("wpa").next(),
            comments: ending_in("wcd").collect(),
            device_memory: ending_in("wdv").next(),
        }
    }
}

/// Reads a program file, with the parameters and comments of its project.
pub(in crate::fx::read) fn read(path: &Path, file: &[u8]) -> Result<Listing, Diagnostic> {
    let code = Bytes::at(file, CPU_CODE).and_then(|mut bytes| bytes.u16());
    let (code, body) = code
        .zip(
            file.get(HEADER_BYTES..)
                .filter(|it| it.len() >= PROGRAM_MARK.len()),
        )
        .ok_or_else(|| damaged("the program"))?;
    let cpu = cpu::with_code(code)?;
    let stream = body.strip_prefix(PROGRAM_MARK).ok_or_else(|| {
        let advice = "give the project's folder, or Resource/POU/Body/MAIN.wpg in it";
        Diagnostic::error(
            "this file of a GX Developer project holds no ladder",
            advice,
        )
    })?;

    let siblings = Siblings::of(path);
    let files = siblings.comments.iter().take(MOST_COMMENT_FILES);
    let files: Vec<_> = files.map(|it| read_bytes(it)).collect();
    let tables = files
        .iter()
        .map(|it| comments::developer(it.as_ref().ok()?));
    let tables: Vec<_> = tables.collect();
    let comments = || tables.iter().flatten().flatten();
    let texts = comments().flat_map(|(_, texts)| *texts);
    let page = code_page(texts.chain(tokens::texts(stream)).chain([&file[TITLE]]));
    let text = |bytes| source::decode_as(page, bytes);

    let mut listing = tokens::read(stream, page)?;
    listing.cpu = Some(Word::unplaced(cpu));
    listing.set_title(&text(&file[TITLE]));
    for (device, [alias, comment]) in comments() {
        let separator = if alias.is_empty() || comment.is_empty() {
            ""
        } else {
            ": "
        };
        listing.add_comment(
            device,
            &format!("{}{separator}{}", text(alias), text(comment)),
        );
    }
    if tables.iter().flatten().count() < siblings.comments.len() {
        listing.lose_comments();
    }
    if let Some(path) = &siblings.parameters {
        let file = read_bytes(path).map_err(|error| Diagnostic {
            message: format!("{}: {}", path.display(), error.message),
            ..error
        })?;
        parameters::read(&file, &mut listing)?;
    }
    if siblings.device_memory.is_some() {
        listing.lose_device_memory();
    }
    Ok(listing)
}
