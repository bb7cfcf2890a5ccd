//! The tokens and parameters of a file whose line ends have been taken out.

use super::{DEEPEST_NESTING, LONGEST_STRING, Parameter, strings};
use crate::language::tr;
use crate::model::text::excerpt;

pub struct Scanner<'a> {
    pub text: &'a str,
    pub at: usize,
    /// This is set during the first pass over a file, in which parameters are checked but not built.
    pub findings: Option<Findings>,
}

/// What the first pass over a file collects. It is reported when the pass is over.
#[derive(Default)]
pub struct Findings {
    /// The instance number and the offset of each reference whose target may be undefined.
    pub references: Vec<(u64, u32)>,
    /// The offsets of the strings in which a backslash begins no escape.
    pub stray_backslashes: Vec<usize>,
    /// The offset of the first instance whose entity is not written in capitals.
    pub first_lower_case_name: Option<usize>,
}

pub struct SyntaxError {
    pub at: usize,
    pub cause: String,
    /// Nothing after a fatal error can be read.
    pub is_fatal: bool,
}

pub type ScanResult<T> = Result<T, Box<SyntaxError>>;

/// The bytes that a name is made of.
static IS_NAME_BYTE: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0_u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

impl<'a> Scanner<'a> {
    /// The next byte that is neither space nor comment.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        match self.text.as_bytes().get(self.at) {
            Some(..=b' ' | b'/' | b'\\') => self.peek_past_space(),
            byte => byte.copied(),
        }
    }

    fn peek_past_space(&mut self) -> Option<u8> {
        loop {
            self.at += match self.text.as_bytes()[self.at..] {
                [b' ' | b'\t' | 0x0b | 0x0c | 0x1a, ..] => 1,
                [b'\\', b'N' | b'F', b'\\', ..] => 3,
                [b'/', b'*', ref rest @ ..] => match memchr::memmem::find(rest, b"*/") {
                    Some(length) => length + 4,
                    None => return Some(b'/'),
                },
                ref rest => return rest.first().copied(),
            };
        }
    }

    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        let is_there = self.peek() == Some(byte);
        self.at += usize::from(is_there);
        is_there
    }

    #[inline]
    pub fn expect(&mut self, byte: u8) -> ScanResult<()> {
        if self.eat(byte) {
            Ok(())
        } else {
            Err(self.expected(&format!("“{}”", char::from(byte))))
        }
    }

    /// Takes a word such as `ENDSEC`, in either case.
    pub fn eat_word(&mut self, word: &str) -> bool {
        self.peek();
        let is_there = self.text.as_bytes()[self.at..]
            .get(..word.len())
            .is_some_and(|found| found.eq_ignore_ascii_case(word.as_bytes()));
        if is_there {
            self.at += word.len();
        }
        is_there
    }

    /// Makes the error for finding something other than `what` at the current place.
    #[cold]
    pub fn expected(&mut self, what: &str) -> Box<SyntaxError> {
        self.peek();
        let rest = &self.text[self.at..];
        if rest.starts_with("/*") {
            return self.fatal(self.at, tr!("a comment begins here and never ends").into());
        }
        let found: String = match rest.chars().next() {
            None => {
                return self
                    .fatal(self.at, tr!("the file is cut short: {what} should follow", what));
            }
            Some(first) if first.is_alphanumeric() => {
                rest.chars().take_while(|c| c.is_alphanumeric()).take(30).collect()
            }
            Some(sign) => sign.into(),
        };
        self.error(self.at, tr!("expected {what}, found “{found}”", what, found = excerpt(&found)))
    }

    pub fn error(&self, at: usize, cause: String) -> Box<SyntaxError> {
        Box::new(SyntaxError { at, cause, is_fatal: false })
    }

    pub fn fatal(&self, at: usize, cause: String) -> Box<SyntaxError> {
        Box::new(SyntaxError { at, cause, is_fatal: true })
    }

    #[inline]
    fn take_while(&mut self, is_part: impl Fn(u8) -> bool) -> &'a str {
        let start = self.at;
        self.at += self.text.as_bytes()[start..].iter().take_while(|&&byte| is_part(byte)).count();
        &self.text[start..self.at]
    }

    /// Reads the name of an entity or a type. A user-defined name begins with `!`.
    #[inline]
    pub fn keyword(&mut self) -> ScanResult<&'a str> {
        if !matches!(self.peek(), Some(b'A'..=b'Z' | b'a'..=b'z' | b'_' | b'!')) {
            return Err(self.expected(tr!("the name of an entity")));
        }
        let start = self.at;
        self.at += 1;
        self.name();
        Ok(&self.text[start..self.at])
    }

    #[inline]
    fn name(&mut self) -> &'a str {
        self.take_while(|byte| IS_NAME_BYTE[usize::from(byte)])
    }

    /// Reads the digits after a `#`. Up to 19 digits cannot overflow, so only longer numbers are checked for overflow.
    #[inline]
    pub fn number(&mut self) -> ScanResult<u64> {
        let (mut number, mut length) = (0_u64, 0);
        for digit in self.text.as_bytes()[self.at..].iter().take_while(|byte| byte.is_ascii_digit())
        {
            number = number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            length += 1;
        }
        self.at += length;
        if (1..20).contains(&length) { Ok(number) } else { self.empty_or_long_number(length) }
    }

    #[cold]
    fn empty_or_long_number(&mut self, length: usize) -> ScanResult<u64> {
        let start = self.at - length;
        match &self.text[start..self.at] {
            "" => Err(self.expected(tr!("the number of an instance"))),
            digits => digits.parse().map_err(|_| {
                self.error(
                    start,
                    tr!("the instance number {digits} is too large", digits = excerpt(digits)),
                )
            }),
        }
    }

    /// A list of parameters in brackets.
    pub fn list(&mut self, depth: usize) -> ScanResult<Vec<Parameter<'a>>> {
        let mut members = Vec::with_capacity(if depth == 0 { 6 } else { 0 });
        self.members(depth, |scanner| {
            let member = scanner.parameter(depth)?;
            if scanner.findings.is_none() {
                members.push(member);
            }
            Ok(())
        })?;
        Ok(members)
    }

    /// Checks a list and builds nothing. For speed, the commonest parameters bypass `parameter`.
    pub fn skip_list(&mut self, depth: usize) -> ScanResult<()> {
        self.members(depth, |scanner| match scanner.text.as_bytes()[scanner.at..] {
            [b'#', b'0'..=b'9', ..] => scanner.reference().map(drop),
            [b'\'', ..] => scanner.skip_string().map(drop),
            [b'(', ..] => scanner.skip_list(depth + 1),
            _ => scanner.parameter(depth).map(drop),
        })
    }

    #[inline]
    fn members(
        &mut self,
        depth: usize,
        mut member: impl FnMut(&mut Self) -> ScanResult<()>,
    ) -> ScanResult<()> {
        if depth > DEEPEST_NESTING {
            return Err(self.fatal(
                self.at,
                tr!("lists are nested more than {most} deep", most = DEEPEST_NESTING),
            ));
        }
        self.expect(b'(')?;
        if self.eat(b')') {
            return Ok(());
        }
        loop {
            member(self)?;
            match self.peek() {
                Some(b',') => self.at += 1,
                Some(b')') => break,
                _ => return Err(self.expected(tr!("“,” or “)”"))),
            }
        }
        self.at += 1;
        Ok(())
    }

    #[inline]
    fn reference(&mut self) -> ScanResult<u64> {
        let start = self.at as u32;
        self.at += 1;
        let number = self.number()?;
        if let Some(findings) = &mut self.findings {
            findings.references.push((number, start));
        }
        Ok(number)
    }

    fn parameter(&mut self, depth: usize) -> ScanResult<Parameter<'a>> {
        let first = self.peek();
        let start = self.at;
        match first {
            Some(b'$') => {
                self.at += 1;
                Ok(Parameter::Absent)
            }
            Some(b'*') => {
                self.at += 1;
                Ok(Parameter::Derived)
            }
            Some(b'\'') => self.string(),
            Some(b'(') => self.list(depth + 1).map(Parameter::List),
            Some(b'#') if self.text.as_bytes().get(start + 1).is_some_and(u8::is_ascii_digit) => {
                self.reference().map(Parameter::Ref)
            }
            Some(b'#' | b'@') => self.constant(),
            Some(b'0'..=b'9' | b'+' | b'-') => self.numeric(),
            Some(b'.') => self.enumeration(),
            Some(b'"') => self.binary(),
            Some(b'<') => self.link().map(|()| Parameter::Other),
            Some(b'A'..=b'Z' | b'a'..=b'z' | b'_' | b'!') => self.typed(depth),
            _ => Err(self.expected(tr!("a value"))),
        }
    }

    /// Skips `#NAME`, `@NAME` or `@1`, by which edition 3 refers to constants and to values.
    fn constant(&mut self) -> ScanResult<Parameter<'a>> {
        self.at += 1;
        if self.name().is_empty() {
            return Err(self.expected(tr!("the number of an instance")));
        }
        Ok(Parameter::Other)
    }

    fn enumeration(&mut self) -> ScanResult<Parameter<'a>> {
        self.at += 1;
        let word = self.name();
        if word.is_empty() {
            return Err(self.expected(tr!("the name of an enumeration")));
        }
        self.expect(b'.')?;
        Ok(Parameter::Enumeration(word))
    }

    fn binary(&mut self) -> ScanResult<Parameter<'a>> {
        let start = self.at;
        self.at += 1;
        let digits = self.take_while(|byte| byte.is_ascii_hexdigit());
        if !digits.starts_with(['0', '1', '2', '3']) {
            return Err(
                self.error(start, tr!("a binary value begins with a digit from 0 to 3").into())
            );
        }
        self.expect(b'"')?;
        Ok(Parameter::Other)
    }

    /// Reads a value with the name of its type, such as `TIME_MEASURE(60.)`.
    fn typed(&mut self, depth: usize) -> ScanResult<Parameter<'a>> {
        let start = self.at;
        let name = self.keyword()?;
        if depth >= DEEPEST_NESTING {
            let cause = tr!("values are nested more than {most} deep", most = DEEPEST_NESTING);
            return Err(self.fatal(start, cause));
        }
        self.expect(b'(')?;
        let value = self.parameter(depth + 1)?;
        self.expect(b')')?;
        if self.findings.is_some() {
            return Ok(Parameter::Other);
        }
        Ok(Parameter::Typed(name, Box::new(value)))
    }

    /// Skips an address in angle brackets.
    pub fn link(&mut self) -> ScanResult<()> {
        self.expect(b'<')?;
        self.take_while(|byte| !b"<> ".contains(&byte));
        self.expect(b'>')
    }

    fn numeric(&mut self) -> ScanResult<Parameter<'a>> {
        let start = self.at;
        self.at += 1;
        self.take_while(|byte| byte.is_ascii_digit());
        let is_whole =
            self.take_while(|byte| byte.is_ascii_digit() || b".Ee+-".contains(&byte)).is_empty();
        let written = &self.text[start..self.at];
        if is_whole && let Ok(integer) = written.parse() {
            return Ok(Parameter::Integer(integer));
        }
        match written.parse() {
            Ok(real) => Ok(Parameter::Real(real)),
            Err(_) => {
                Err(self
                    .error(start, tr!("“{written}” is not a number", written = excerpt(written))))
            }
        }
    }

    #[inline]
    fn string(&mut self) -> ScanResult<Parameter<'a>> {
        let (written, has_escapes) = self.skip_string()?;
        if self.findings.is_some() {
            Ok(Parameter::Other)
        } else if has_escapes {
            Ok(Parameter::Text(strings::decode(written).text.into()))
        } else {
            Ok(Parameter::text(written))
        }
    }

    /// Moves past a string. Returns the text between its quotes, and whether that text has escapes.
    pub fn skip_string(&mut self) -> ScanResult<(&'a str, bool)> {
        let bytes = self.text.as_bytes();
        let start = self.at;
        let mut at = start + 1;
        let mut has_escapes = false;
        loop {
            let Some(ahead) = bytes.get(at..).and_then(|rest| memchr::memchr2(b'\'', b'\\', rest))
            else {
                return Err(self.fatal(
                    start,
                    tr!("the file is cut short: a string begins here and never ends").into(),
                ));
            };
            at += ahead;
            at += match bytes[at..] {
                [b'\'', b'\'', ..] | [b'\\', b'\\', ..] => 2,
                [b'\'', ..] => break,
                // The character after `\S\` is never special, unless a writer has doubled a quote there.
                [b'\\', b'S', b'\\', b'\'', b'\'', after, ..] if !b",)".contains(&after) => 5,
                [b'\\', b'S', b'\\', ..] => 4,
                // The last backslash of an escape does not begin another.
                [b'\\', b'X', b'0' | b'2' | b'4', b'\\', ..]
                | [b'\\', b'P', b'A'..=b'I', b'\\', ..] => 4,
                [b'\\', b'X' | b'N' | b'F', b'\\', ..] => 3,
                _ => 1,
            };
            has_escapes = true;
        }
        if at - start > LONGEST_STRING {
            return Err(self.fatal(
                start,
                tr!("a string is longer than {most} MiB", most = LONGEST_STRING >> 20),
            ));
        }
        self.at = at + 1;
        let written = &self.text[start + 1..at];
        if has_escapes
            && let Some(findings) = &mut self.findings
            && strings::decode(written).has_stray_backslash
        {
            findings.stray_backslashes.push(start);
        }
        Ok((written, has_escapes))
    }

    /// Moves past the next `;` that is not in a string, so that reading can go on after an error.
    pub fn recover(&mut self) -> ScanResult<()> {
        while let Some(byte) = self.peek() {
            match byte {
                b'\'' => drop(self.skip_string()?),
                b'/' if self.text[self.at..].starts_with("/*") => return Err(self.expected("")),
                _ => self.at = self.text.ceil_char_boundary(self.at + 1),
            }
            if byte == b';' {
                break;
            }
        }
        Ok(())
    }
}
