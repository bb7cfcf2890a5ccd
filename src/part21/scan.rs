//! The tokens and parameters of a file whose line ends have been taken out.

use super::{DEEPEST_NESTING, LONGEST_STRING, Parameter, strings};
use crate::model::text::excerpt;

pub struct Scanner<'a> {
    pub text: &'a str,
    pub at: usize,
    /// While a file is first gone through: what was met on the way. Parameters are then checked, not built.
    pub seen: Option<Seen>,
}

#[derive(Default)]
pub struct Seen {
    /// Each reference, and where it stands.
    pub references: Vec<(u64, u32)>,
    pub stray_backslashes: Vec<usize>,
    pub small_letters: Option<usize>,
}

pub struct Fault {
    pub at: usize,
    pub cause: String,
    /// Reading on would be of no use.
    pub is_fatal: bool,
}

pub type Scanned<T> = Result<T, Box<Fault>>;

/// The bytes that a name is made of.
static IS_OF_NAME: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0_u8);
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
    pub fn expect(&mut self, byte: u8) -> Scanned<()> {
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
        self.at += if is_there { word.len() } else { 0 };
        is_there
    }

    #[cold]
    pub fn expected(&mut self, what: &str) -> Box<Fault> {
        self.peek();
        let rest = &self.text[self.at..];
        let word = rest.char_indices().take(30).take_while(|&(at, c)| {
            at == 0 || (c.is_alphanumeric() && rest.starts_with(char::is_alphanumeric))
        });
        match String::from_iter(word.map(|(_, c)| c)) {
            _ if rest.starts_with("/*") => {
                self.fatal(self.at, "a comment begins here and never ends".into())
            }
            found if found.is_empty() => {
                self.fatal(self.at, format!("the file is cut short: {what} should follow"))
            }
            found => self.fault(self.at, format!("expected {what}, found “{}”", excerpt(&found))),
        }
    }

    pub fn fault(&self, at: usize, cause: String) -> Box<Fault> {
        Box::new(Fault { at, cause, is_fatal: false })
    }

    pub fn fatal(&self, at: usize, cause: String) -> Box<Fault> {
        Box::new(Fault { at, cause, is_fatal: true })
    }

    #[inline]
    fn take_while(&mut self, is_part: impl Fn(u8) -> bool) -> &'a str {
        let start = self.at;
        self.at += self.text.as_bytes()[start..].iter().take_while(|&&byte| is_part(byte)).count();
        &self.text[start..self.at]
    }

    /// The name of an entity or a type. One that a user defined begins with `!`.
    #[inline]
    pub fn keyword(&mut self) -> Scanned<&'a str> {
        if !matches!(self.peek(), Some(b'A'..=b'Z' | b'a'..=b'z' | b'_' | b'!')) {
            return Err(self.expected("the name of an entity"));
        }
        let start = self.at;
        self.at += 1;
        self.name();
        Ok(&self.text[start..self.at])
    }

    #[inline]
    fn name(&mut self) -> &'a str {
        self.take_while(|byte| IS_OF_NAME[usize::from(byte)])
    }

    /// The digits after a `#`.
    #[inline]
    pub fn number(&mut self) -> Scanned<u64> {
        let (mut number, mut length) = (0_u64, 0);
        for digit in self.text.as_bytes()[self.at..].iter().take_while(|it| it.is_ascii_digit()) {
            number = number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            length += 1;
        }
        self.at += length;
        if (1..20).contains(&length) { Ok(number) } else { self.odd_number(length) }
    }

    #[cold]
    fn odd_number(&mut self, length: usize) -> Scanned<u64> {
        let start = self.at - length;
        match &self.text[start..self.at] {
            "" => Err(self.expected("the number of an instance")),
            digits => digits.parse().map_err(|_| {
                self.fault(start, format!("the instance number {} is too large", excerpt(digits)))
            }),
        }
    }

    /// A list of parameters in brackets.
    pub fn list(&mut self, depth: usize) -> Scanned<Vec<Parameter<'a>>> {
        let mut members = Vec::with_capacity(if depth == 0 { 6 } else { 0 });
        self.members(depth, |scanner| {
            let member = scanner.parameter(depth)?;
            members.extend(scanner.seen.is_none().then_some(member));
            Ok(())
        })?;
        Ok(members)
    }

    /// Checks a list and builds nothing. The commonest parameters take a short way.
    pub fn pass_list(&mut self, depth: usize) -> Scanned<()> {
        self.members(depth, |scanner| match scanner.text.as_bytes()[scanner.at..] {
            [b'#', b'0'..=b'9', ..] => scanner.reference().map(drop),
            [b'\'', ..] => scanner.pass_string().map(drop),
            [b'(', ..] => scanner.pass_list(depth + 1),
            _ => scanner.parameter(depth).map(drop),
        })
    }

    #[inline]
    fn members(
        &mut self,
        depth: usize,
        mut member: impl FnMut(&mut Self) -> Scanned<()>,
    ) -> Scanned<()> {
        if depth > DEEPEST_NESTING {
            return Err(
                self.fatal(self.at, format!("lists are nested more than {DEEPEST_NESTING} deep"))
            );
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
                _ => return Err(self.expected("“,” or “)”")),
            }
        }
        self.at += 1;
        Ok(())
    }

    #[inline]
    fn reference(&mut self) -> Scanned<u64> {
        let start = self.at as u32;
        self.at += 1;
        let number = self.number()?;
        self.seen.iter_mut().for_each(|seen| seen.references.push((number, start)));
        Ok(number)
    }

    fn parameter(&mut self, depth: usize) -> Scanned<Parameter<'a>> {
        let first = self.peek();
        let start = self.at;
        let mut after_sign = |parameter| {
            self.at += 1;
            Ok(parameter)
        };
        match first {
            Some(b'$') => after_sign(Parameter::Absent),
            Some(b'*') => after_sign(Parameter::Derived),
            Some(b'\'') => self.string(),
            Some(b'(') => self.list(depth + 1).map(Parameter::List),
            Some(b'#') if self.text.as_bytes().get(start + 1).is_some_and(u8::is_ascii_digit) => {
                self.reference().map(Parameter::Ref)
            }
            Some(b'#' | b'@') => {
                self.at += 1;
                let is_named = !self.name().is_empty();
                if is_named {
                    Ok(Parameter::Other)
                } else {
                    Err(self.expected("the number of an instance"))
                }
            }
            Some(b'0'..=b'9' | b'+' | b'-') => self.numeric(),
            Some(b'.') => {
                self.at += 1;
                let word = self.name();
                if word.is_empty() {
                    return Err(self.expected("the name of an enumeration"));
                }
                self.expect(b'.').map(|()| Parameter::Enumeration(word))
            }
            Some(b'"') => {
                self.at += 1;
                match self.take_while(|byte| byte.is_ascii_hexdigit()).as_bytes() {
                    [b'0'..=b'3', ..] => self.expect(b'"').map(|()| Parameter::Other),
                    _ => {
                        Err(self
                            .fault(start, "a binary value begins with a digit from 0 to 3".into()))
                    }
                }
            }
            Some(b'<') => self.link().map(|()| Parameter::Other),
            Some(b'A'..=b'Z' | b'a'..=b'z' | b'_' | b'!') => {
                let name = self.keyword()?;
                if depth >= DEEPEST_NESTING {
                    return Err(self.fatal(
                        start,
                        format!("values are nested more than {DEEPEST_NESTING} deep"),
                    ));
                }
                self.expect(b'(')?;
                let value = self.parameter(depth + 1)?;
                self.expect(b')')?;
                Ok(if self.seen.is_some() {
                    Parameter::Other
                } else {
                    Parameter::Typed(name, Box::new(value))
                })
            }
            _ => Err(self.expected("a value")),
        }
    }

    /// `<…>`
    pub fn link(&mut self) -> Scanned<()> {
        self.expect(b'<')?;
        self.take_while(|byte| !b"<> ".contains(&byte));
        self.expect(b'>')
    }

    fn numeric(&mut self) -> Scanned<Parameter<'a>> {
        let start = self.at;
        self.at += 1;
        self.take_while(|byte| byte.is_ascii_digit());
        let is_whole =
            self.take_while(|byte| byte.is_ascii_digit() || b".Ee+-".contains(&byte)).is_empty();
        let written = &self.text[start..self.at];
        let whole = || written.parse().ok().filter(|_| is_whole).map(Parameter::Integer);
        let real = || written.parse().ok().map(Parameter::Real);
        whole()
            .or_else(real)
            .ok_or_else(|| self.fault(start, format!("“{}” is not a number", excerpt(written))))
    }

    #[inline]
    fn string(&mut self) -> Scanned<Parameter<'a>> {
        Ok(match self.pass_string()? {
            _ if self.seen.is_some() => Parameter::Other,
            (written, false) => Parameter::text(written),
            (written, true) => Parameter::Text(strings::decode(written).0),
        })
    }

    /// What stands between the quotes, and whether it has escapes.
    pub fn pass_string(&mut self) -> Scanned<(&'a str, bool)> {
        let (bytes, start) = (self.text.as_bytes(), self.at);
        let (mut at, mut has_escapes) = (start + 1, false);
        loop {
            let Some(ahead) = bytes.get(at..).and_then(|rest| memchr::memchr2(b'\'', b'\\', rest))
            else {
                return Err(self.fatal(
                    start,
                    "the file is cut short: a string begins here and never ends".into(),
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
            return Err(
                self.fatal(start, format!("a string is longer than {} MiB", LONGEST_STRING >> 20))
            );
        }
        self.at = at + 1;
        let written = &self.text[start + 1..at];
        if let Some(seen) = self.seen.as_mut().filter(|_| has_escapes) {
            seen.stray_backslashes.extend(strings::decode(written).1.then_some(start));
        }
        Ok((written, has_escapes))
    }

    /// After a fault: moves past the next `;` that is not in a string.
    pub fn recover(&mut self) -> Scanned<()> {
        while let Some(byte) = self.peek() {
            match byte {
                b'\'' => drop(self.pass_string()?),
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
