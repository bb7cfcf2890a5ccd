//! Prints the attachments on a request's page of the work pack. Pictures are shown, and other files are listed by name.

use base64::display::Base64Display;
use base64::engine::general_purpose::STANDARD;
use maud::{Markup, html};

use crate::error::{ErrorKind, Result};
use crate::language::tr;
use crate::model::arm::{Attachment, Kind};
use crate::model::content::{MEGABYTE, picture_type, size_in_words};
use crate::model::entity::Ref;
use crate::model::text::join_with_dots;
use crate::store::Db;
use crate::work::attachments;
use crate::work::requests::details::RequestDetails;

const LARGEST_PICTURE: u32 = 5 * MEGABYTE;

/// The limit on the total bytes of pictures in one pack, so that a browser can still open the pack.
const ALL_PICTURES: u32 = 100 * MEGABYTE;

/// Prints the attachments for all pages of one pack, and counts the bytes of the pictures printed so far.
#[derive(Default)]
pub struct FilePrinter {
    bytes_printed: u32,
    /// The server did not answer, so it is not asked for more pictures.
    is_offline: bool,
}

impl FilePrinter {
    /// Returns empty markup if the request, its assets and its job plan have no attachments.
    pub fn print(&mut self, db: &Db, details: &RequestDetails) -> Result<Markup> {
        let (mut pictures, mut unprinted) = (Vec::new(), Vec::new());
        for (_, file) in attachments::for_request(db, details)? {
            let caption =
                join_with_dots([Some(file.name.clone()), Some(attachments::whose(db, &file)?)]);
            match self.picture(db, &file)? {
                Some((media_type, bytes)) => pictures.push((
                    format!("data:{media_type};base64,{}", Base64Display::new(&bytes, &STANDARD)),
                    caption,
                )),
                None if self.is_offline => unprinted.push(tr!(
                    "{caption} (not printed, since the server cannot be reached)",
                    caption
                )),
                None => unprinted.push(format!("{caption} ({})", size_in_words(file.size))),
            }
        }
        Ok(html! {
            @if pictures.len() + unprinted.len() > 0 {
                h2 { (tr!("Files")) }
                div.pictures { @for (data, caption) in pictures { figure { img alt="" src=(data); figcaption { (caption) } } } }
                @for line in unprinted { p.file { (line) } }
            }
        })
    }

    /// Returns the media type and the bytes of an attachment, or None if it is not to be printed as a picture. Pictures
    /// of an asset are not printed, since they would appear on the page of every job on that asset.
    fn picture(&mut self, db: &Db, file: &Attachment) -> Result<Option<(&'static str, Vec<u8>)>> {
        let room = LARGEST_PICTURE.min(ALL_PICTURES - self.bytes_printed);
        if self.is_offline
            || file.size > room
            || Ref::from(file.owner).kind == Kind::ProductAsIndividual
        {
            return Ok(None);
        }
        let bytes = match attachments::content(db, file) {
            Err(error) if error.kind == ErrorKind::Unreachable => {
                self.is_offline = true;
                return Ok(None);
            }
            result => result?,
        };
        let Some(media_type) = picture_type(&bytes) else { return Ok(None) };
        self.bytes_printed += file.size;
        Ok(Some((media_type, bytes)))
    }
}
