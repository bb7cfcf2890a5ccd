//! Writes Part 21 edition 2 files, one instance at a time, using only printable ASCII.

use std::io::{self, Write};

use super::Parameter;

pub struct Header<'a> {
    pub description: &'a [&'a str],
    pub name: &'a str,
    /// The time of writing, in the form of ISO 8601.
    pub time_stamp: &'a str,
    pub system: &'a str,
    pub schema: &'a str,
}

pub struct Writer<W: Write> {
    out: W,
    /// The instance being written.
    line: Vec<u8>,
    has_overlong_string: bool,
}

/// The longest string that Part 21 allows, in bytes, including its quotes and escapes.
pub const LONGEST_ALLOWED_STRING: usize = 32_769;

/// A long list is broken after this many members, for the sake of readers and editors that work by line.
const MEMBERS_PER_LINE: usize = 12;

impl<W: Write> Writer<W> {
    pub fn start(out: W, header: &Header) -> io::Result<Self> {
        let text = Parameter::text;
        let one = |member| Parameter::List(vec![text(member)]);
        let file_name = vec![
            text(header.name),
            text(header.time_stamp),
            one(""),             // author
            one(""),             // organization
            text(header.system), // preprocessor_version
            text(header.system), // originating_system
            text(""),            // authorization
        ];
        let line = b"ISO-10303-21;\nHEADER;\n".to_vec();
        let mut writer = Self { out, line, has_overlong_string: false };
        for (entity, parameters) in [
            (
                "FILE_DESCRIPTION",
                vec![
                    Parameter::List(header.description.iter().copied().map(text).collect()),
                    text("2;1"),
                ],
            ),
            ("FILE_NAME", file_name),
            ("FILE_SCHEMA", vec![one(header.schema)]),
        ] {
            writer.record(entity, &parameters)?;
            writer.end(";\n")?;
        }
        writer.end("ENDSEC;\nDATA;\n")?;
        Ok(writer)
    }

    pub fn instance(
        &mut self,
        number: u64,
        entity: &str,
        parameters: &[Parameter],
    ) -> io::Result<()> {
        write!(self.line, "#{number}=")?;
        self.record(entity, parameters)?;
        self.end(";\n")
    }

    /// Writes a complex instance, which is an instance of several entities at once.
    pub fn complex(
        &mut self,
        number: u64,
        mut parts: Vec<(&str, Vec<Parameter>)>,
    ) -> io::Result<()> {
        parts.sort_by_key(|(entity, _)| entity.to_uppercase());
        write!(self.line, "#{number}=(")?;
        for (entity, parameters) in &parts {
            self.record(entity, parameters)?;
        }
        self.end(");\n")
    }

    /// Whether a string longer than the standard allows has been written since the previous call.
    pub fn take_overlong(&mut self) -> bool {
        std::mem::take(&mut self.has_overlong_string)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.end("ENDSEC;\nEND-ISO-10303-21;\n")?;
        self.out.flush()
    }

    fn end(&mut self, ending: &str) -> io::Result<()> {
        self.line.extend(ending.bytes());
        self.out.write_all(&self.line)?;
        self.line.clear();
        Ok(())
    }

    fn record(&mut self, name: &str, parameters: &[Parameter]) -> io::Result<()> {
        self.line.extend(name.bytes().map(|byte| byte.to_ascii_uppercase()));
        self.line.push(b'(');
        for (index, parameter) in parameters.iter().enumerate() {
            if index > 0 {
                self.line.push(b',');
                if index % MEMBERS_PER_LINE == 0 {
                    self.line.extend(b"\n  ");
                }
            }
            self.parameter(parameter)?;
        }
        self.line.push(b')');
        Ok(())
    }

    fn parameter(&mut self, parameter: &Parameter) -> io::Result<()> {
        match parameter {
            Parameter::Absent | Parameter::Other => write!(self.line, "$"),
            Parameter::Derived => write!(self.line, "*"),
            Parameter::Text(text) => {
                let start = self.line.len();
                string(&mut self.line, text)?;
                self.has_overlong_string |= self.line.len() - start > LONGEST_ALLOWED_STRING;
                Ok(())
            }
            Parameter::Integer(number) => write!(self.line, "{number}"),
            Parameter::Real(number) => write!(self.line, "{}", real(*number)),
            Parameter::Enumeration(word) => write!(self.line, ".{}.", word.to_ascii_uppercase()),
            Parameter::Ref(number) => write!(self.line, "#{number}"),
            Parameter::Typed(name, value) => self.record(name, std::slice::from_ref(value)),
            Parameter::List(members) => self.record("", members),
        }
    }
}

/// Writes the shortest digits that parse back to the same number, always with the decimal point that marks a real.
fn real(number: f64) -> String {
    let shortest = format!("{number:?}");
    let (digits, exponent) = shortest.split_once('e').unwrap_or((&shortest, ""));
    let digits = digits.strip_suffix(".0").unwrap_or(digits);
    let point = if digits.contains('.') { "" } else { "." };
    format!("{digits}{point}{}{exponent}", if exponent.is_empty() { "" } else { "E" })
}

fn string(out: &mut Vec<u8>, text: &str) -> io::Result<()> {
    // `run` is the number of hex digits per character in the open `\X2\` or `\X4\` escape, or 0 if none is open.
    let mut run = 0;
    out.push(b'\'');
    for c in text.chars() {
        let digits = match u32::from(c) {
            ..0x80 => 0,
            0x80..0x1_0000 => 4,
            _ => 8,
        };
        if digits != run && run != 0 {
            out.extend(br"\X0\");
        }
        if digits != run && digits != 0 {
            write!(out, r"\X{}\", digits / 2)?;
        }
        run = digits;
        match c {
            '\'' | '\\' => out.extend([c as u8; 2]),
            ' '..='~' => out.push(c as u8),
            '\0'..='\x1f' | '\x7f' => write!(out, r"\X\{:02X}", u32::from(c))?,
            _ => write!(out, "{:0digits$X}", u32::from(c))?,
        }
    }
    if run != 0 {
        out.extend(br"\X0\");
    }
    out.push(b'\'');
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_are_printable_ascii() {
        for (text, written) in [
            ("O'Neill at C:\\plant", r"'O''Neill at C:\\plant'"),
            ("Насос P-1", r"'\X2\041D04300441043E0441\X0\ P-1'"),
            ("a\r\n\x7f", r"'a\X\0D\X\0A\X\7F'"),
            ("ö🔧ö", r"'\X2\00F6\X0\\X4\0001F527\X0\\X2\00F6\X0\'"),
            (r"\X2\0041\X0\');", r"'\\X2\\0041\\X0\\'');'"),
        ] {
            let mut out = Vec::new();
            string(&mut out, text).unwrap();
            assert_eq!(String::from_utf8(out).unwrap(), written);
        }
    }

    #[test]
    fn reals_have_a_point() {
        let written = [1.0, 3.5, -0.25, 10.0, 1e21, 1.5e-9].map(real);
        assert_eq!(written, ["1.", "3.5", "-0.25", "10.", "1.E21", "1.5E-9"]);
    }
}
