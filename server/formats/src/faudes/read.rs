//! The outline of a generator: its wrapper, its name and the order of its sections.

use super::lexer::{Lexer, Tag, Token};
use super::state_table::StateTable;
use crate::imported::Draft;
use crate::{Imported, Message, Place};

pub fn read_gen(text: &str) -> Result<Imported, Message> {
    let mut lexer = Lexer::new(text);
    // Until this has matched, no message may show anything of the file.
    let not_a_model = "not a libFAUDES generator: the file must start with <Generator>";
    let root = match lexer.next() {
        Ok((Token::Open(tag), _)) if is_generator(&tag) => tag,
        Ok((Token::Close, place)) if text.trim().is_empty() => {
            Err(place.says("the file is empty"))?
        }
        Ok((_, place)) | Err(Message { place, .. }) => return Err(place.says(not_a_model)),
    };
    let mut reader =
        Reader { lexer, draft: Draft::default(), states: StateTable::default(), seen: Vec::new() };
    reader.generator(&root)?;
    if !reader.has_seen(Part::Transitions) {
        return Err(root.place.says("the generator has no <TransRel> section"));
    }
    reader.trailer()?;
    let (names, places) = reader.states.finish(&mut reader.draft);
    Ok(reader.draft.finish(names, places))
}

fn is_generator(tag: &Tag) -> bool {
    tag.is_any(&["Generator", "cGenerator"])
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Wrapped,
    Alphabet,
    States,
    Transitions,
    Initial,
    Marked,
}

impl Part {
    fn of(tag: &Tag) -> Option<Self> {
        Some(match tag.name.to_ascii_lowercase().as_str() {
            "generator" => Self::Wrapped,
            "alphabet" | "a" => Self::Alphabet,
            "states" | "stateset" | "s" => Self::States,
            "transrel" | "transitionrelation" | "t" => Self::Transitions,
            "initstates" | "i" => Self::Initial,
            "markedstates" | "m" => Self::Marked,
            _ => return None,
        })
    }
}

pub struct Reader<'a> {
    pub lexer: Lexer<'a>,
    pub draft: Draft,
    pub states: StateTable<'a>,
    seen: Vec<(Part, Place)>,
}

impl Reader<'_> {
    fn generator(&mut self, tag: &Tag) -> Result<(), Message> {
        let name = match self.lexer.next()? {
            (Token::Name(name), _) => Some(name),
            (Token::Number(name), _) => Some(name.into()),
            (token, place) => {
                self.lexer.put_back(token, place);
                tag.get("name")
            }
        };
        if let Some(name) = name {
            self.draft.name = name.replace(char::is_control, " ");
        }
        loop {
            match self.lexer.next()? {
                (Token::Close, _) => return Ok(()),
                (Token::Open(section), _) => self.section(&section, tag)?,
                (_, place) => return Err(place.says("expected a section, such as <TransRel>")),
            }
        }
    }

    fn section(&mut self, tag: &Tag, parent: &Tag) -> Result<(), Message> {
        let Some(part) = Part::of(tag) else {
            return self.skip_section(tag);
        };
        let name = tag.name;
        if let Some((_, first)) = self.seen.iter().find(|(seen, _)| *seen == part) {
            let line = first.line_number();
            return Err(tag.place.says(format!("<{name}> repeats the section of line {line}")));
        }
        let too_late = self.has_seen(Part::Transitions);
        self.seen.push((part, tag.place));
        match part {
            Part::Wrapped if parent.is("cGenerator") => self.generator(tag),
            Part::Wrapped => Err(tag.place.says("a generator cannot hold another")),
            Part::Alphabet | Part::States if too_late => {
                Err(tag.place.says(format!("<{name}> must come before the transitions")))
            }
            Part::Alphabet => self.alphabet(),
            Part::States => self.declare_states(),
            Part::Transitions => self.transitions(),
            Part::Initial => self.state_set().map(|set| self.draft.initial.extend(set)),
            Part::Marked => self.state_set().map(|set| self.draft.marked.extend(set)),
        }
    }

    fn has_seen(&self, part: Part) -> bool {
        self.seen.iter().any(|(seen, _)| *seen == part)
    }

    /// libFAUDES stops at the end of the generator, whatever follows.
    fn trailer(&mut self) -> Result<(), Message> {
        match self.lexer.next() {
            Ok((Token::Close, _)) => {}
            Ok((Token::Open(tag), place)) if is_generator(&tag) => {
                return Err(place.says("a second generator starts here; give each its own file"));
            }
            Ok((_, place)) | Err(Message { place, .. }) => {
                self.draft.note("trailer", || place.says("what follows the generator is ignored"));
            }
        }
        Ok(())
    }
}

/// `name`, if a state or an event can be called that.
pub fn checked<T: AsRef<str>>(name: T, place: Place) -> Result<T, Message> {
    match name.as_ref() {
        "" => Err(place.says("a name cannot be empty")),
        text if text.contains(char::is_control) => {
            Err(place.says("a name cannot hold a tab, a line end or another control character"))
        }
        _ => Ok(name),
    }
}
