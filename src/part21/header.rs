//! The entities of the HEADER section. None is needed to read the data, so a mistake in one is only
//! a warning.

use super::Parameter;
use crate::language::tr;
use crate::model::text::excerpt;

pub const REQUIRED_ENTITIES: [&str; 3] = ["FILE_DESCRIPTION", "FILE_NAME", "FILE_SCHEMA"];
const OPTIONAL_ENTITIES: [&str; 4] =
    ["SCHEMA_POPULATION", "FILE_POPULATION", "SECTION_LANGUAGE", "SECTION_CONTEXT"];

#[derive(PartialEq)]
enum HeaderAttributeType {
    Text,
    ListOfTexts,
}

/// The attributes of a required entity, in the order in which they are written.
fn attributes(entity: &str) -> Option<&'static [(&'static str, HeaderAttributeType)]> {
    use HeaderAttributeType::{ListOfTexts, Text};
    match entity {
        "FILE_DESCRIPTION" => Some(&[("description", ListOfTexts), ("implementation_level", Text)]),
        "FILE_NAME" => Some(&[
            ("name", Text),
            ("time_stamp", Text),
            ("author", ListOfTexts),
            ("organization", ListOfTexts),
            ("preprocessor_version", Text),
            ("originating_system", Text),
            ("authorization", Text),
        ]),
        "FILE_SCHEMA" => Some(&[("schema_identifiers", ListOfTexts)]),
        _ => None,
    }
}

pub struct HeaderEntity<'a> {
    /// The name is in capitals.
    pub name: String,
    pub parameters: Vec<Parameter<'a>>,
}

impl HeaderEntity<'_> {
    /// The strings in the list that is given for an attribute.
    pub fn texts(&self, attribute: &str) -> impl Iterator<Item = &str> {
        let index = attributes(&self.name)
            .and_then(|all| all.iter().position(|(name, _)| *name == attribute));
        let list = index.and_then(|index| self.parameters.get(index));
        list.into_iter().flat_map(Parameter::members).filter_map(Parameter::as_text)
    }

    /// The string that is given for an attribute, if one is.
    pub fn text(&self, attribute: &str) -> Option<&str> {
        let index = attributes(&self.name)?.iter().position(|(name, _)| *name == attribute)?;
        self.parameters.get(index)?.as_text()
    }

    /// The schemas that FILE_SCHEMA lists, in capitals and without their object identifiers.
    pub fn schema_names(&self) -> Vec<String> {
        let identifiers =
            self.parameters.iter().flat_map(Parameter::members).filter_map(Parameter::as_text);
        identifiers
            .filter_map(|identifier| identifier.trim().split([' ', '{']).next())
            .map(str::to_uppercase)
            .collect()
    }

    /// Says what is wrong with the entity, if anything is.
    pub fn warning(&self) -> Option<String> {
        let Self { name, parameters } = self;
        let is_user_defined = name.starts_with('!');
        if is_user_defined || OPTIONAL_ENTITIES.contains(&name.as_str()) {
            return None;
        }
        let Some(attributes) = attributes(name) else {
            return Some(tr!("{name} is not an entity of the header", name = excerpt(name)));
        };
        if parameters.len() != attributes.len() {
            let (found, expected) = (parameters.len(), attributes.len());
            return Some(tr!(
                "{name} has {found} parameters, and should have {expected}",
                name,
                found,
                expected
            ));
        }
        for ((_, shape), parameter) in attributes.iter().zip(parameters) {
            let is_list = matches!(parameter, Parameter::List(_));
            let is_all_text = parameter.members().iter().all(|member| member.as_text().is_some());
            if is_list != (*shape == HeaderAttributeType::ListOfTexts) || !is_all_text {
                return Some(tr!("a parameter of {name} is of the wrong type", name));
            }
        }
        None
    }
}
